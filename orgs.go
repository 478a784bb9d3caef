package atlasteams

import (
	"context"
	"net/http"
)

// ListOrgsOptions narrows [Client.ListOrgs].
type ListOrgsOptions struct {
	// ItemsPerPage is 1 to 500. 0 means 500.
	ItemsPerPage int
	// Name keeps the organizations whose names start with it, in any case.
	Name string
}

// ListOrgs returns a pager over the organizations that the credentials can
// reach. It does no I/O, and nil options mean the defaults.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-listorgs
func (c *Client) ListOrgs(opts *ListOrgsOptions) *Pager[Org] {
	o := orZero(opts)
	return newPager[Org](c, request{method: http.MethodGet, path: "/orgs"}, o.ItemsPerPage).filter("name", o.Name)
}

// ListOrgUsersOptions narrows [Client.ListOrgUsers]. Its fields work as those
// of [ListTeamUsersOptions] do.
type ListOrgUsersOptions struct {
	ItemsPerPage int
	Username     string
	Statuses     []MembershipStatus
}

// ListOrgUsers returns a pager over an organization's users. It does no I/O,
// and nil options mean the defaults. Each user comes with their TeamIDs, so
// this one list gives the membership of every team.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-listorgusers
func (c *Client) ListOrgUsers(orgID string, opts *ListOrgUsersOptions) *Pager[OrgUser] {
	o := orZero(opts)
	return c.listUsers(orgRequest(http.MethodGet, orgID, "/users"), orgID,
		ListTeamUsersOptions{ItemsPerPage: o.ItemsPerPage, Username: o.Username, Statuses: o.Statuses})
}

// InviteOrgUser has Atlas email someone an invitation, and returns them as a
// pending user. It replaces an invitation that expired or was rejected. For
// someone who is pending or active, the error matches [ErrConflict].
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-createorguser
func (c *Client) InviteOrgUser(ctx context.Context, orgID string, invitation Invitation) (*OrgUser, error) {
	r := orgRequest(http.MethodPost, orgID, "/users")
	r.body, r.newFeature = invitation, "InviteOrgUser"
	return one[OrgUser](ctx, c, r.checked(invitation.check()))
}

func (inv Invitation) check() error {
	if err := checkAddress("Username", inv.Username); err != nil {
		return err
	}
	if len(inv.Roles.OrgRoles) == 0 {
		return invalidf("Roles.OrgRoles must hold at least one role, such as %s", OrgRoleMember)
	}
	for _, group := range inv.Roles.GroupRoleAssignments {
		if err := checkID("GroupID", group.GroupID); err != nil {
			return err
		}
	}
	return checkEach("TeamIDs", inv.TeamIDs, checkID)
}
