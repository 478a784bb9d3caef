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

func TestRoomIsMadeOnceForEachAddition(t *testing.T) {
	w := newWorld(t, people("a l1 l2 l3"), people("b"))
	plan := w.mustPlan(people("a b"), nil)
	w.Inject(atlastest.Fault{Path: ":addUser", Status: 400, Code: atlasteams.CodeMaxUsersPerTeamExceeded, Times: -1})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "outcome", outcome(result), "-l1 | +b -l2 -l3 | ")
}

func TestServerErrorIsNoRefusalWhateverItsCode(t *testing.T) {
	for _, code := range []atlasteams.ErrorCode{atlasteams.CodeMaxUsersPerTeamExceeded, atlasteams.CodeUserAlreadyInTeam} {
		w := newWorld(t, people("a"), people("b"))
		plan := w.mustPlan(people("b"), nil)
		w.Inject(atlastest.Fault{Path: ":addUser", Status: 500, Code: code})
		result, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrOutcomeUnknown)
		equal(t, "outcome", outcome(result), " | -a | +b")
		equal(t, "writes", w.writes(), 1)
	}
}

func TestTeamThatIsGoneIsNotReadBack(t *testing.T) {
	for _, code := range []atlasteams.ErrorCode{atlasteams.CodeTeamNotFound, atlasteams.CodeOrgNotFound} {
		w := newWorld(t, people("a leaver"), nil)
		plan := w.mustPlan(people("a"), nil)
		w.ResetRequests()
		w.Inject(atlastest.Fault{Path: ":removeUser", Status: 404, Code: code})
		_, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrNotFound)
		equal(t, "reads", w.count(http.MethodGet), 0)
	}
}

func TestTwoLeaversWithOneAddressAreBothRemoved(t *testing.T) {
	w := newWorld(t, people("a one two"), nil)
	members, err := w.client.ListTeamUsers(w.org, w.team, nil).Collect(t.Context())
	is(t, err, nil)
	const list = `{"results":[{"id":%q,"username":"a@x.test"},{"id":%q,"username":"twin@x.test"},{"id":%q,"username":"Twin@x.test"}]}`
	w.Inject(atlastest.Fault{Method: http.MethodGet, Body: fmt.Sprintf(list, members[0].ID, members[1].ID, members[2].ID)})
	_, err = w.mustPlan(people("a"), nil).Apply(t.Context())
	is(t, err, nil)
	equal(t, "members", w.Members(w.org, w.team), people("a"))
}
