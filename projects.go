package atlasteams

import (
	"context"
	"net/http"
)

// ListProjectsOptions narrows [Client.ListProjects].
type ListProjectsOptions struct {
	// ItemsPerPage is 1 to 500. 0 means 500.
	ItemsPerPage int
	// Name keeps the projects whose names start with it, in any case.
	Name string
}

// ListProjects returns a pager over an organization's projects. An Organization
// Member may see only some of them; Organization Read Only sees all.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-getorggroups
func (c *Client) ListProjects(orgID string, opts *ListProjectsOptions) *Pager[Project] {
	o := orZero(opts)
	return newPager[Project](c, orgRequest(http.MethodGet, orgID, "/groups"), o.ItemsPerPage).filter("name", o.Name)
}

// ListProjectTeamsOptions tunes [Client.ListProjectTeams].
type ListProjectTeamsOptions struct {
	// ItemsPerPage is 1 to 500. 0 means 500.
	ItemsPerPage int
}

// ListProjectTeams returns a pager over the teams that have roles in a project.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-listgroupteams
func (c *Client) ListProjectTeams(projectID string, opts *ListProjectTeamsOptions) *Pager[ProjectTeam] {
	return newPager[ProjectTeam](c, projectRequest(http.MethodGet, projectID, "/teams"), orZero(opts).ItemsPerPage)
}

// AddProjectTeam gives a team's members one or more roles in a project. If the
// team has roles there already, the error matches [ErrConflict].
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-addgroupteams
func (c *Client) AddProjectTeam(ctx context.Context, projectID, teamID string, roles []GroupRole) error {
	r := projectRequest(http.MethodPost, projectID, "/teams")
	r.body = []ProjectTeam{{TeamID: teamID, Roles: distinct(roles)}}
	return c.do(ctx, r.checked(checkID("teamID", teamID), checkRoles(roles)), anyPage[ProjectTeam])
}

// UpdateProjectTeam replaces a team's roles in a project with one or more others.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-updategroupteam
func (c *Client) UpdateProjectTeam(ctx context.Context, projectID, teamID string, roles []GroupRole) error {
	r := projectRequest(http.MethodPatch, projectID, "/teams/"+teamID)
	r.body = ProjectTeam{TeamID: teamID, Roles: distinct(roles)}
	return c.do(ctx, r.checked(checkID("teamID", teamID), checkRoles(roles)), anyPage[ProjectTeam])
}

// RemoveProjectTeam ends a team's roles in a project. Its members keep the roles
// that they have for other reasons.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-removegroupteam
func (c *Client) RemoveProjectTeam(ctx context.Context, projectID, teamID string) error {
	r := projectRequest(http.MethodDelete, projectID, "/teams/"+teamID).removal()
	return c.do(ctx, r.checked(checkID("teamID", teamID)), noContent)
}
