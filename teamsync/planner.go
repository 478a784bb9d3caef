package teamsync

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/job"
)

// A planner builds a Plan from what was read. It does no I/O.
type planner struct {
	*Plan
	opts Options

	known    map[string]atlasteams.OrgUser // by the key of their address, like turn
	turn     map[string]int                // the order in which invitations are sent
	reported people                        // those who are in outsiders

	outsiders []Outsider
	problems  []error // each fails the plan, or under KeepGoing is set aside
	removals  int
}

func newPlanner(client *atlasteams.Client, orgID string, opts *Options) (*planner, error) {
	o := *cmp.Or(opts, &Options{})
	switch {
	case client == nil:
		return nil, invalidf("the client must not be nil")
	case o.MaxRemovals < 0:
		return nil, invalidf("MaxRemovals must be 0 or more, not %d", o.MaxRemovals)
	}
	if err := job.CheckVersion(client, "teamsync"); err != nil {
		return nil, fmt.Errorf("teamsync: %w", err)
	}
	plan := &Plan{
		client:      client,
		orgID:       orgID,
		inviteRoles: slices.Clone(o.InviteRoles),
		keepGoing:   o.KeepGoing,
		declined:    people{},
		keyOfID:     map[string]string{},
	}
	if len(plan.inviteRoles) == 0 {
		plan.inviteRoles = []atlasteams.OrgRole{atlasteams.OrgRoleMember}
	}
	return &planner{
		Plan:     plan,
		opts:     o,
		known:    map[string]atlasteams.OrgUser{},
		turn:     map[string]int{},
		reported: people{},
	}, nil
}

// learn notes users of the organization. A lapsed invitation never hides a live user.
func (p *planner) learn(users []atlasteams.OrgUser) {
	for _, user := range users {
		key := address.Key(user.Username)
		p.keyOfID[user.ID] = key
		if key != "" && !inOrg(p.known[key]) {
			p.known[key] = user
		}
	}
}

func (p *planner) isUser(text string) bool { return inOrg(p.known[address.Key(text)]) }

// resolve returns the distinct addresses that entries mean, and the entries
// whose meaning is not clear.
func (p *planner) resolve(entries []string) (addresses, unclear []string) {
	for _, entry := range entries {
		switch clean := address.Clean(entry); {
		case address.Trim(entry) == "":
		case p.isUser(entry): // a user's exact name wins, however odd
			addresses = append(addresses, entry)
		case p.isUser(clean), address.IsPlain(clean) && !address.IsCommentOrPattern(clean):
			addresses = append(addresses, clean)
		default:
			unclear = append(unclear, entry)
		}
	}
	return address.Distinct(addresses), unclear
}

func (p *planner) lacksAddresses(entries []string) bool {
	hasText := func(entry string) bool { return address.Trim(entry) != "" }
	return !p.opts.AllowEmpty && !slices.ContainsFunc(entries, hasText)
}

// needsOrgUsers reports whether the users learnt so far leave an entry unexplained.
func (p *planner) needsOrgUsers(entries []string) bool {
	addresses, unclear := p.resolve(entries)
	_, unclearKeep := p.resolve(p.opts.Keep)
	isStranger := func(username string) bool { return !p.isUser(username) }
	if unclear != nil || unclearKeep != nil || slices.ContainsFunc(addresses, isStranger) {
		return true
	}
	// An invisible character may be part of the name of someone outside the team.
	mayBeAName := func(entry string) bool { return address.HasInvisible(entry) && isStranger(entry) }
	return slices.ContainsFunc(entries, mayBeAName) || slices.ContainsFunc(p.opts.Keep, mayBeAName)
}

func (p *planner) plan(targets []target) (*Plan, error) {
	keep, unclear := p.resolve(p.opts.Keep)
	if unclear != nil { // it could be meant for a member of any team
		return nil, fmt.Errorf("teamsync: Keep: %w", unclearError(unclear))
	}
	p.keep = peopleNamed(keep)
	for _, t := range targets {
		p.teams = append(p.teams, t.team)
		p.planTeam(t)
	}

	if p.outsiders != nil {
		p.problems = append(p.problems, &NotInOrgError{People: p.outsiders})
	}
	tooMany := p.opts.MaxRemovals > 0 && p.removals > p.opts.MaxRemovals
	if tooMany {
		err := fmt.Errorf("teamsync: %w: %d, where MaxRemovals is %d; the plan would remove %s",
			ErrTooManyRemovals, p.removals, p.opts.MaxRemovals, abridgedNames(p.removedPeople()))
		p.problems = append(p.problems, err)
	}
	cannotSetAside := tooMany || !p.keepGoing
	if p.problems != nil && cannotSetAside {
		return nil, join(p.problems)
	}
	p.SetAside = append(p.problems, p.SetAside...)
	return p.Plan, nil
}

// removedPeople returns the address of each person who loses a team, once.
func (p *planner) removedPeople() []string {
	var usernames []string
	for _, change := range p.Changes {
		if change.Action == Remove {
			usernames = append(usernames, change.Username)
		}
	}
	return address.Distinct(usernames)
}

func (p *planner) planTeam(t target) {
	p.Unchanged += len(t.members)
	t.found = peopleAmong(t.members)
	wanted, unclear := p.resolve(t.entries)
	switch {
	case p.lacksAddresses(t.entries):
		p.fail(t.team, errEmptyList)
		return
	case unclear != nil: // any of them could be meant for a member
		p.fail(t.team, unclearError(unclear))
		return
	}

	t.wanted = peopleNamed(wanted)
	t.meantEmpty = len(wanted) == 0
	additions := p.additions(t.team, slices.DeleteFunc(wanted, t.found.has))
	removals := p.leavers(t)
	// A team that is over the limit already has had it raised, by an unknown amount.
	if room := teamLimit - len(t.members) + len(removals); len(additions) > room && len(t.members) <= teamLimit {
		p.fail(t.team, fmt.Errorf("%w: it would have %d users, and Atlas allows %d; there is no room for %s",
			ErrTeamFull, teamLimit-room+len(additions), teamLimit, names(usernamesOf(additions[room:]))))
		additions = additions[:room]
	}
	if !t.isAnchoredBy(t.found) && len(additions) == 0 && len(removals) > 0 {
		cause := fmt.Errorf("not removing %s: %w", names(usernamesOf(removals)), errNobodyWanted)
		p.SetAside = append(p.SetAside, t.note(cause))
		removals = nil
	}
	p.Unchanged -= len(removals)
	p.removals += len(removals)
	p.Changes = append(p.Changes, order(additions, removals, len(t.members))...)
}

func (p *planner) fail(t *team, cause error) { p.problems = append(p.problems, t.note(cause)) }

// leavers returns the removals of the members who are neither wanted nor kept.
func (p *planner) leavers(t target) (removals []Change) {
	if p.opts.AddOnly {
		return nil
	}
	for _, member := range t.members {
		if !p.protects(t.team, address.Key(member.Username)) {
			removal := Change{Action: Remove, Username: member.Username, UserID: member.ID, Team: t.label}
			removals = append(removals, removal)
		}
	}
	return removals
}

// additions returns the changes that bring in the missing addresses.
// Invitations come last: Atlas emails them at once, and throttles them harder.
func (p *planner) additions(t *team, missing []string) []Change {
	var adds, invitations []Change
	for _, username := range missing {
		key := address.Key(username)
		user := p.known[key]
		declined := user.Status == atlasteams.StatusInvitationRejected
		switch {
		case inOrg(user):
			adds = append(adds, Change{Action: Add, Username: user.Username, UserID: user.ID, Team: t.label})
		case declined && p.opts.SkipDeclined:
			t.notes = append(t.notes, "  "+printable(username)+" (declined before, so left out)")
		case p.opts.Invite:
			invitations = append(invitations, Change{Action: Invite, Username: username, Team: t.label})
			p.declined[key] = declined
			if _, hasTurn := p.turn[key]; !hasTurn {
				p.turn[key] = len(p.turn)
			}
		default:
			outsider := Outsider{Username: username, Status: user.Status}
			t.notes = append(t.notes, "! not in the organization: "+outsider.describe())
			if !p.reported[key] {
				p.outsiders = append(p.outsiders, outsider)
				p.reported[key] = true
			}
		}
	}
	// Teams share invitations, so they all list them in the same order.
	slices.SortFunc(invitations, func(a, b Change) int {
		return cmp.Compare(p.turn[address.Key(a.Username)], p.turn[address.Key(b.Username)])
	})
	return append(adds, invitations...)
}

// order puts additions first, each after a removal if the team is full then.
func order(additions, removals []Change, size int) []Change {
	var changes []Change
	for _, addition := range additions {
		if size >= teamLimit && len(removals) > 0 {
			changes = append(changes, removals[0])
			removals = removals[1:]
		} else {
			size++
		}
		changes = append(changes, addition)
	}
	return append(changes, removals...)
}
