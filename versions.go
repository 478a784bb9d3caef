package atlasteams

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/atlasteams/atlasteams/internal/transport"
)

// usersVersion brought pending users, filters, the present shape of a user,
// and the endpoints that add, remove and invite one. Dates sort as strings.
const usersVersion = "2025-02-19"

// needVersion refuses a feature that the client's API version lacks.
func (c *Client) needVersion(since, feature string) error {
	if c.version < since {
		return invalidf("%w: %s needs %s or later, and the client asks for %s", ErrUnsupportedVersion, feature, since, c.version)
	}
	return nil
}

func newResponseInfo(h http.Header) ResponseInfo {
	count := func(name string) int {
		if n, err := strconv.Atoi(h.Get(name)); err == nil && n >= 0 {
			return n
		}
		return -1
	}
	info := ResponseInfo{
		RateLimitLimit:     count("RateLimit-Limit"),
		RateLimitRemaining: count("RateLimit-Remaining"),
		Deprecation:        transport.Date(h.Get("Deprecation")),
		Sunset:             transport.Date(h.Get("Sunset")),
	}
	_, rest, _ := strings.Cut(strings.ToLower(h.Get("Content-Type")), "application/vnd.atlas.")
	if date, _, _ := strings.Cut(rest, "+"); isVersion(date) {
		info.APIVersion = date
	}
	return info
}

// userDecoder decodes a page of users in the shape of the version that Atlas
// served or, if a gateway has hidden that, the one that was asked for.
func (c *Client) userDecoder(orgID string) func([]byte, ResponseInfo) (listBody[TeamUser], error) {
	return func(body []byte, info ResponseInfo) (listBody[TeamUser], error) {
		if cmp.Or(info.APIVersion, c.version) >= usersVersion {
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
	own, groups := []OrgRole{}, []GroupRoleAssignment{}
	for _, role := range old.FlatRoles {
		switch {
		case role.GroupID != "":
			i := slices.IndexFunc(groups, func(g GroupRoleAssignment) bool { return g.GroupID == role.GroupID })
			if i < 0 {
				i, groups = len(groups), append(groups, GroupRoleAssignment{GroupID: role.GroupID})
			}
			groups[i].GroupRoles = append(groups[i].GroupRoles, GroupRole(role.RoleName))
		case role.OrgID == orgID:
			own = append(own, OrgRole(role.RoleName))
		}
	}
	user := old.TeamUser
	user.Status, user.Roles = StatusActive, Roles{OrgRoles: own, GroupRoleAssignments: groups}
	return user
}
