package teamsync_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"log/slog"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/teamsync"
)

// These tests are of what a service's audit trail gets.

// An entry is one of SetAside, as JSON shows it.
type entry struct {
	Message string
	People  []teamsync.Outsider
}

func marshal[T any](t *testing.T, value T) []byte {
	t.Helper()
	data, err := json.Marshal(value)
	is(t, err, nil)
	return data
}

func unmarshal[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	is(t, json.Unmarshal(data, &value), nil)
	return value
}

// logged returns the record that slog's JSON handler writes for attr.
func logged(attr slog.Attr) []byte {
	var record bytes.Buffer
	slog.New(slog.NewJSONHandler(&record, nil)).Info("sync", attr)
	return record.Bytes()
}

func TestSetAsideShowsItsTeamAndCauseInJSON(t *testing.T) {
	for name, tc := range map[string]struct {
		teams lists
		text  string
		cause error
	}{
		"an empty list":     {lists{"platform": nil}, "team platform: invalid argument: the list of addresses is empty", teamsync.ErrEmptyList},
		"an unknown team":   {lists{"gone": people("a")}, "team gone: not found among the teams", atlasteams.ErrNotFound},
		"a near miss":       {lists{"Platform": people("a")}, `differs only in case or surrounding space from "platform"`, atlasteams.ErrNotFound},
		"a shared name":     {lists{"twin": people("a")}, "team twin: invalid argument: 2 teams have this name", atlasteams.ErrInvalidArgument},
		"an unclear entry":  {lists{"platform": {"#a@x.test"}}, "team platform: invalid argument: neither a plain email address", atlasteams.ErrInvalidArgument},
		"a full team":       {lists{"others": append(crowd(0, 250), "a@x.test")}, "team others: the team cannot hold everyone", teamsync.ErrTeamFull},
		"withheld removals": {lists{"platform": people("declined")}, "team platform: not removing a@x.test: none of the wanted", nil},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a"), crowd(0, 250))
			w.AddTeam(w.org, "twin")
			w.AddTeam(w.org, "twin")
			w.PutUser(w.org, atlasteams.TeamUser{Username: "declined@x.test", Status: atlasteams.StatusInvitationRejected})
			plan := w.mustOrgPlan(tc.teams, &teamsync.Options{KeepGoing: true, SkipDeclined: true})
			result, err := plan.Apply(t.Context())
			says(t, err, tc.text)
			if tc.cause != nil {
				is(t, errors.Unwrap(plan.SetAside[0]), tc.cause)
			}

			for what, data := range map[string][]byte{
				"the plan":   marshal(t, plan),
				"the result": marshal(t, result),
				"the log":    logged(slog.Any("SetAside", plan.SetAside)),
			} {
				got := unmarshal[struct{ SetAside []entry }](t, data)
				equal(t, what, got.SetAside, []entry{{Message: err.Error()}})
			}
		})
	}
}

func TestOutsidersKeepTheirJSONAmongOtherProblems(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	plan := w.mustOrgPlan(lists{"gone": people("a"), "platform": people("a new")}, &teamsync.Options{KeepGoing: true})
	equal(t, "JSON", string(marshal(t, plan.SetAside)),
		`[{"Message":"teamsync: team gone: not found among the teams that these credentials see"},`+
			`{"People":[{"Username":"new@x.test","Status":""}]}]`)
}

func TestSingleErrorIsLoggedAsItsText(t *testing.T) {
	w := newWorld(t, people("a"), people("b"))
	plan := w.mustOrgPlan(lists{"others": nil, "platform": people("a new")}, &teamsync.Options{KeepGoing: true})
	equal(t, "problems", len(plan.SetAside), 2)
	for _, problem := range plan.SetAside {
		got := unmarshal[struct{ Problem string }](t, logged(slog.Any("Problem", problem)))
		equal(t, "logged", got.Problem, problem.Error())
	}
}

func TestPlanCannotBeLoadedFromItsJSON(t *testing.T) {
	w := newWorld(t, people("a leaver"), nil)
	loaded := unmarshal[teamsync.Plan](t, marshal(t, w.mustPlan(people("a"), nil)))
	_, err := loaded.Apply(t.Context())
	is(t, err, atlasteams.ErrInvalidArgument)
	equal(t, "writes", w.writes(), 0)
}
