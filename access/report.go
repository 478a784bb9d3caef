package access

import (
	"cmp"
	"iter"
	"slices"

	"github.com/atlasteams/atlasteams"
)

// Grant is one role in one project, and why the user has it. With neither Team
// nor OrgRole set, it was given directly.
//
// With OrgRole set and Role empty, the reach is unknown: Atlas has added an
// organization role that this package does not know, and it may give anything in
// the project, or nothing.
type Grant struct {
	User    atlasteams.OrgUser
	Project atlasteams.Project
	Role    atlasteams.GroupRole
	Team    atlasteams.Team
	OrgRole atlasteams.OrgRole
}

// Report is an organization as [Read] found it. It is safe for concurrent use.
// Its own JSON is {}, so to save one, marshal slices.Collect(report.Grants()).
// Each grant holds the whole user, with their mobile number.
type Report struct {
	people []person
}

// A person is a user with the reasons for their roles. The roles of a team or of
// an organization role are shared by all who have them, which keeps a Report in
// proportion to what was read.
type person struct {
	user    atlasteams.OrgUser
	reasons []*reason
}

type reason struct {
	team    atlasteams.Team
	orgRole atlasteams.OrgRole
	roles   []projectRole
}

type projectRole struct {
	project atlasteams.Project
	role    atlasteams.GroupRole
}

// Grants yields every role of every active or pending user in every project. The
// same role for two reasons is two grants, because each must be revoked.
//
// It does no I/O. The order is by address, then by reason (direct, each team by
// name, each organization role by name), then by project name and role.
func (r *Report) Grants() iter.Seq[Grant] {
	return func(yield func(Grant) bool) {
		for _, p := range cmp.Or(r, &Report{}).people {
			for _, why := range p.reasons {
				for _, held := range why.roles {
					grant := Grant{
						User:    p.user,
						Project: held.project,
						Role:    held.role,
						Team:    why.team,
						OrgRole: why.orgRole,
					}
					if !yield(grant) {
						return
					}
				}
			}
		}
	}
}

func (r *reason) add(project atlasteams.Project, roles ...atlasteams.GroupRole) {
	for _, role := range roles {
		r.roles = append(r.roles, projectRole{project: project, role: role})
	}
}

// sort makes the order independent of Atlas's, and drops repeats.
func (r *reason) sort() {
	slices.SortFunc(r.roles, func(a, b projectRole) int {
		return cmp.Or(
			cmp.Compare(a.project.Name, b.project.Name),
			cmp.Compare(a.project.ID, b.project.ID),
			cmp.Compare(a.role, b.role),
		)
	})
	r.roles = slices.Compact(r.roles)
}
