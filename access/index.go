package access

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/membership"
)

// An index joins the lists of a snapshot, and notes where they do not fit.
type index struct {
	projects map[string]atlasteams.Project
	teams    map[string]*reason
	orgRoles map[atlasteams.OrgRole]*reason // those met so far
	gaps     map[string]bool
}

// report returns the report, which is whole only if there are no gaps.
func (s *snapshot) report() (report *Report, gaps []string) {
	x := index{
		projects: map[string]atlasteams.Project{},
		teams:    map[string]*reason{},
		orgRoles: map[atlasteams.OrgRole]*reason{},
		gaps:     map[string]bool{},
	}
	for _, team := range s.teams {
		x.teams[team.ID] = &reason{team: team}
	}
	for _, p := range s.projects {
		x.addProject(p)
	}
	for _, team := range x.teams {
		team.sort()
	}

	report = &Report{}
	for _, user := range s.users {
		if !membership.Lapsed(user.Status) {
			report.people = append(report.people, person{user: user, reasons: x.reasonsOf(user)})
		}
	}
	slices.SortFunc(report.people, func(a, b person) int {
		return cmp.Or(cmp.Compare(a.user.Username, b.user.Username), cmp.Compare(a.user.ID, b.user.ID))
	})
	return report, slices.Sorted(maps.Keys(x.gaps))
}

func (x index) gap(format string, args ...any) { x.gaps[fmt.Sprintf(format, args...)] = true }

// team returns a listed team, or notes a gap and returns nil.
func (x index) team(id string) *reason {
	team := x.teams[id]
	if team == nil {
		x.gap("team %q is not in the list of teams", id)
	}
	return team
}

// orgRole returns what an organization role gives. Call it once every project is added.
func (x index) orgRole(role atlasteams.OrgRole) *reason {
	if why := x.orgRoles[role]; why != nil {
		return why
	}
	why := &reason{orgRole: role}
	for _, project := range x.projects {
		why.add(project, givenBy(role)...)
	}
	why.sort()
	x.orgRoles[role] = why
	return why
}

func (x index) addProject(p project) {
	x.projects[p.ID] = p.Project
	if p.refusal != nil {
		answer := strconv.Itoa(p.refusal.StatusCode)
		if p.refusal.Code != "" {
			answer += " " + strconv.Quote(string(p.refusal.Code))
		}
		x.gap("the teams of project %q (%s) were refused with %s", p.Name, p.ID, answer)
	}
	for _, t := range p.teams {
		team := x.team(t.TeamID)
		if team == nil {
			continue
		}
		team.add(p.Project, t.Roles...)
		if t.Roles == nil {
			x.gap("team %q has no roleNames in project %q", t.TeamID, p.Name)
		}
	}
}

func (x index) reasonsOf(user atlasteams.OrgUser) []*reason {
	if user.TeamIDs == nil { // Atlas sends [] for a user who is in no team
		x.gap("user %q has no teamIds", user.Username)
	}
	if user.Roles.OrgRoles == nil && user.Roles.GroupRoleAssignments == nil {
		x.gap("user %q has no roles", user.Username)
	}
	direct := &reason{}
	for _, assignment := range user.Roles.GroupRoleAssignments {
		project, ok := x.projects[assignment.GroupID]
		if !ok {
			x.gap("project %q is not in the list of projects", assignment.GroupID)
		}
		direct.add(project, assignment.GroupRoles...)
	}
	direct.sort()

	reasons := []*reason{direct}
	for _, id := range user.TeamIDs {
		if team := x.team(id); team != nil {
			reasons = append(reasons, team)
		}
	}
	slices.SortFunc(reasons[1:], func(a, b *reason) int {
		return cmp.Or(cmp.Compare(a.team.Name, b.team.Name), cmp.Compare(a.team.ID, b.team.ID))
	})
	for _, role := range slices.Sorted(slices.Values(user.Roles.OrgRoles)) {
		// A blank role names nothing, and its grants would read as direct ones.
		if role != "" && len(givenBy(role)) > 0 {
			reasons = append(reasons, x.orgRole(role))
		}
	}
	return slices.Compact(reasons)
}
