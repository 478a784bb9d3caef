package atlastest

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams"
)

const maxTeamsPerProject = 100

type project struct {
	id, name string
	org      *org
	roles    map[string][]string // by team ID
	hidden   bool
}

// PutProject adds a project to an organization, or renames the one with the same
// ID, and returns the ID. An empty ID is a new one. A role that [Server.PutUser]
// gives in a project does not add the project.
func (s *Server) PutProject(orgID string, p atlasteams.Project) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := must(s.findOrg(orgID), "organization", orgID)
	if old := s.findProject(p.ID); old != nil {
		old.name = p.Name
		return p.ID
	}
	if p.ID == "" {
		p.ID = s.newID()
	}
	s.projects = append(s.projects, &project{id: p.ID, name: p.Name, org: o, roles: map[string][]string{}})
	return p.ID
}

// PutProjectTeam sets a team's roles in a project. None takes the team out.
func (s *Server) PutProjectTeam(projectID, teamID string, roles ...atlasteams.GroupRole) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := must(s.findProject(projectID), "project", projectID)
	must(p.org.findTeam(teamID), "team", teamID)
	p.roles[teamID] = texts[string](roles)
	if len(roles) == 0 {
		delete(p.roles, teamID)
	}
}

// RemoveProject deletes a project, and every role in it.
func (s *Server) RemoveProject(projectID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := must(s.findProject(projectID), "project", projectID)
	s.projects = slices.DeleteFunc(s.projects, func(other *project) bool { return other == p })
	for _, u := range p.org.users {
		u.Roles.GroupRoleAssignments = slices.DeleteFunc(slices.Clone(u.Roles.GroupRoleAssignments),
			func(roles atlasteams.GroupRoleAssignment) bool { return roles.GroupID == projectID })
	}
}

// HideProject takes away the credentials' role in a project, as if they were an
// Organization Member's who was never added to it. Calls on it get a 401, and the
// list of projects leaves it out unless [Config.ListHiddenProjects] is set.
func (s *Server) HideProject(projectID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	must(s.findProject(projectID), "project", projectID).hidden = true
}

func (s *Server) findProject(id string) *project {
	return find(s.projects, func(p *project) bool { return p.id == id })
}

func (s *Server) listProjects(c call) *reply {
	projects := slices.DeleteFunc(slices.Clone(s.projects), func(p *project) bool {
		unlisted := p.hidden && !s.config.ListHiddenProjects
		return p.org != c.org || unlisted || !c.wantsName(p.name)
	})
	return list(s, c, projects, func(p *project) any {
		links := s.selfLink("groups/" + p.id)
		return wireProject{Created: seededAt, ID: p.id, Links: links, Name: p.name, OrgID: p.org.id}
	})
}

// listProjectTeams also answers a write: Atlas sends all the project's teams.
func (s *Server) listProjectTeams(c call) *reply {
	return list(s, c, slices.Sorted(maps.Keys(c.project.roles)), func(id string) any {
		links := s.selfLink("groups/" + c.project.id + "/teams/" + id)
		return wireTeamRoles{Links: links, RoleNames: slices.Clone(c.project.roles[id]), TeamID: id}
	})
}

func (s *Server) addProjectTeams(c call) *reply {
	var body []wireTeamRoles
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	for _, t := range body {
		switch {
		case c.org.findTeam(t.TeamID) == nil:
			return refuse(http.StatusNotFound, "TEAM_NOT_IN_ORG",
				"Team %s is not in the project's organization.", t.TeamID)
		case c.project.roles[t.TeamID] != nil:
			return refuse(http.StatusConflict, "TEAM_EXISTS_IN_GROUP", "Team %s is already in the project.", t.TeamID)
		case len(c.project.roles)+len(body) > maxTeamsPerProject:
			return refuse(http.StatusBadRequest, "MAX_TEAMS_PER_GROUP_EXCEEDED",
				"A project holds at most %d teams.", maxTeamsPerProject)
		}
		if refusal := checkTeamRoles(t.RoleNames); refusal != nil {
			return refusal
		}
	}
	for _, t := range body {
		c.project.roles[t.TeamID] = t.RoleNames
	}
	return s.listProjectTeams(c)
}

func (s *Server) updateProjectTeam(c call) *reply {
	var body wireTeamRoles
	if refusal := c.decode(&body); refusal != nil {
		return refusal
	}
	if refusal := checkTeamRoles(body.RoleNames); refusal != nil {
		return refusal
	}
	c.project.roles[c.team.id] = body.RoleNames
	return s.listProjectTeams(c)
}

func (s *Server) removeProjectTeam(c call) *reply {
	delete(c.project.roles, c.team.id)
	return success(http.StatusNoContent, nil)
}

// checkTeamRoles returns the refusal of a team's roles in a project, or nil.
func checkTeamRoles(roles []string) *reply {
	if len(roles) == 0 {
		return refuse(http.StatusForbidden, "NO_ROLES_IN_ASSIGNMENT", "A team needs at least one role in a project.")
	}
	for _, role := range roles {
		if strings.HasPrefix(role, "ORG_") { // Atlas's code for this is not documented
			return invalid("%s is a role in an organization, not in a project.", role)
		}
	}
	return nil
}
