// Package teamsync makes Atlas teams match lists of email addresses.
//
// [NewPlan] for one team, or [NewOrgPlan] for many, reads and works out the
// difference, and [Plan.Apply] writes it. If Apply stops early, a new plan
// finishes the job. Both need API version 2025-02-19 or later.
package teamsync

import (
	"context"

	"github.com/atlasteams/atlasteams"
)

// teamLimit is the most users that Atlas allows in a team.
const teamLimit = 250

// Options tunes a plan. nil or the zero value is the cautious default.
// MaxRemovals counts the whole plan, and the rest apply to each team.
type Options struct {
	// Invite has those who are not in the organization invited straight into
	// the team, where otherwise they fail the plan. Atlas emails each of them.
	// In a federated organization that may make them active at once, even those who
	// declined before: see [atlasteams.Client.InviteOrgUser], and SkipDeclined.
	Invite bool
	// InviteRoles are the organization roles of those invited. None means ORG_MEMBER.
	InviteRoles []atlasteams.OrgRole
	// AddOnly removes nobody.
	AddOnly bool
	// MaxRemovals fails a plan that has more removals. A person counts once for
	// each team that they leave. 0 means no cap.
	MaxRemovals int
	// AllowEmpty accepts a list with no addresses, which empties the team.
	AllowEmpty bool
	// KeepGoing sets aside a problem with one person or team, when planning or
	// applying: that part is left undone, and [Plan.Apply] returns the problem after
	// doing the rest. An empty list, or an entry that is not an address, sets aside its
	// whole team, removals too. [NewPlan] still fails if its team is unknown.
	KeepGoing bool
	// Keep holds addresses that are never removed. Being here does not add them.
	// An address that matches nobody protects nobody, and is no error.
	Keep []string
	// SkipDeclined leaves out those who rejected an invitation, without an error.
	// Otherwise they are treated like anyone else outside the organization.
	SkipDeclined bool
}

// Action is a kind of write.
type Action string

// The actions of a plan.
const (
	Add    Action = "add"    // put a user of the organization in the team
	Invite Action = "invite" // invite someone to the organization and the team
	Remove Action = "remove" // take a user out of the team, not the organization
)

// Change is one person joining or leaving one team. It takes one write, except
// that a person's invitations into several teams share one.
type Change struct {
	Action   Action
	Username string
	UserID   string          // empty for an invitation
	Team     atlasteams.Team // set by NewOrgPlan only
}

// Plan is the changes that make teams match their lists. Only [NewPlan] and
// [NewOrgPlan] make one. It reflects Atlas as it was read, so apply it promptly.
type Plan struct {
	// Changes are team by team: additions first, so that the team is never empty,
	// except that a full team loses one before it gains one. A caller may strike
	// or reorder some before applying the plan. A change belongs to the plan that
	// made it: appended to another team's [NewPlan], it is applied to that team.
	// To combine teams, use [NewOrgPlan].
	Changes []Change
	// Unchanged is the number of members who stay, summed over the teams.
	Unchanged int
	// SetAside says what the plan leaves undone, and why. See [Options.KeepGoing].
	// In JSON an entry has its text as Message, except that a [*NotInOrgError] has
	// its People. That JSON is for reading, and cannot be loaded back.
	SetAside []error
	// Untouched are the organization's teams that [NewOrgPlan] was not given, by
	// name. Their members stay, so look here for a team that a directory dropped.
	Untouched []atlasteams.Team

	client      *atlasteams.Client
	orgID       string
	inviteRoles []atlasteams.OrgRole
	keepGoing   bool
	teams       []*team
	keep        people
	declined    people            // those who rejected an invitation
	keyOfID     map[string]string // of each user who was read
}

// A team is what a plan remembers of one of its teams.
type team struct {
	id         string          // empty if Atlas has no such team
	label      atlasteams.Team // what its changes have as their Team
	wanted     people          // nil if its list was set aside
	found      people          // its members, as it was read
	meantEmpty bool            // its list is empty, under AllowEmpty
	notes      []string        // what was left out, for the printed plan
}

// NewPlan works out how to make a team hold exactly the users with the given
// addresses. It only reads: the team's users and, if anyone is missing, the
// organization's. Pending users count as members.
//
// Addresses match in any case, and repeats and blanks are dropped. A blank protects
// nobody, so a member whose directory record has lost its address is removed.
// Quotes, "Name <address>", "mailto:" and a trailing comma or semicolon are taken off.
// Any other entry that is not a plain address is [atlasteams.ErrInvalidArgument],
// as is a comment or a pattern, such as "#a@example.com" or "*@example.com". But an
// entry that is exactly a user's name always means that user.
//
// Besides the client's errors, it fails with [ErrEmptyList], [*NotInOrgError],
// [ErrTooManyRemovals] or [ErrTeamFull].
func NewPlan(
	ctx context.Context, client *atlasteams.Client, orgID, teamID string, usernames []string, opts *Options,
) (*Plan, error) {
	p, err := newPlanner(client, orgID, opts)
	if err != nil {
		return nil, err
	}
	t := &team{id: teamID}
	if p.lacksAddresses(usernames) && !p.keepGoing {
		return nil, t.wrap(errEmptyList)
	}
	members, err := p.readMembers(ctx, teamID)
	if err != nil {
		return nil, err
	}
	p.learn(members)
	if p.needsOrgUsers(usernames) {
		users, err := p.readOrgUsers(ctx)
		if err != nil {
			return nil, err
		}
		p.learn(users)
	}
	return p.plan([]target{{team: t, entries: usernames, members: members}})
}

// NewOrgPlan is [NewPlan] for any number of an organization's teams, in two list
// calls made at the same time. The keys of teams are names or IDs, and teams that
// are not named are [Plan.Untouched]. Someone new who is wanted in several teams
// gets one invitation, into all of them.
//
// An unknown team matches [atlasteams.ErrNotFound], and a team that is named
// twice [atlasteams.ErrInvalidArgument].
func NewOrgPlan(
	ctx context.Context, client *atlasteams.Client, orgID string, teams map[string][]string, opts *Options,
) (*Plan, error) {
	p, err := newPlanner(client, orgID, opts)
	if err != nil {
		return nil, err
	}
	org, err := p.readOrg(ctx)
	if err != nil {
		return nil, err
	}
	p.learn(org.users)
	return p.plan(p.findTargets(org, teams))
}
