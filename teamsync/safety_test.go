package teamsync_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func inBothModes(t *testing.T, test func(*testing.T, *teamsync.Options)) {
	t.Helper()
	for _, keepGoing := range []bool{false, true} {
		t.Run(fmt.Sprint("KeepGoing ", keepGoing), func(t *testing.T) {
			test(t, &teamsync.Options{Invite: true, KeepGoing: keepGoing})
		})
	}
}

func TestRemovalInDoubtIsTheOneThatAFullTeamLoses(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, crowd(0, 250), people("a"))
		plan := w.mustPlan(people("a"), opts)
		w.Inject(
			atlastest.Fault{Path: ":removeUser", Status: 504, Commit: true, Times: -1},
			atlastest.Fault{Method: http.MethodGet, Status: 503, Times: -1},
		)
		result, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrOutcomeUnknown)
		equal(t, "unknown", short(result.Unknown), "-u000")
		equal(t, "members", len(w.Members(w.org, w.team)), 249)
	})
}

func TestStruckInvitationDoesNotEmptyTheTeam(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, people("a b"), nil)
		plan := w.mustPlan(people("new"), opts)
		plan.Changes = plan.Changes[1:]
		result, err := plan.Apply(t.Context())
		says(t, err, "a@x.test", "b@x.test", "none of the wanted people is in the team")
		equal(t, "outcome", outcome(result), " | -a -b | ")
		equal(t, "writes", w.writes(), 0)
	})
}

func TestFullTeamLosesNobodyForAnInvitationRefusedOtherwise(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, crowd(0, 250), nil)
		w.Inject(atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 403, Code: atlasteams.CodeUserOrgsRestricted})
		_, err := w.mustPlan(people("new"), opts).Apply(t.Context())
		is(t, err, atlasteams.ErrForbidden)
		equal(t, "members", len(w.Members(w.org, w.team)), 250)
	})
}

func TestTeamThatFilledSincePlanningMakesRoom(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, crowd(0, 249), people("a"))
		plan := w.mustPlan(append(crowd(1, 249), "a@x.test"), opts)
		w.PutUser(w.org, atlasteams.TeamUser{Username: "quick@x.test", TeamIDs: []string{w.team}})
		result, err := plan.Apply(t.Context())
		is(t, err, nil)
		equal(t, "outcome", outcome(result), "+a -u000 |  | ")
	})
}

func TestSharedInvitationTakesNobodyFromATeamThatHasRoomByNow(t *testing.T) {
	w := newWorld(t, crowd(0, 250), crowd(1, 251))
	plan := w.mustOrgPlan(lists{"platform": people("new"), "others": people("new")}, &teamsync.Options{Invite: true, KeepGoing: true})
	w.RemoveUser(w.org, "u000@x.test")
	w.Inject(atlastest.Fault{Method: http.MethodPost, Path: "/users"}, atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 400})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "done", short(result.Done), "teamothers:-u001")
}

func TestEditedPlanCannotRemoveTheWantedOrKept(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, people("kept leaver wanted"), nil)
		everyone := w.mustPlan(nil, &teamsync.Options{AllowEmpty: true}).Changes
		opts.Keep = people("kept")
		plan := w.mustPlan(people("wanted"), opts)
		disguised := everyone[2]
		disguised.Username = "leaver@x.test"
		plan.Changes = append(everyone, disguised)
		result, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrInvalidArgument)
		equal(t, "outcome", outcome(result), "-leaver | -kept -wanted -leaver | ")
		equal(t, "members", w.Members(w.org, w.team), people("kept wanted"))
	})
}

func TestAddingSomeoneUnwantedFreesNoRemoval(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		w := newWorld(t, people("a"), nil)
		plan := w.mustPlan(people("new"), opts)
		plan.Changes[0].Username = "stranger@x.test"
		result, err := plan.Apply(t.Context())
		says(t, err, "none of the wanted people is in the team")
		equal(t, "outcome", outcome(result), "+stranger(invite) | -a | ")
	})
}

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

func TestThrottledReadBackDoesNotEndTheInvitations(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	plan := w.mustPlan(people("a m n"), &teamsync.Options{Invite: true, KeepGoing: true})
	w.Inject(atlastest.Fault{Method: http.MethodPost, Status: 500}, atlastest.Fault{Method: http.MethodGet, Status: 429, Times: -1})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrOutcomeUnknown)
	equal(t, "outcome", outcome(result), "+n(invite) |  | +m(invite)")
	equal(t, "blames a throttled invitation", strings.Contains(err.Error(), "earlier invitation"), false)
}

func TestSharedInvitationReachesTheOthersWhenOneTeamIsFull(t *testing.T) {
	w := newWorld(t, crowd(0, 249), people("a"))
	wanted := lists{"platform": append(crowd(0, 249), "new@x.test"), "others": people("a new")}
	plan := w.mustOrgPlan(wanted, &teamsync.Options{Invite: true, KeepGoing: true})
	w.PutUser(w.org, atlasteams.TeamUser{Username: "quick@x.test", TeamIDs: []string{w.team}})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "outcome", outcome(result), "teamothers:+new(invite) | teamplatform:+new(invite) | ")
}

func TestCancellingStopsKeepGoing(t *testing.T) {
	w := newWorld(t, crowd(0, 6), nil)
	plan := w.mustPlan(crowd(0, 1), &teamsync.Options{KeepGoing: true})
	ctx, cancel := context.WithCancelCause(t.Context())
	w.OnRequest(func(atlastest.Request) *atlastest.Fault {
		if w.writes() == 1 {
			return nil
		}
		cancel(atlasteams.ErrNotFound)
		return &atlastest.Fault{Commit: true, Delay: time.Minute}
	})
	result, err := plan.Apply(ctx)
	is(t, err, context.Canceled)
	equal(t, "outcome", outcome(result), "-u001 | -u003 -u004 -u005 | -u002")
	equal(t, "blames a removal that was not sent", strings.Contains(err.Error(), "u003"), false)
	equal(t, "matches the cause", errors.Is(err, atlasteams.ErrNotFound), false)
}

func TestTeamThatCannotBeReadDoesNotHoldUpASharedInvitation(t *testing.T) {
	for _, size := range []int{249, 250} { // when it was planned
		w := newWorld(t, crowd(0, size), people("a"))
		plan := w.mustOrgPlan(lists{"platform": people("new"), "others": people("a new")}, &teamsync.Options{Invite: true, KeepGoing: true})
		w.PutUser(w.org, atlasteams.TeamUser{Username: "u249@x.test", TeamIDs: []string{w.team}})
		w.Inject(atlastest.Fault{Method: http.MethodGet, Path: w.team, Status: 503, Times: -1})
		result, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrBadRequest)
		equal(t, "done", short(result.Done), "teamothers:+new(invite)")
	}
}
