package teamsync_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// TestPropertyApplyKeepsItsRules checks the seven rules in docs/teamsync.md. The
// referee checks each write as it is sent, and the rest is checked afterwards.
func TestPropertyApplyKeepsItsRules(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s := drawScene(t, rt)
		rt.Cleanup(s.Close)
		ref := newReferee(s)
		client := s.Client(atlasteams.WithRetry(atlasteams.RetryPolicy{}), atlasteams.WithHTTPClient(&http.Client{Transport: ref}))
		plan, err := teamsync.NewOrgPlan(t.Context(), client, s.org, s.wanted, &s.opts)
		if err != nil {
			rt.Fatal(err)
		}
		s.edit(rt, plan)
		s.drawFaults(rt, plan)
		cause := s.deleteTeams(t)

		var result teamsync.Result
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			defer cancel(nil)
			ref.cancel = func() { cancel(cause) }
			ref.appliedAt = time.Now()
			result, err = plan.Apply(ctx)
		})
		ref.checkResult(plan, result, err)
		ref.checkNobodyWasHeldUp(result)
		ref.checkNoTeamWaited(plan)
		ref.checkConvergence(t)
		if ref.broken != nil {
			rt.Fatalf("%v\nKeepGoing %t\nplan: %v\nresult: %s\nerror: %v", ref.broken, s.opts.KeepGoing, plan.Changes, outcome(result), err)
		}
	})
}

// A scene is an organization, what is wanted of it, and what goes wrong.
type scene struct {
	*world
	opts      teamsync.Options
	wanted    lists             // by team ID
	before    lists             // by team ID
	usernames map[string]string // by user ID

	faults     map[writeKey]fault
	unreadable map[string]bool // by team ID
	deleted    map[string]bool // by team ID, after planning
	outageAt   int             // the write from which nothing is answered, or 0
	cancelAt   int             // the write during which the context is cancelled, or 0
}

var (
	insiders  = people("a b c d e f")
	newcomers = people("x y z")
	// filler fills teams up. It is in Keep, so such a team is quick to sync.
	filler = crowd(0, 247)
)

func drawScene(t *testing.T, rt *rapid.T) *scene {
	s := &scene{world: newWorld(t, nil, nil), wanted: lists{}, before: lists{}, usernames: map[string]string{}}
	s.Configure(atlastest.Config{AcceptRepeats: rapid.Bool().Draw(rt, "accept repeats")})
	s.opts = teamsync.Options{Invite: true, KeepGoing: !oneIn(rt, 3), Keep: append(people("kept"), filler...)}
	for _, username := range append(people("kept"), insiders...) {
		s.usernames[s.PutUser(s.org, atlasteams.TeamUser{Username: username})] = username
	}
	some := func(from []string, least, most int) []string {
		return rapid.Permutation(from).Draw(rt, "people")[:rapid.IntRange(least, most).Draw(rt, "how many")]
	}
	for i := range 12 - rapid.IntRange(0, 11).Draw(rt, "fewer teams") {
		members := some(append(people("kept"), insiders...), 0, 4)
		if oneIn(rt, 4) {
			members = slices.Concat(filler, some(insiders, 3, 3))
		}
		id := s.AddTeam(s.org, fmt.Sprint(i), members...)
		s.before[id] = s.Members(s.org, id)
		s.wanted[id] = some(slices.Concat(newcomers, insiders), 1, 3)
	}
	if s.opts.KeepGoing && oneIn(rt, 5) {
		s.wanted["a team to set aside"] = people("a")
	}
	return s
}

// oneIn spreads its odds evenly, where rapid's own integers favour small ones.
func oneIn(rt *rapid.T, n uint64) bool {
	return rapid.Uint64().Draw(rt, "odds")*0x9e3779b97f4a7c15>>32%n == 1
}

// edit strikes changes, repeats and reorders them, and slips in removals that must not happen.
func (s *scene) edit(rt *rapid.T, plan *teamsync.Plan) {
	if !oneIn(rt, 2) {
		return
	}
	slipsIn := oneIn(rt, 3)
	var edited []teamsync.Change
	for _, change := range plan.Changes {
		if oneIn(rt, 4) {
			continue
		}
		edited = append(edited, change)
		if oneIn(rt, 8) {
			edited = append(edited, change)
		}
		id := rapid.SampledFrom(slices.Sorted(maps.Keys(s.usernames))).Draw(rt, "user")
		if username := s.usernames[id]; slipsIn && s.protects(change.Team.ID, username) {
			edited = append(edited, teamsync.Change{Action: teamsync.Remove, Username: username, UserID: id, Team: change.Team})
		}
	}
	if oneIn(rt, 3) {
		edited = rapid.Permutation(edited).Draw(rt, "order")
	}
	plan.Changes = edited
}

func (s *scene) protects(teamID, username string) bool {
	return slices.Contains(s.wanted[teamID], username) || slices.Contains(s.opts.Keep, username)
}

func (s *scene) drawFaults(rt *rapid.T, plan *teamsync.Plan) {
	s.faults, s.unreadable, s.deleted = map[writeKey]fault{}, map[string]bool{}, map[string]bool{}
	if oneIn(rt, 4) { // so that the error of an edit is the only one
		return
	}
	odds := rapid.SampledFrom([]uint64{3, 8}).Draw(rt, "odds of a fault")
	kinds := localFaults
	if oneIn(rt, 3) {
		kinds = slices.Concat(localFaults, generalFaults)
	}
	for _, change := range plan.Changes {
		if oneIn(rt, odds) {
			s.faults[keyOf(change)] = rapid.SampledFrom(kinds).Draw(rt, "fault")
		}
	}
	if oneIn(rt, 5) {
		s.faults[writeKey{action: teamsync.Invite, username: newcomers[0]}] = fault{status: http.StatusTooManyRequests}
	}
	for _, id := range slices.Sorted(maps.Keys(s.before)) {
		s.deleted[id] = oneIn(rt, 4*odds)
		s.unreadable[id] = oneIn(rt, odds) && !s.deleted[id]
	}
	if oneIn(rt, 6) {
		s.outageAt = rapid.IntRange(1, 12).Draw(rt, "outage")
	}
	if oneIn(rt, 6) {
		s.cancelAt = rapid.IntRange(1, 12).Draw(rt, "cancelling")
	}
}

// deleteTeams also returns a cause to cancel with: the error of a write that was not sent.
func (s *scene) deleteTeams(t *testing.T) (cause error) {
	for id, deleted := range s.deleted {
		if deleted {
			is(t, s.client.DeleteTeam(t.Context(), s.org, id), nil)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	return errors.Join(s.client.DeleteTeam(ended, s.org, s.team), atlasteams.ErrNotFound)
}

func (s *scene) members(teamID string) []string {
	if s.deleted[teamID] {
		return nil
	}
	return s.Members(s.org, teamID)
}

func (s *scene) inEffect(change teamsync.Change, members []string) bool {
	return slices.Contains(members, change.Username) != (change.Action == teamsync.Remove)
}

func (r *referee) checkResult(plan *teamsync.Plan, result teamsync.Result, err error) {
	if len(result.Done)+len(result.NotDone)+len(result.Unknown) != len(plan.Changes) {
		r.breaks(4, "the result does not account for every change")
	}
	if finished := len(result.Done) == len(plan.Changes) && plan.SetAside == nil; finished != (err == nil) {
		r.breaks(4, "finished is %t, but the error is %v", finished, err)
	}
	for _, change := range result.Done {
		if !r.inEffect(change, r.members(change.Team.ID)) {
			r.breaks(4, "%v is Done, but not in effect", change)
		}
	}
	for _, change := range result.NotDone {
		if r.carriedOut[keyOf(change)][change.Team.ID] {
			r.breaks(4, "%v is NotDone, but was done", change)
		}
	}
}

// checkNobodyWasHeldUp wants a reason of its own for each change that is not done.
func (r *referee) checkNobodyWasHeldUp(result teamsync.Result) {
	if !r.opts.KeepGoing || !r.stopAt.IsZero() || r.silences >= 3 {
		return
	}
	anchored := map[string]bool{}
	for id, members := range r.before {
		anchored[id] = r.hasWanted(id, members)
	}
	for _, change := range result.Done {
		anchored[change.Team.ID] = anchored[change.Team.ID] || change.Action != teamsync.Remove
	}
	for _, change := range slices.Concat(result.NotDone, result.Unknown) {
		id := change.Team.ID
		_, excused := r.faults[keyOf(change)]
		switch {
		case excused || r.deleted[id] || r.outageBegan():
		case change.Action == teamsync.Invite && r.throttled:
		case change.Action == teamsync.Invite && r.unreadable[id]: // and so may be the team that is full
		case change.Action != teamsync.Remove && len(r.before[id]) == 250 && r.roomIsInDoubt(id, result):
		case change.Action == teamsync.Remove && (r.protects(id, change.Username) || !anchored[id]):
		default:
			r.breaks(5, "%v was held up", change)
		}
	}
}

// checkNoTeamWaited wants no pause between the requests of a team that has no
// invitation, nor before its first if there are places for all the teams.
func (r *referee) checkNoTeamWaited(plan *teamsync.Plan) {
	invites := map[string]bool{}
	for _, change := range plan.Changes {
		invites[change.Team.ID] = invites[change.Team.ID] || change.Action == teamsync.Invite
	}
	for id, starts := range r.starts {
		if invites[id] {
			continue
		}
		first := r.appliedAt
		if len(invites) > 8 {
			first = starts[0]
		}
		if waited := starts[len(starts)-1].Sub(first) - time.Duration(len(starts)-1)*time.Second; waited > 0 {
			r.breaks(7, "team %s waited %v", id, waited)
		}
	}
}

// roomIsInDoubt reports whether edits or faults may have left a full team without room.
func (r *referee) roomIsInDoubt(teamID string, result teamsync.Result) bool {
	room := 0
	for _, change := range distinct(slices.Concat(result.Done, result.NotDone, result.Unknown)) {
		_, faulty := r.faults[keyOf(change)]
		switch {
		case change.Team.ID != teamID:
		case faulty:
			return true
		case change.Action != teamsync.Remove:
			room--
		case !r.protects(teamID, change.Username):
			room++
		}
	}
	return room < 0
}

func distinct(changes []teamsync.Change) (first []teamsync.Change) {
	for _, change := range changes {
		if !slices.Contains(first, change) {
			first = append(first, change)
		}
	}
	return first
}

func (r *referee) checkConvergence(t *testing.T) {
	wanted := maps.Clone(r.wanted)
	maps.DeleteFunc(wanted, func(id string, _ []string) bool { _, exists := r.before[id]; return !exists || r.deleted[id] })
	plan, err := r.orgPlan(wanted, &r.opts)
	if err == nil {
		_, err = plan.Apply(t.Context())
	}
	if err != nil {
		r.breaks(6, "with no faults, a new plan fails: %v", err)
	}
	for id, list := range wanted {
		kept := slices.DeleteFunc(slices.Clone(r.before[id]), func(member string) bool { return !slices.Contains(r.opts.Keep, member) })
		if want := slices.Sorted(slices.Values(append(kept, list...))); !slices.Equal(r.members(id), want) {
			r.breaks(6, "team %s does not match its list", id)
		}
	}
}
