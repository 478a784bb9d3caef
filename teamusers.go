package atlasteams

import (
	"context"
	"net/http"
)

// ListTeamUsers returns a pager over a team's users. It does no I/O, and nil
// options mean the defaults. Atlas leaves out people who were invited through
// its deprecated project-invitation endpoint.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-listorgteamusers
func (c *Client) ListTeamUsers(orgID, teamID string, opts *ListTeamUsersOptions) *Pager[TeamUser] {
	r := teamRequest(http.MethodGet, orgID, teamID, "/users")
	return c.listUsers(r, orgID, orZero(opts))
}

// AddTeamUser adds an active or pending user of the organization to a team.
// Atlas does not document what adding a member does: be ready for success, and
// for an error that matches [ErrConflict].
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-addorgteamuser
func (c *Client) AddTeamUser(ctx context.Context, orgID, teamID, userID string) (*TeamUser, error) {
	return c.changeMember(ctx, "AddTeamUser", teamRequest(http.MethodPost, orgID, teamID, ":addUser"), userID)
}

// RemoveTeamUser takes a user out of a team, but not out of the organization.
// Atlas does not document what removing a non-member does: be ready for success,
// and for an error that matches [ErrNotFound], as an unknown team's does too.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-removeorgteamuser
func (c *Client) RemoveTeamUser(ctx context.Context, orgID, teamID, userID string) (*TeamUser, error) {
	r := teamRequest(http.MethodPost, orgID, teamID, ":removeUser").removal()
	return c.changeMember(ctx, "RemoveTeamUser", r, userID)
}

func (c *Client) changeMember(ctx context.Context, name string, r request, userID string) (*TeamUser, error) {
	r.body = map[string]string{"id": userID}
	r.newFeature = name
	return one[TeamUser](ctx, c, r.checked(checkID("userID", userID)))
}
