// Package teamsync makes an Atlas team match a list of email addresses.
//
// [NewPlan] reads and works out the difference, and [Plan.Apply] writes it. If
// Apply stops early, a new plan finishes the job.
package teamsync

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams"
)

// teamLimit is the most users that Atlas allows in a team.
const teamLimit = 250

// Options tunes [NewPlan]. nil or the zero value is the cautious default.
type Options struct {
	// Invite has those who are not in the organization invited straight into
	// the team, where otherwise they fail the plan. Atlas emails each of them.
	Invite bool
	// InviteRoles are the organization roles of those invited. None means ORG_MEMBER.
	InviteRoles []atlasteams.OrgRole
	// AddOnly removes nobody.
	AddOnly bool
	// MaxRemovals fails a plan that would remove more people. 0 means no cap.
	MaxRemovals int
	// AllowEmpty accepts a list with no addresses, which empties the team.
	AllowEmpty bool
}

// Action is a kind of write.
type Action string

// The actions of a plan.
const (
	Add    Action = "add"    // put a user of the organization in the team
	Invite Action = "invite" // invite someone to the organization and the team
	Remove Action = "remove" // take a user out of the team, not the organization
)

// Change is one write.
type Change struct {
	Action   Action
	Username string
	UserID   string // empty for an invitation
}

// String returns the change as a line of a diff.
func (c Change) String() string {
	switch c.Action {
	case Remove:
		return "- " + printable(c.Username)
	case Invite:
		return "+ " + printable(c.Username) + " (invite)"
	default:
		return "+ " + printable(c.Username)
	}
}

// Plan is the writes that make a team match a list. Only [NewPlan] makes one.
// It reflects the team as it was read, so apply it promptly.
type Plan struct {
	// Changes are in the order of writing: additions first, so that the team is
	// never empty, except that a full team loses one before it gains one.
	Changes []Change
	// Unchanged is the number of members who stay.
	Unchanged int

	client        *atlasteams.Client
	orgID, teamID string
	inviteRoles   []atlasteams.OrgRole
}

// String returns the plan as a diff, one line a change, and a line of totals.
func (p *Plan) String() string {
	var diff strings.Builder
	count := map[Action]int{}
	for _, change := range p.Changes {
		count[change.Action]++
		fmt.Fprintln(&diff, change)
	}
	fmt.Fprintf(&diff, "%d to add, %d to invite, %d to remove, %d unchanged", count[Add], count[Invite], count[Remove], p.Unchanged)
	return diff.String()
}

// NewPlan works out how to make a team hold exactly the users with the given
// addresses. It only reads, in two list calls, and needs API version 2025-02-19
// or later. Addresses match regardless of case and surrounding space, and
// repeats and blanks are dropped. Pending users count as members.
//
// Besides the client's errors, it fails with [ErrEmptyList], [*NotInOrgError],
// [ErrTooManyRemovals] or [ErrTeamFull].
func NewPlan(ctx context.Context, client *atlasteams.Client, orgID, teamID string, usernames []string, opts *Options) (*Plan, error) {
	if opts == nil {
		opts = &Options{}
	}
	addresses, wanted := tidy(usernames)
	switch {
	case client == nil:
		return nil, fmt.Errorf("teamsync: %w: the client must not be nil", atlasteams.ErrInvalidArgument)
	case opts.MaxRemovals < 0:
		return nil, fmt.Errorf("teamsync: %w: MaxRemovals must be 0 or more, not %d", atlasteams.ErrInvalidArgument, opts.MaxRemovals)
	case len(addresses) == 0 && !opts.AllowEmpty:
		return nil, fmt.Errorf("teamsync: %w: %w; set AllowEmpty if the team should have no members", atlasteams.ErrInvalidArgument, ErrEmptyList)
	}

	p := &Plan{client: client, orgID: orgID, teamID: teamID, inviteRoles: slices.Clone(opts.InviteRoles)}
	if len(p.inviteRoles) == 0 {
		p.inviteRoles = []atlasteams.OrgRole{atlasteams.OrgRoleMember}
	}
	members, err := p.members(ctx)
	if err != nil {
		return nil, err
	}
	known, err := p.orgUsers(ctx)
	if err != nil {
		return nil, err
	}

	var removals []Change
	inTeam := map[string]bool{}
	for _, member := range members {
		inTeam[key(member.Username)] = true
		if !wanted[key(member.Username)] && !opts.AddOnly {
			removals = append(removals, Change{Remove, member.Username, member.ID})
		}
	}
	missing := slices.DeleteFunc(addresses, func(address string) bool { return inTeam[key(address)] })
	additions, err := additionsOf(missing, known, opts.Invite)
	if err != nil {
		return nil, err
	}

	p.Unchanged = len(members) - len(removals)
	if opts.MaxRemovals > 0 && len(removals) > opts.MaxRemovals {
		return nil, fmt.Errorf("teamsync: %w: %d, where MaxRemovals is %d", ErrTooManyRemovals, len(removals), opts.MaxRemovals)
	}
	// A team that is over the limit already has had it raised, to we know not what.
	if size := p.Unchanged + len(additions); size > teamLimit && len(members) <= teamLimit {
		return nil, fmt.Errorf("teamsync: %w: it would have %d users, and Atlas allows %d", ErrTeamFull, size, teamLimit)
	}
	p.Changes = order(additions, removals, len(members))
	return p, nil
}

func (p *Plan) members(ctx context.Context) ([]atlasteams.TeamUser, error) {
	// Naming the default statuses makes the client refuse an API version that
	// would hide the pending members.
	members, err := p.client.ListTeamUsers(p.orgID, p.teamID, &atlasteams.ListTeamUsersOptions{
		Statuses: []atlasteams.MembershipStatus{atlasteams.StatusActive, atlasteams.StatusPending},
	}).Collect(ctx)
	if err != nil {
		return nil, fmt.Errorf("teamsync: reading the team: %w", err)
	}
	for _, member := range members {
		if key(member.Username) == "" { // and so would be removed, wanted or not
			return nil, fmt.Errorf("teamsync: %w: member %q has no username", atlasteams.ErrInvalidResponse, member.ID)
		}
	}
	return members, nil
}

// orgUsers returns everyone whom the organization knows, by key.
func (p *Plan) orgUsers(ctx context.Context) (map[string]atlasteams.OrgUser, error) {
	users, err := p.client.ListOrgUsers(p.orgID, &atlasteams.ListOrgUsersOptions{Statuses: []atlasteams.MembershipStatus{
		atlasteams.StatusActive, atlasteams.StatusPending, atlasteams.StatusInvitationExpired, atlasteams.StatusInvitationRejected,
	}}).Collect(ctx)
	if err != nil {
		return nil, fmt.Errorf("teamsync: reading the organization: %w", err)
	}
	known := make(map[string]atlasteams.OrgUser, len(users))
	for _, user := range users {
		if k := key(user.Username); !inOrg(known[k]) { // a lapsed invitation never hides a live user
			known[k] = user
		}
	}
	return known, nil
}

func inOrg(user atlasteams.OrgUser) bool {
	return user.ID != "" && user.Status != atlasteams.StatusInvitationExpired && user.Status != atlasteams.StatusInvitationRejected
}

// additionsOf returns the changes that bring in the missing addresses.
// Invitations come last: they cannot be taken back, and are throttled harder.
func additionsOf(missing []string, known map[string]atlasteams.OrgUser, invite bool) ([]Change, error) {
	var adds, invitations []Change
	var outsiders []Outsider
	var malformed []string
	for _, address := range missing {
		switch user := known[key(address)]; {
		case inOrg(user):
			adds = append(adds, Change{Add, user.Username, user.ID})
		case !invite:
			outsiders = append(outsiders, Outsider{address, user.Status})
		case !isAddress(address):
			malformed = append(malformed, address)
		default:
			invitations = append(invitations, Change{Action: Invite, Username: address})
		}
	}
	if outsiders != nil {
		return nil, &NotInOrgError{People: outsiders}
	}
	if malformed != nil {
		return nil, fmt.Errorf("teamsync: %w: only a bare email address can be invited, not %q", atlasteams.ErrInvalidArgument, malformed)
	}
	return append(adds, invitations...), nil
}

// order puts additions first, each after a removal if the team is full then.
func order(additions, removals []Change, size int) []Change {
	var changes []Change
	for _, addition := range additions {
		if size >= teamLimit && len(removals) > 0 {
			changes, removals = append(changes, removals[0]), removals[1:]
		} else {
			size++
		}
		changes = append(changes, addition)
	}
	return append(changes, removals...)
}
