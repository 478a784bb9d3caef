package teamsync_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/internal/slowtest"
	"github.com/atlasteams/atlasteams/teamsync"
)

type lists = map[string][]string

func (w *world) orgPlan(teams lists, opts *teamsync.Options) (*teamsync.Plan, error) {
	return teamsync.NewOrgPlan(w.t.Context(), w.client, w.org, teams, opts)
}

func (w *world) mustOrgPlan(teams lists, opts *teamsync.Options) *teamsync.Plan {
	w.t.Helper()
	plan, err := w.orgPlan(teams, opts)
	is(w.t, err, nil)
	return plan
}

func TestOrgPlan(t *testing.T) {
	w := newWorld(t, people("a leaver"), people("leaver o"))
	data := w.AddTeam(w.org, "data", people("leaver")...)
	w.PutUser(w.org, atlasteams.TeamUser{Username: "lapsed@x.test", Status: atlasteams.StatusInvitationExpired, TeamIDs: []string{data}})
	wanted := lists{"platform": people("a m N"), strings.ToUpper(data): people("n m o")}
	plan := w.mustOrgPlan(wanted, &teamsync.Options{Invite: true, MaxRemovals: 2})
	equal(t, "plan", plan.String(), `team data:
  + o@x.test
  + n@x.test (invite)
  + m@x.test (invite)
  - leaver@x.test
team platform:
  + N@x.test (invite)
  + m@x.test (invite)
  - leaver@x.test
1 to add, 2 to invite, 2 to remove, 1 unchanged`)
	equal(t, "a change", plan.Changes[0].String(), "team data: + o@x.test")

	result, err := plan.Apply(t.Context())
	is(t, err, nil)
	equal(t, "result", result, teamsync.Result{Done: plan.Changes})
	equal(t, "reads and writes", []int{w.count(http.MethodGet), w.writes()}, []int{2, 5})
	equal(t, "members", [][]string{w.Members(w.org, w.team), w.Members(w.org, data)}, [][]string{people("a m n"), people("m n o")})
	equal(t, "the team that was not named", short(w.mustOrgPlan(lists{"others": people("leaver o")}, nil).Changes), "")
}

func TestUntouched(t *testing.T) {
	w := newWorld(t, people("a"), people("leaver"))
	byID, another := w.AddTeam(w.org, "by ID", people("a")...), w.AddTeam(w.org, "another")
	w.AddTeam(w.org, "twin")
	w.AddTeam(w.org, "twin")
	wanted := lists{"platform": nil, byID: people("a"), "twin": people("a")}
	plan := w.mustOrgPlan(wanted, &teamsync.Options{KeepGoing: true})
	equal(t, "untouched", plan.Untouched, []atlasteams.Team{{ID: another, Name: "another"}, {ID: "5eed00000000000000000004", Name: "others"}})
	equal(t, "printed", strings.Contains(plan.String(), "other"), false)
	equal(t, "of one team's plan", w.mustPlan(people("a"), nil).Untouched, nil)
}

func TestRecipeRefusesAnEmptyDirectory(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	says(t, syncTeams(t.Context(), w.client, w.org, lists{}), "the directory is empty")
	equal(t, "requests", len(w.Requests()), 0)
}

func TestOrgPlanFailsOrSetsAside(t *testing.T) {
	const platform = "5eed00000000000000000002"
	for name, tc := range map[string]struct {
		teams lists
		err   error
		says  []string
	}{
		"unknown teams":      {lists{"nope": people("a"), "Platform": people("a")}, atlasteams.ErrNotFound, []string{"team nope:", "team Platform:"}},
		"a team named twice": {lists{"platform": people("a"), platform: people("b")}, atlasteams.ErrInvalidArgument, []string{"named twice"}},
		"an ambiguous name":  {lists{"twin": people("a")}, atlasteams.ErrInvalidArgument, []string{"2 teams have this name"}},
		"an empty list":      {lists{"platform": nil}, teamsync.ErrEmptyList, []string{"team platform:"}},
		"an unclear entry":   {lists{"platform": {"a@x.test", "b"}}, atlasteams.ErrInvalidArgument, []string{"team platform:", `"b"`}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a b"), people("c leaver"))
			w.AddTeam(w.org, "twin")
			w.AddTeam(w.org, "twin")
			tc.teams["others"] = people("c")
			_, err := w.orgPlan(tc.teams, nil)
			is(t, err, tc.err)
			says(t, err, tc.says...)

			plan := w.mustOrgPlan(tc.teams, &teamsync.Options{KeepGoing: true})
			says(t, plan, tc.says...)
			result, err := plan.Apply(t.Context())
			is(t, err, tc.err)
			says(t, err, tc.says...)
			equal(t, "outcome", outcome(result), "teamothers:-leaver |  | ")
		})
	}
}

func TestUnknownTeamNamesOneThatDiffersOnlyInCaseOrSpace(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	onCall := w.AddTeam(w.org, "on-call", people("a leaver")...)
	w.AddTeam(w.org, " data")
	w.AddTeam(w.org, "Data")
	for key, near := range map[string][]string{
		"On-Call ": {`"on-call"`}, "\ufeffon-call": {`"on-call"`}, onCall + "\n": {`"` + onCall + `"`}, "data": {`" data"`, `"Data"`}, "oncall": nil,
	} {
		plan := w.mustOrgPlan(lists{key: people("a")}, &teamsync.Options{KeepGoing: true})
		equal(t, "changes, and teams untouched", []int{len(plan.Changes), len(plan.Untouched)}, []int{0, 5})
		err := plan.SetAside[0]
		is(t, err, atlasteams.ErrNotFound)
		says(t, err, near...)
		equal(t, "names a near miss", strings.Contains(err.Error(), "only in case or surrounding space"), near != nil)
	}
}

func TestOrgPlanIsRefusedEvenUnderKeepGoing(t *testing.T) {
	w := newWorld(t, people("a b"), people("a c"))
	wanted, opts := lists{"platform": people("a"), "others": people("a")}, &teamsync.Options{KeepGoing: true}
	_, err := w.orgPlan(wanted, &teamsync.Options{KeepGoing: true, MaxRemovals: 1})
	is(t, err, teamsync.ErrTooManyRemovals)

	for _, user := range []string{`{"id":"1","username":"b@x.test"}`, `{"id":"1","username":"b@x.test","teamIds":null}`, `{"id":"1","teamIds":[]}`} {
		w.Inject(atlastest.Fault{Path: "/users", Body: `{"results":[` + user + `]}`})
		_, err = w.orgPlan(wanted, opts)
		is(t, err, atlasteams.ErrInvalidResponse)
	}

	w = newWorld(t, nil, nil)
	w.client = w.Client(atlasteams.WithAPIVersion("2023-01-01"))
	_, err = w.orgPlan(wanted, opts)
	is(t, err, atlasteams.ErrUnsupportedVersion)
	equal(t, "requests", len(w.Requests()), 0)
}

func TestSharedInvitationWaitsForRoomInEachTeam(t *testing.T) {
	w := newWorld(t, crowd(0, 250), crowd(0, 250))
	wanted := lists{"platform": append(crowd(2, 250), people("m n")...), "others": append(crowd(2, 250), people("n m")...)}
	_, err := w.mustOrgPlan(wanted, &teamsync.Options{Invite: true}).Apply(t.Context())
	is(t, err, nil)
	equal(t, "writes", w.writes(), 6)
	equal(t, "a second plan", short(w.mustOrgPlan(wanted, nil).Changes), "")
}

func TestSharedInvitationOutlivesOneOfItsTeams(t *testing.T) {
	w := newWorld(t, people("leaver"), nil)
	gone := w.AddTeam(w.org, "gone")
	plan := w.mustOrgPlan(lists{"platform": people("new"), "gone": people("new")}, &teamsync.Options{Invite: true, KeepGoing: true})
	is(t, w.client.DeleteTeam(t.Context(), w.org, gone), nil)
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrNotFound)
	equal(t, "not done", short(result.NotDone), "teamgone:+new(invite)")
	equal(t, "members", w.Members(w.org, w.team), people("new"))
}

func TestApplyFollowsEditedChanges(t *testing.T) {
	w := newWorld(t, people("a b c"), nil)
	plan := w.mustPlan(people("a"), nil)
	plan.Changes = plan.Changes[1:]
	_, err := plan.Apply(t.Context())
	is(t, err, nil)
	equal(t, "members", w.Members(w.org, w.team), people("a b"))

	plan.Changes[0].Team.ID = "another"
	_, err = plan.Apply(t.Context())
	is(t, err, atlasteams.ErrInvalidArgument)
}

// forty has forty teams of twelve, and lists that swap one person in each.
func forty(w *world) lists {
	wanted := lists{}
	for i := range 40 {
		name := fmt.Sprint("team", i)
		w.AddTeam(w.org, name, crowd(12*i, 12*i+12)...)
		wanted[name] = append(crowd(12*i+1, 12*i+12), crowd((12*i+12)%480, (12*i+12)%480+1)...)
	}
	return wanted
}

func TestFortyTeamsTakeFewWaits(t *testing.T) {
	w := newWorld(t, nil, nil)
	wanted := forty(w)
	synctest.Test(t, func(t *testing.T) {
		client := slowtest.Client(t, w.Server)
		for _, want := range []struct{ requests, waits int }{{82, 11}, {2, 1}} {
			w.ResetRequests()
			start := time.Now()
			plan, err := teamsync.NewOrgPlan(t.Context(), client, w.org, wanted, nil)
			is(t, err, nil)
			_, err = plan.Apply(t.Context())
			is(t, err, nil)
			equal(t, "requests and waits", []int{len(w.Requests()), int(time.Since(start) / slowtest.Wait)}, []int{want.requests, want.waits})
		}
	})
}

func TestFirstFailureStopsEveryTeam(t *testing.T) {
	w := newWorld(t, nil, nil)
	plan := w.mustOrgPlan(forty(w), nil)
	w.Inject(atlastest.Fault{Method: http.MethodPost, Status: 400, Times: -1})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "result", result, teamsync.Result{NotDone: plan.Changes})
	equal(t, "at most the writes in flight", w.writes() <= 8, true)
}

func TestOutsiderWantedInTwoTeamsIsNamedOnce(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	_, err := w.orgPlan(lists{"platform": people("a new"), "others": people("b NEW")}, nil)
	equal(t, "mentions", strings.Count(strings.ToLower(fmt.Sprint(err)), "new@x.test"), 1)
}

func TestTeamListedTwiceForAUserCountsOnce(t *testing.T) {
	w := newWorld(t, nil, nil)
	const list = `{"results":[{"id":"1","username":"leaver@x.test","teamIds":[%[1]q,"other",%[1]q]}]}`
	w.Inject(atlastest.Fault{Path: "/users", Body: fmt.Sprintf(list, w.team)})
	plan := w.mustOrgPlan(lists{"platform": nil}, &teamsync.Options{AllowEmpty: true})
	equal(t, "changes", short(plan.Changes), "teamplatform:-leaver")
}
