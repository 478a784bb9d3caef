package atlastest

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/atlasteams/atlasteams"
)

const invitationLifetime = 30 * 24 * time.Hour

var knownStatuses = []string{"ACTIVE", "PENDING", "INVITATION_EXPIRED", "INVITATION_REJECTED"}

// listUsers serves an organization's users, or those of c.team if it is set.
func (s *Server) listUsers(c call) *reply {
	if c.Query.Has("orgMembershipStatus") && c.Query.Has("orgMembershipStatuses") {
		return invalid("orgMembershipStatus and orgMembershipStatuses cannot be combined.")
	}
	statuses := slices.Concat(c.Query["orgMembershipStatus"], c.Query["orgMembershipStatuses"])
	for _, status := range statuses {
		if !slices.Contains(knownStatuses, status) {
			return invalid("%s is not a membership status.", status)
		}
	}
	filter := userFilter{statuses: statuses, username: c.Query.Get("username"), id: c.Query.Get("userId")}
	toWire := func(u *user) any { return toWireUser(u) }
	if c.version < usersVersion { // active users only, and filters are ignored
		filter = userFilter{statuses: []string{"ACTIVE"}}
		toWire = func(u *user) any { return toWireOldUser(u, c.org.id) }
	}
	filter.team = c.team
	return list(s, c, c.org.usersWhere(filter.keeps), toWire)
}

// A userFilter narrows a list of users by each field that is set.
type userFilter struct {
	team         *team
	statuses     []string
	username, id string
}

func (f userFilter) keeps(u *user) bool {
	switch {
	case f.team != nil && !slices.Contains(u.TeamIDs, f.team.id):
		return false
	case f.username != "" && !strings.EqualFold(f.username, u.Username):
		return false
	case f.id != "" && f.id != u.ID:
		return false
	case len(f.statuses) == 0:
		return inOrg(u)
	}
	return slices.Contains(f.statuses, string(u.Status))
}

// userInBody finds the user that an :addUser or :removeUser call names.
func (c call) userInBody() (*user, *reply) {
	var body wireUser
	if refusal := c.decode(&body); refusal != nil {
		return nil, refusal
	}
	for _, u := range c.org.users {
		if u.ID == body.ID && inOrg(u) {
			return u, nil
		}
	}
	return nil, userNotInOrg(body.ID)
}

func (s *Server) addTeamUser(c call) *reply {
	u, refusal := c.userInBody()
	switch {
	case refusal != nil:
		return refusal
	case slices.Contains(u.TeamIDs, c.team.id) && s.config.AcceptRepeats:
	case slices.Contains(u.TeamIDs, c.team.id):
		return refuse(http.StatusConflict, "USER_ALREADY_IN_TEAM", "User %s is already in the team.", u.ID)
	case len(c.org.members(c.team)) >= maxUsersPerTeam:
		return teamFull()
	case len(u.TeamIDs) >= maxTeamsPerUser:
		return tooManyTeams()
	}
	join(u, c.team.id)
	return success(http.StatusOK, toWireUser(u))
}

func (s *Server) removeTeamUser(c call) *reply {
	u, refusal := c.userInBody()
	switch {
	case refusal != nil:
		return refusal
	case !slices.Contains(u.TeamIDs, c.team.id) && s.config.AcceptRepeats:
	case !slices.Contains(u.TeamIDs, c.team.id): // Atlas's code for this is not documented
		return refuse(http.StatusNotFound, "RESOURCE_NOT_FOUND", "User %s is not in the team.", u.ID)
	case s.config.RefuseEmptyTeams && len(c.org.members(c.team)) == 1:
		return refuse(http.StatusBadRequest, "CANNOT_REMOVE_LAST_USER_FROM_TEAM", "A team must keep at least one user.")
	}
	leave(u, c.team.id)
	return success(http.StatusOK, toWireUser(u))
}

func (s *Server) invite(c call) *reply {
	var body wireUser
	switch refusal := c.decode(&body); {
	case refusal != nil:
		return refusal
	case !strings.Contains(body.Username, "@") || len(body.Roles.OrgRoles) == 0:
		return invalid("An invitation needs an email address and an organization role.")
	case inOrg(c.org.findUser(body.Username)): // Atlas documents the status, but no code
		return refuse(http.StatusConflict, "USER_ALREADY_EXISTS",
			"User %s is already active or invited.", body.Username)
	case len(c.org.usersWhere(inOrg)) >= maxUsersPerOrg:
		return refuse(http.StatusBadRequest, "MAX_USERS_PER_ORG_EXCEEDED",
			"An organization holds at most %d users.", maxUsersPerOrg)
	case len(body.TeamIDs) > maxTeamsPerUser:
		return tooManyTeams()
	}
	for _, id := range body.TeamIDs {
		if t := c.org.findTeam(id); t == nil {
			return teamNotFound(id)
		} else if len(c.org.members(t)) >= maxUsersPerTeam {
			return teamFull()
		}
	}

	now := time.Now().UTC().Truncate(time.Second)
	u := user{
		ID: s.newID(), Username: body.Username, Status: "PENDING", TeamIDs: body.TeamIDs,
		InviterUsername: PublicKey, InvitationCreatedAt: now, InvitationExpiresAt: now.Add(invitationLifetime),
	}
	u.Roles.OrgRoles = texts[atlasteams.OrgRole](body.Roles.OrgRoles)
	for _, group := range body.Roles.GroupRoleAssignments {
		u.Roles.GroupRoleAssignments = append(u.Roles.GroupRoleAssignments, atlasteams.GroupRoleAssignment{
			GroupID:    group.GroupID,
			GroupRoles: texts[atlasteams.GroupRole](group.GroupRoles),
		})
	}
	return success(http.StatusCreated, toWireUser(s.putUser(c.org, u)))
}

func (s *Server) removeOrgUser(c call) *reply {
	id := c.vars["{user}"]
	users := c.org.usersWhere(func(u *user) bool {
		visible := u.Status == "ACTIVE" || c.version >= usersVersion
		return u.ID == id && visible
	})
	if len(users) == 0 {
		return userNotInOrg(id)
	}
	owners := c.org.usersWhere(func(u *user) bool {
		return u.Status == "ACTIVE" && slices.Contains(u.Roles.OrgRoles, "ORG_OWNER")
	})
	if slices.Equal(owners, users) {
		return refuse(http.StatusForbidden, "CANNOT_DELETE_LAST_OWNER", "User %s is the organization's last owner.", id)
	}
	c.org.removeUser(users[0].Username)
	return success(http.StatusNoContent, nil)
}
