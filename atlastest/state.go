package atlastest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/atlasteams/atlasteams"
)

type org struct {
	id, name string
	teams    []*team
	users    map[string]*user // by username in lower case
	sorted   []*user          // the same by username, or nil when out of date
}

type team struct {
	id, name  string
	inProject bool
}

// A user is stored in the client's type for ease of seeding. It is never
// marshalled as one: see wire.go.
type user = atlasteams.TeamUser

// seededAt dates seeded users, so that output does not vary from run to run.
var seededAt = time.Date(2026, time.January, 5, 9, 0, 0, 0, time.UTC)

// AddOrg adds an organization and returns its ID.
func (s *Server) AddOrg(name string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := &org{id: s.newID(), name: name, users: map[string]*user{}}
	s.orgs = append(s.orgs, o)
	return o.id
}

// AddTeam adds a team of the users with the given addresses, and returns its
// ID. Those who are not in the organization join it as active members. Like
// all seeding, it ignores Atlas's limits.
func (s *Server) AddTeam(orgID, name string, usernames ...string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := must(s.findOrg(orgID), "organization", orgID)
	t := &team{id: s.newID(), name: name}
	o.teams = append(o.teams, t)
	for _, username := range usernames {
		u := o.findUser(username)
		if u == nil {
			u = s.putUser(o, user{Username: username})
		}
		join(u, t.id)
	}
	return t.id
}

// PutUser adds a user to an organization and to the teams in its TeamIDs, or
// replaces the one with the same Username, and returns the ID. An empty ID is
// the replaced user's or a new one. An empty Status is active, no OrgRoles means
// ORG_MEMBER, and a zero CreatedAt or InvitationCreatedAt is a fixed date.
func (s *Server) PutUser(orgID string, u atlasteams.TeamUser) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := must(s.findOrg(orgID), "organization", orgID)
	for _, teamID := range u.TeamIDs {
		must(o.findTeam(teamID), "team", teamID)
	}
	return s.putUser(o, u).ID
}

// RemoveUser takes the user with the given address, if any, out of an
// organization and its teams.
func (s *Server) RemoveUser(orgID, username string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	must(s.findOrg(orgID), "organization", orgID).removeUser(username)
}

func (o *org) removeUser(username string) {
	delete(o.users, strings.ToLower(username))
	o.sorted = nil
}

// AssignToProject marks a team as used by a project that no list shows, so that
// it cannot be deleted. [Server.PutProjectTeam] gives it roles in one that lists do.
func (s *Server) AssignToProject(orgID, teamID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	must(must(s.findOrg(orgID), "organization", orgID).findTeam(teamID), "team", teamID).inProject = true
}

// Members returns the addresses of a team's active and pending users, sorted.
func (s *Server) Members(orgID, teamID string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := must(s.findOrg(orgID), "organization", orgID)
	var usernames []string
	for _, u := range o.members(must(o.findTeam(teamID), "team", teamID)) {
		usernames = append(usernames, u.Username)
	}
	return usernames
}

func must[T any](found *T, kind, id string) *T {
	if found == nil {
		panic(fmt.Sprintf("atlastest: there is no %s with ID %q", kind, id))
	}
	return found
}

func find[T any](items []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i]
	}
	return nil
}

func (s *Server) newID() string {
	s.lastID++
	return fmt.Sprintf("5eed%020x", s.lastID)
}

func (s *Server) putUser(o *org, u user) *user {
	if old := o.findUser(u.Username); old != nil {
		u.ID = cmp.Or(u.ID, old.ID)
	}
	if u.ID == "" {
		u.ID = s.newID()
	}
	u.Status = cmp.Or(u.Status, "ACTIVE")
	if len(u.Roles.OrgRoles) == 0 {
		u.Roles.OrgRoles = []atlasteams.OrgRole{"ORG_MEMBER"}
	}
	u.CreatedAt = cmp.Or(u.CreatedAt, seededAt)
	u.InvitationCreatedAt = cmp.Or(u.InvitationCreatedAt, seededAt)
	u.TeamIDs = slices.Clone(u.TeamIDs)
	o.users[strings.ToLower(u.Username)] = &u
	o.sorted = nil
	return &u
}

func (s *Server) findOrg(id string) *org {
	return find(s.orgs, func(o *org) bool { return o.id == id })
}

func (o *org) findTeam(id string) *team {
	return find(o.teams, func(t *team) bool { return t.id == id })
}

func (o *org) findTeamNamed(name string) *team {
	return find(o.teams, func(t *team) bool { return t.name == name })
}

func (o *org) findUser(username string) *user { return o.users[strings.ToLower(username)] }

// usersWhere returns the matching users by username, the order seen from Atlas.
func (o *org) usersWhere(match func(*user) bool) []*user {
	if o.sorted == nil {
		byUsername := func(a, b *user) int { return cmp.Compare(a.Username, b.Username) }
		o.sorted = slices.SortedFunc(maps.Values(o.users), byUsername)
	}
	return slices.DeleteFunc(slices.Clone(o.sorted), func(u *user) bool { return !match(u) })
}

func (o *org) members(t *team) []*user {
	return o.usersWhere(func(u *user) bool { return inOrg(u) && slices.Contains(u.TeamIDs, t.id) })
}

// inOrg reports whether Atlas counts u, which may be nil, as belonging.
func inOrg(u *user) bool {
	return u != nil && u.Status != "INVITATION_EXPIRED" && u.Status != "INVITATION_REJECTED"
}

func join(u *user, teamID string) {
	if !slices.Contains(u.TeamIDs, teamID) {
		u.TeamIDs = append(u.TeamIDs, teamID)
	}
}

func leave(u *user, teamID string) {
	u.TeamIDs = slices.DeleteFunc(u.TeamIDs, func(id string) bool { return id == teamID })
}
