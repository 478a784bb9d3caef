package teamsync_test

import (
	"slices"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// These tests are of plans that the caller edited, or applied twice.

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

func TestInvitationGoesByItsAddressWhateverItsID(t *testing.T) {
	w := newWorld(t, people("a"), people("wanted"))
	plan := w.mustPlan(people("wanted"), nil)
	plan.Changes[0].Action = teamsync.Invite // and it keeps the ID of the one who is wanted
	plan.Changes[0].Username = "stranger@x.test"
	result, err := plan.Apply(t.Context())
	says(t, err, "none of the wanted people is in the team")
	equal(t, "outcome", outcome(result), "+stranger(invite) | -a | ")
}

func TestChangeForATeamThatWasSetAsideIsRefused(t *testing.T) {
	w := newWorld(t, people("a leaver"), nil)
	plan := w.mustOrgPlan(lists{"platform": people("a"), "missing": people("a")}, &teamsync.Options{KeepGoing: true})
	stray := plan.Changes[0]
	stray.Team = atlasteams.Team{Name: "missing"}
	plan.Changes = append(plan.Changes, stray)
	_, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrInvalidArgument)
	says(t, err, "the plan does not cover the team")
	equal(t, "writes", w.writes(), 0)
}

func TestMalformedChangeDoesNotStopKeepGoing(t *testing.T) {
	for _, malformed := range []teamsync.Change{
		{Action: "promote", Username: "odd@x.test"},
		{Action: teamsync.Add, Username: "odd@x.test", UserID: "not an ID"},
	} {
		w := newWorld(t, people("a leaver"), nil)
		plan := w.mustPlan(people("a"), &teamsync.Options{KeepGoing: true})
		plan.Changes = slices.Insert(plan.Changes, 0, malformed)
		result, err := plan.Apply(t.Context())
		is(t, err, atlasteams.ErrInvalidArgument)
		equal(t, "outcome", outcome(result), "-leaver | +odd | ")
	}
}

func TestSecondApplyDoesNotCountOnWhomTheFirstAdded(t *testing.T) {
	w := newWorld(t, people("a"), people("wanted"))
	plan := w.mustPlan(people("wanted"), &teamsync.Options{KeepGoing: true})
	w.Inject(atlastest.Fault{Path: ":removeUser", Status: 400})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "first outcome", outcome(result), "+wanted | -a | ")

	w.RemoveUser(w.org, "wanted@x.test")
	_, err = plan.Apply(t.Context())
	says(t, err, "none of the wanted people is in the team")
	equal(t, "members", w.Members(w.org, w.team), people("a"))
}

func TestOneAddressInvitedTwiceIsOneChange(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	plan := w.mustPlan(people("a new"), &teamsync.Options{Invite: true})
	again := plan.Changes[0]
	again.Username = "NEW@x.test"
	again.UserID = "abcdef0123456789abcdef01"
	plan.Changes = append(plan.Changes, again)
	w.ResetRequests()
	result, err := plan.Apply(t.Context())
	is(t, err, nil)
	equal(t, "done", result.Done, plan.Changes)
	equal(t, "writes", w.writes(), 1)
	says(t, w.Requests()[0].Body, `"teamIds":["`+w.team+`"]`)
}

func TestChangeOfAnotherTeamsPlanIsAppliedToThisTeam(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	data := w.AddTeam(w.org, "data", people("c")...)
	other, err := teamsync.NewPlan(t.Context(), w.client, w.org, data, people("b c"), nil)
	is(t, err, nil)
	plan := w.mustPlan(people("a"), nil)
	plan.Changes = append(plan.Changes, other.Changes...)
	_, err = plan.Apply(t.Context())
	is(t, err, nil)
	equal(t, "members", [][]string{w.Members(w.org, w.team), w.Members(w.org, data)}, [][]string{people("a b"), people("c")})
}
