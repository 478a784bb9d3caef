package teamsync_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams/teamsync"
)

func TestTooManyRemovalsNamesThePeople(t *testing.T) {
	firstTen := strings.Join(crowd(0, 10), ", ")
	for name, tc := range map[string]struct {
		leavers [][]string // of each team
		cap     int
		want    string
	}{
		"each once, in the plan's order": {[][]string{people("c"), people("b c")}, 2, "3, where MaxRemovals is 2; the plan would remove c@x.test, b@x.test"},
		"ten in full":                    {[][]string{crowd(0, 10)}, 9, "10, where MaxRemovals is 9; the plan would remove " + firstTen},
		"the eleventh as a count":        {[][]string{crowd(0, 11)}, 9, "11, where MaxRemovals is 9; the plan would remove " + firstTen + " and 1 more"},
		"the rest as people, not writes": {[][]string{crowd(0, 25), crowd(5, 30)}, 20, "50, where MaxRemovals is 20; the plan would remove " + firstTen + " and 20 more"},
		"as text":                        {[][]string{people("\x1b[2J \u202eb")}, 1, `2, where MaxRemovals is 1; the plan would remove "\x1b[2J@x.test", "\u202eb@x.test"`},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, nil, people("joiner"))
			wanted := lists{}
			for i, leavers := range tc.leavers {
				wanted[w.AddTeam(w.org, fmt.Sprint(i), append(people("a kept"), leavers...)...)] = people("a joiner")
			}
			_, err := w.orgPlan(wanted, &teamsync.Options{MaxRemovals: tc.cap, Keep: people("kept")})
			is(t, err, teamsync.ErrTooManyRemovals)
			equal(t, "error", err.Error(), "teamsync: too many removals: "+tc.want)
		})
	}
}

func TestRecipeNamesOneLeaverWhoIsInTooManyTeams(t *testing.T) {
	w := newWorld(t, nil, nil)
	directory := lists{}
	for i := range 21 {
		directory[w.AddTeam(w.org, fmt.Sprint(i), people("a leaver")...)] = people("a")
	}
	err := syncTeams(t.Context(), w.client, w.org, directory)
	is(t, err, teamsync.ErrTooManyRemovals)
	equal(t, "error", err.Error(), "teamsync: too many removals: 21, where MaxRemovals is 20; the plan would remove leaver@x.test")
	equal(t, "writes", w.writes(), 0)
}

func TestTooManyRemovalsNamesNobodyWhoseRemovalIsSetAside(t *testing.T) {
	w := newWorld(t, people("a b c"), people("stays"))
	_, err := w.orgPlan(lists{"platform": people("a"), "others": people("outsider")}, &teamsync.Options{KeepGoing: true, MaxRemovals: 1})
	is(t, err, teamsync.ErrTooManyRemovals)
	says(t, err, "the plan would remove b@x.test, c@x.test")
	equal(t, "names someone who stays", strings.Contains(err.Error(), "stays@"), false)
}
