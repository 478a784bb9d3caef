package teamsync_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func TestOutageStopsKeepGoing(t *testing.T) {
	w := newWorld(t, nil, nil)
	wanted := lists{}
	for i := range 30 {
		wanted[w.AddTeam(w.org, fmt.Sprint(i), crowd(0, 21)...)] = crowd(0, 1)
	}
	plan := w.mustOrgPlan(wanted, &teamsync.Options{KeepGoing: true})
	w.Inject(atlastest.Fault{Drop: true, Times: -1})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrOutcomeUnknown)
	says(t, err, "stopped after 3 writes in a row")
	equal(t, "at most those in flight, and two that began meanwhile", w.writes() <= 10, true)
	equal(t, "unknown and not done", []int{len(result.Unknown), len(result.NotDone)}, []int{w.writes(), 600 - w.writes()})
}

// A read-back that gave up before the deadline would let the run send more writes into the outage.
func TestDeadlineDuringAnOutageLeavesOneWriteInDoubt(t *testing.T) {
	w := newWorld(t, people("a"), crowd(0, 6))
	synctest.Test(t, func(t *testing.T) {
		w.client = w.Client(atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 4}), atlasteams.WithHTTPClient(&http.Client{Transport: toAtlas}))
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		plan, err := teamsync.NewPlan(ctx, w.client, w.org, w.team, append(crowd(0, 6), people("a")...), &teamsync.Options{KeepGoing: true})
		is(t, err, nil)
		w.Inject(atlastest.Fault{Status: 503, Times: -1})
		result, err := plan.Apply(ctx)
		is(t, err, context.DeadlineExceeded)
		is(t, err, atlasteams.ErrServer)
		equal(t, "outcome", outcome(result), " | +u001 +u002 +u003 +u004 +u005 | +u000")
		equal(t, "writes", w.writes(), 1)
	})
}

func TestOnlyThreeSilencesInARowStopKeepGoing(t *testing.T) {
	// Each letter is one removal: s meets silence, d is in doubt but its team can
	// be read, r is refused, and a is answered. Two more follow, if the run goes on.
	for script, writes := range map[string]int{"ss": 4, "sss": 3, "ssass": 7, "ssrss": 7, "ssdss": 7, "dddd": 6, "asss": 4} {
		w := newWorld(t, crowd(0, len(script)+3), nil)
		plan := w.mustPlan(crowd(0, 1), &teamsync.Options{KeepGoing: true})
		w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
			switch letter := (script + "aa")[w.writes()-1]; {
			case letter == 's', letter == 'd' && r.Method == http.MethodPost:
				return &atlastest.Fault{Status: 503}
			case letter == 'r':
				return &atlastest.Fault{Status: 400}
			}
			return nil
		})
		_, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrOutcomeUnknown)
		equal(t, "writes for "+script, w.writes(), writes)
	}
}

func TestRefusalForAFullTeamBreaksARunOfSilences(t *testing.T) {
	w := newWorld(t, people("a l1 l2"), people("b c d"))
	plan := w.mustPlan(people("a b c d"), &teamsync.Options{KeepGoing: true})
	w.Inject(
		atlastest.Fault{Method: http.MethodGet, Status: 503, Times: -1},
		atlastest.Fault{Path: ":addUser", Status: 503, Times: 2},
		atlastest.Fault{Path: ":addUser", Status: 400, Code: atlasteams.CodeMaxUsersPerTeamExceeded},
		atlastest.Fault{Path: ":removeUser", Status: 503},
	)
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrOutcomeUnknown)
	equal(t, "outcome", outcome(result), "-l2 | +d | +b +c -l1")
}

func TestRefusalForAFullTeamCountsOnce(t *testing.T) {
	for name, tc := range map[string]struct {
		newcomer string
		path     string
	}{
		"of an addition":   {"b", ":addUser"},
		"of an invitation": {"new", "/users"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, crowd(0, 7), people("b"))
			plan := w.mustPlan(append(crowd(0, 1), people(tc.newcomer)...), &teamsync.Options{Invite: true, KeepGoing: true})
			w.Inject(
				atlastest.Fault{Method: http.MethodPost, Path: tc.path, Status: 400, Code: atlasteams.CodeMaxUsersPerTeamExceeded},
				atlastest.Fault{Drop: true, Times: -1},
			)
			result, err := plan.Apply(t.Context())
			says(t, err, "MAX_USERS_PER_TEAM_EXCEEDED", "stopped after 3 writes in a row")
			equal(t, "unknown", short(result.Unknown), "-u001 -u002 -u003")
			equal(t, "writes", w.writes(), 4)
		})
	}
}

func TestRefusalForAFullTeamStopsARunWithoutKeepGoing(t *testing.T) {
	w := newWorld(t, people("a"), people("b c"))
	plan := w.mustPlan(people("a b c"), nil)
	w.Inject(atlastest.Fault{Path: ":addUser", Status: 400, Code: atlasteams.CodeMaxUsersPerTeamExceeded})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "outcome", outcome(result), " | +b +c | ")
	equal(t, "writes", w.writes(), 1)
}

// Some refusals are settled by reading the team back. That read can end late, when
// another team has begun a row of silences.
func TestRefusalCountsWhenItCameNotWhenItsTeamWasReadBack(t *testing.T) {
	conflict := fault{status: 409, code: "A_CODE_FROM_THE_FUTURE"}
	for name, network := range map[string]*outageAfterRefusal{
		"a conflict":                {refusal: conflict},
		"a missing person":          {refusal: fault{status: 404, code: "USER_NOT_IN_ORG"}},
		"even if the read succeeds": {refusal: conflict, readable: true},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a leaver"), crowd(0, 9))
			network.teamID = w.team
			w.client = w.Client(atlasteams.WithRetry(atlasteams.RetryPolicy{}), atlasteams.WithHTTPClient(&http.Client{Transport: network}))
			plan := w.mustOrgPlan(lists{"platform": people("a"), "others": crowd(0, 1)}, &teamsync.Options{KeepGoing: true})
			network.began = true
			synctest.Test(t, func(t *testing.T) {
				result, err := plan.Apply(t.Context())
				says(t, err, network.refusal.code, "stopped after 3 writes in a row")
				equal(t, "unknown", short(result.Unknown), "teamothers:-u001 teamothers:-u002 teamothers:-u003")
			})
		})
	}
}

// An outageAfterRefusal refuses one team's write at once, and drops the requests
// on any other. Reading that team back ends between another's second and third silence.
type outageAfterRefusal struct {
	teamID   string
	refusal  fault
	readable bool // that read is answered
	began    bool
}

func (o *outageAfterRefusal) RoundTrip(req *http.Request) (*http.Response, error) {
	switch {
	case !o.began:
		return toAtlas.RoundTrip(req)
	case !strings.Contains(req.URL.Path, o.teamID):
		time.Sleep(time.Second) // a silence takes a write and a read
	case req.Method == http.MethodGet:
		time.Sleep(5 * time.Second)
		if o.readable {
			return toAtlas.RoundTrip(req)
		}
	default:
		return o.refusal.answer()
	}
	return fault{}.answer()
}
