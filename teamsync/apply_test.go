package teamsync_test

import (
	"context"
	"net/http"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func TestApplyUnderFaults(t *testing.T) {
	type faults = []atlastest.Fault
	const add, invite, remove, post = ":addUser", "/users", ":removeUser", http.MethodPost
	inject := func(list faults) func(*world) { return func(w *world) { w.Inject(list...) } }
	for name, tc := range map[string]struct {
		meanwhile              func(*world)
		done, notDone, unknown string
		writes                 int
		err                    error
	}{
		"someone else added them first": {
			func(w *world) { w.PutUser(w.org, atlasteams.TeamUser{Username: "c@x.test", TeamIDs: []string{w.team}}) },
			"+c +d(invite) -a -b", "", "", 4, nil,
		},
		"someone left the team": {
			func(w *world) { w.PutUser(w.org, atlasteams.TeamUser{Username: "a@x.test"}) }, "+c +d(invite) -a -b", "", "", 4, nil,
		},
		"someone left the organization": {func(w *world) { w.RemoveUser(w.org, "a@x.test") }, "+c +d(invite) -a -b", "", "", 4, nil},
		"a 404 for someone who is still there, under a new ID": {
			func(w *world) {
				w.PutUser(w.org, atlasteams.TeamUser{ID: "abcdef0123456789abcdef01", Username: "a@x.test", TeamIDs: []string{w.team}})
			},
			"+c +d(invite)", "-a -b", "", 3, atlasteams.ErrNotFound,
		},
		"a 404 for someone who is still there, under a new address": {
			func(w *world) {
				id := w.PutUser(w.org, atlasteams.TeamUser{Username: "a@x.test"})
				w.RemoveUser(w.org, "a@x.test")
				w.PutUser(w.org, atlasteams.TeamUser{ID: id, Username: "renamed@x.test", TeamIDs: []string{w.team}})
				w.Inject(atlastest.Fault{Path: remove, Status: 404})
			},
			"+c +d(invite)", "-a -b", "", 3, atlasteams.ErrNotFound,
		},
		"a gateway's 404 for a removal that landed": {
			inject(faults{{Path: remove, Commit: true, Status: 404, Body: "<html>"}}), "+c +d(invite) -a -b", "", "", 4, nil,
		},
		"a gateway's 404 for one that did not": {
			inject(faults{{Path: remove, Status: 404, Body: "<html>"}}), "+c +d(invite)", "-a -b", "", 3, atlasteams.ErrInvalidResponse,
		},
		"someone else added them first, under another code": {
			inject(faults{{Path: add, Commit: true, Status: 409, Code: "ANOTHER_CODE"}}), "+c +d(invite) -a -b", "", "", 4, nil,
		},
		"someone was invited, but not to the team": {
			func(w *world) {
				w.PutUser(w.org, atlasteams.TeamUser{Username: "d@x.test", Status: atlasteams.StatusPending})
			},
			"+c", "+d(invite) -a -b", "", 2, atlasteams.ErrConflict,
		},
		"the team vanished": {inject(faults{{Path: remove, Status: 404, Code: atlasteams.CodeTeamNotFound}}), "+c +d(invite)", "-a -b", "", 3, atlasteams.ErrNotFound},
		"the team vanished under a vague code": {
			inject(faults{{Path: remove, Status: 404}, {Method: http.MethodGet, Status: 404}}), "+c +d(invite)", "-a -b", "", 3, atlasteams.ErrNotFound,
		},
		"every answer was lost, but every write landed": {inject(faults{{Method: post, Commit: true, Drop: true, Times: 4}}), "+c +d(invite) -a -b", "", "", 4, nil},
		"a write in doubt has not landed, but may yet":  {inject(faults{{Path: add, Status: 500}}), "", "+d(invite) -a -b", "+c", 1, atlasteams.ErrOutcomeUnknown},
		"a write in doubt cannot be read back": {
			inject(faults{{Method: post, Path: invite, Commit: true, Status: 500}, {Method: http.MethodGet, Status: 403}}),
			"+c", "-a -b", "+d(invite)", 2, atlasteams.ErrOutcomeUnknown,
		},
		"a refusal stops it": {inject(faults{{Path: remove, Status: 403}}), "+c +d(invite)", "-a -b", "", 3, atlasteams.ErrForbidden},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a b"), people("c"))
			wanted, opts := people("c d"), &teamsync.Options{Invite: true}
			plan := w.mustPlan(wanted, opts)
			tc.meanwhile(w)
			result, err := plan.Apply(t.Context())
			is(t, err, tc.err)
			equal(t, "done, not done, unknown", []string{short(result.Done), short(result.NotDone), short(result.Unknown)}, []string{tc.done, tc.notDone, tc.unknown})
			equal(t, "writes", w.writes(), tc.writes)

			_, err = w.mustPlan(wanted, opts).Apply(t.Context())
			is(t, err, nil)
			equal(t, "members after planning again", w.Members(w.org, w.team), wanted)
		})
	}
}

func TestApplyingTwiceIsHarmless(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	plan := w.mustPlan(people("b c"), &teamsync.Options{Invite: true})
	for _, accept := range []bool{false, false, true} {
		w.Configure(atlastest.Config{AcceptRepeats: accept})
		result, err := plan.Apply(t.Context())
		is(t, err, nil)
		equal(t, "done", short(result.Done), "+b +c(invite) -a")
		equal(t, "members", w.Members(w.org, w.team), people("b c"))
	}
}

func TestApplyAfterCancellingWritesNothing(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	plan := w.mustPlan(people("b"), nil)
	result, err := plan.Apply(ctx)
	is(t, err, context.Canceled)
	equal(t, "result", result, teamsync.Result{NotDone: plan.Changes})
	equal(t, "writes", w.writes(), 0)
}
