package atlasteams

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/atlasteams/atlasteams/internal/address"
)

// ListTeamsOptions tunes [Client.ListTeams].
type ListTeamsOptions struct {
	// ItemsPerPage is 1 to 500. 0 means 500.
	ItemsPerPage int
}

// ListTeams returns a pager over an organization's teams. It does no I/O, and
// nil options mean the defaults.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-listorgteams
func (c *Client) ListTeams(orgID string, opts *ListTeamsOptions) *Pager[Team] {
	return newPager[Team](c, orgRequest(http.MethodGet, orgID, "/teams"), orZero(opts).ItemsPerPage)
}

// GetTeam returns the team with the given ID.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-getorgteam
func (c *Client) GetTeam(ctx context.Context, orgID, teamID string) (*Team, error) {
	return one[Team](ctx, c, teamRequest(http.MethodGet, orgID, teamID, ""))
}

// GetTeamByName returns the team with the given name, which may hold any text
// but may not be empty, "." or "..".
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-getorgteambyname
func (c *Client) GetTeamByName(ctx context.Context, orgID, name string) (*Team, error) {
	// url.PathEscape leaves "+" and ":" bare, and servers give both a meaning.
	segment := strings.ReplaceAll(url.QueryEscape(name), "+", "%20")
	r := orgRequest(http.MethodGet, orgID, "/teams/byName/"+segment)
	return one[Team](ctx, c, r.checked(checkTeamName(name)))
}

// CreateTeam makes a team of the organization's users with the given email
// addresses, dropping repeats in any case. Atlas may refuse a team with none.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-createorgteam
func (c *Client) CreateTeam(ctx context.Context, orgID, name string, usernames []string) (*Team, error) {
	r := orgRequest(http.MethodPost, orgID, "/teams")
	r.body = struct {
		Name      string   `json:"name"`
		Usernames []string `json:"usernames"`
	}{Name: name, Usernames: address.Distinct(usernames)}
	return one[Team](ctx, c, r.checked(checkTeamName(name), checkEach("usernames", usernames, checkAddress)))
}

// RenameTeam gives a team a new name.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-renameorgteam
func (c *Client) RenameTeam(ctx context.Context, orgID, teamID, name string) (*Team, error) {
	r := teamRequest(http.MethodPatch, orgID, teamID, "")
	r.body = map[string]string{"name": name}
	return one[Team](ctx, c, r.checked(checkTeamName(name)))
}

// DeleteTeam deletes a team. Its users stay in the organization. If a project
// still uses the team, the error matches [ErrConflict]: see [Client.RemoveProjectTeam].
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-deleteorgteam
func (c *Client) DeleteTeam(ctx context.Context, orgID, teamID string) error {
	return c.do(ctx, teamRequest(http.MethodDelete, orgID, teamID, "").removal(), noContent)
}
