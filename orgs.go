package atlasteams

import (
	"context"
	"net/http"
	"slices"

	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/membership"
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
	r := request{method: http.MethodGet, path: apiRoot + "/orgs"}
	return newPager[Org](c, r, o.ItemsPerPage).filter("name", o.Name)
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

// GetOrgUserByName returns the user with the given email address, in any case
// and of any status. An active or pending user comes before an invitation that
// expired or was rejected.
//
// The error matches [ErrNotFound] only if the organization's list was read and
// has nobody of that address. To end someone's membership, use access.Offboard,
// which also says what no list shows.
//
// Anything but a bare address is [ErrInvalidArgument]. So is a comment or a pattern,
// such as "#a@example.com" or "*@example.com", unless a user has that very name.
func (c *Client) GetOrgUserByName(ctx context.Context, orgID, username string) (*OrgUser, error) {
	r := orgRequest(http.MethodGet, orgID, "/users")
	if !address.IsPlain(username) {
		r = r.checked(unclearUsername(username))
	}
	r.searching = true
	var live, lapsed []OrgUser
	// Atlas's filter may mind case, so only the whole list proves that nobody is there.
	for _, filter := range []string{username, ""} {
		users, err := c.listUsers(r, orgID, ListTeamUsersOptions{Username: filter, Statuses: statuses}).Collect(ctx)
		if err != nil {
			return nil, err
		}
		live, lapsed = usersNamed(users, username)
		if live != nil {
			break
		}
		if i := slices.IndexFunc(users, lacksUsername); i >= 0 {
			return nil, r.errorf("%w: user %q has no username, so may be %s", ErrInvalidResponse, users[i].ID, username)
		}
	}
	switch {
	case len(live) > 1:
		return nil, r.errorf("%w: users %q and %q both have the address %s",
			ErrInvalidResponse, live[0].ID, live[1].ID, username)
	case live != nil:
		return &live[0], nil
	case lapsed != nil:
		return &lapsed[0], nil
	case address.IsCommentOrPattern(username):
		return nil, unclearUsername(username)
	}
	return nil, r.errorf("%w: nobody has the address %s", ErrNotFound, username)
}

func unclearUsername(username string) error {
	return invalidf("username must be an email address and nothing else, not %q%s", username, address.Hint(username))
}

func lacksUsername(user OrgUser) bool { return address.Key(user.Username) == "" }

func usersNamed(users []OrgUser, username string) (live, lapsed []OrgUser) {
	key := address.Key(username)
	for _, user := range users {
		switch {
		case address.Key(user.Username) != key:
		case membership.Lapsed(user.Status):
			lapsed = append(lapsed, user)
		default:
			live = append(live, user)
		}
	}
	return live, lapsed
}

// RemoveOrgUser takes a user out of an organization, with all their teams and
// roles in it. From API version 2025-02-19 it also withdraws an invitation.
// Atlas refuses to remove the last owner, with [ErrForbidden]. It does not say under
// which code, and three fit: [CodeCannotDeleteLastAdmin], [CodeCannotDeleteLastOwner]
// and CANNOT_DEMOTE_LAST_ORG_OWNER.
//
// No answer to this call proves that a person is no longer a member. To be sure
// of that, use access.Offboard, which reads the organization afterwards, and lists
// the access that outlasts a membership.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-removeorguser
func (c *Client) RemoveOrgUser(ctx context.Context, orgID, userID string) error {
	r := orgRequest(http.MethodDelete, orgID, "/users/"+userID).removal()
	return c.do(ctx, r.checked(checkID("userID", userID)), noContent)
}

// InviteOrgUser has Atlas email someone an invitation, and returns them as a
// pending user. It replaces an invitation that expired or was rejected. For
// someone who is pending or active, the error matches [ErrConflict].
// Repeated team IDs and roles are dropped.
//
// A federated organization differs. Atlas's manual says that inviting someone whose
// domain is mapped to its identity provider makes them active at once, even if an
// earlier invitation is pending, expired or rejected. The API's reference does not
// mention this, so for such a person who is pending, [ErrConflict] is not certain.
//
// Reference: https://www.mongodb.com/docs/api/doc/atlas-admin-api-v2/operation/operation-createorguser
func (c *Client) InviteOrgUser(ctx context.Context, orgID string, invitation Invitation) (*OrgUser, error) {
	r := orgRequest(http.MethodPost, orgID, "/users")
	r.body = invitation.withoutRepeats()
	r.newFeature = "InviteOrgUser"
	return one[OrgUser](ctx, c, r.checked(invitation.check()))
}

// withoutRepeats returns a copy, and leaves the caller's slices as they are.
func (inv Invitation) withoutRepeats() Invitation {
	inv.TeamIDs = distinct(inv.TeamIDs)
	inv.Roles.OrgRoles = distinct(inv.Roles.OrgRoles)
	projects := slices.Clone(inv.Roles.GroupRoleAssignments)
	for i, project := range projects {
		projects[i].GroupRoles = distinct(project.GroupRoles)
	}
	inv.Roles.GroupRoleAssignments = projects
	return inv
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
