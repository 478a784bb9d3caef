package atlasteams

import (
	"cmp"
	"slices"

	"github.com/atlasteams/atlasteams/internal/address"
)

// ListTeamUsersOptions narrows [Client.ListTeamUsers]. The filters need API
// version 2025-02-19 or later. An empty Username or UserID is no filter, and
// lists everyone.
type ListTeamUsersOptions struct {
	// ItemsPerPage is 1 to 500. 0 means 500, which holds any team.
	ItemsPerPage int
	// Username keeps the user with this email address. Atlas does not say
	// whether it matches exactly or minds case, so check what comes back.
	// Surrounding space, byte-order marks and zero-width spaces are dropped,
	// unless it holds nothing else.
	Username string
	// UserID keeps the user with this ID.
	UserID string
	// Statuses keeps the users with any of these. None means active and pending.
	Statuses []MembershipStatus
}

// ListOrgUsersOptions narrows [Client.ListOrgUsers]. Its fields work as those
// of [ListTeamUsersOptions] do.
type ListOrgUsersOptions struct {
	ItemsPerPage int
	Username     string
	Statuses     []MembershipStatus
}

// listUsers serves both a team's list and an organization's.
func (c *Client) listUsers(r request, orgID string, opts ListTeamUsersOptions) *Pager[TeamUser] {
	if opts.UserID != "" {
		r = r.checked(checkID("UserID", opts.UserID))
	}
	if opts.Username != "" || opts.UserID != "" || len(opts.Statuses) > 0 {
		r.newFeature = "filtering users"
	}
	var wanted []string
	for _, status := range opts.Statuses {
		if !slices.Contains(statuses, status) {
			r = r.checked(invalidf("each of Statuses must be one of %v, not %q", statuses, status))
		}
		wanted = append(wanted, string(status))
	}
	p := newPager[TeamUser](c, r, opts.ItemsPerPage)
	p.decode = c.userDecoder(orgID)
	p.checkServed = c.checkPendingShown
	if wanted != nil {
		p.req.query["orgMembershipStatuses"] = distinct(wanted)
		p.narrowed = !slices.Contains(opts.Statuses, StatusActive) || !slices.Contains(opts.Statuses, StatusPending)
	}
	// A blank is sent as it is. Trimmed, it would be no filter, and list everyone.
	username := cmp.Or(address.Trim(opts.Username), opts.Username)
	return p.filter("username", username).filter("userId", opts.UserID)
}

// userDecoder decodes a page of users in the shape of the version that was served.
func (c *Client) userDecoder(orgID string) func([]byte, ResponseInfo) (listBody[TeamUser], error) {
	return func(body []byte, info ResponseInfo) (listBody[TeamUser], error) {
		if c.servedVersion(info) >= usersVersion {
			return decodeList[TeamUser](body, info)
		}
		old, err := decodeList[oldUser](body, info)
		users := make([]TeamUser, len(old.Results))
		for i, user := range old.Results {
			users[i] = user.upgrade(orgID)
		}
		return listBody[TeamUser]{Results: users, Links: old.Links, TotalCount: old.TotalCount}, err
	}
}

// An oldUser is a user before usersVersion: always active, with one flat list
// of roles that spans all of the user's organizations.
type oldUser struct {
	TeamUser
	FlatRoles []struct {
		OrgID    string `json:"orgId"`
		GroupID  string `json:"groupId"`
		RoleName string `json:"roleName"`
	} `json:"roles"`
}

func (old oldUser) upgrade(orgID string) TeamUser {
	roles := Roles{OrgRoles: []OrgRole{}, GroupRoleAssignments: []GroupRoleAssignment{}}
	position := map[string]int{} // of each project in GroupRoleAssignments
	for _, role := range old.FlatRoles {
		switch {
		case role.GroupID != "":
			if _, ok := position[role.GroupID]; !ok {
				position[role.GroupID] = len(roles.GroupRoleAssignments)
				added := GroupRoleAssignment{GroupID: role.GroupID}
				roles.GroupRoleAssignments = append(roles.GroupRoleAssignments, added)
			}
			project := &roles.GroupRoleAssignments[position[role.GroupID]]
			project.GroupRoles = append(project.GroupRoles, GroupRole(role.RoleName))
		case role.OrgID == orgID:
			roles.OrgRoles = append(roles.OrgRoles, OrgRole(role.RoleName))
		}
	}
	user := old.TeamUser
	user.Status = StatusActive
	user.Roles = roles
	return user
}
