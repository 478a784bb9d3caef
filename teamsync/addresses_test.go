package teamsync_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/teamsync"
)

func TestPastedAddressCountsAsTheCleanOne(t *testing.T) {
	w := newWorld(t, people("bob leaver"), people("al"))
	for _, form := range []string{
		`'$'`, `"$"`, "‘$’", "“$”", "«$»", "`$`", "$,", "$;", "$，", "$；", `"$",`, `"$,"`, " ' $ ' ", "\ufeff$", "$\u200b", "\u00a0$\u3000",
		"<$>", "Al <$>", `"Doe, Al" <$>;`, `'Al <$>'`, "$ <$>", "mailto:$", "MAILTO:$", "Al <mailto:$>",
	} {
		var wanted []string
		for _, clean := range people("bob al o'neil a.b+c") {
			wanted = append(wanted, strings.ReplaceAll(form, "$", clean))
		}
		equal(t, form, short(w.mustPlan(wanted, &teamsync.Options{Invite: true}).Changes), "+al +o'neil(invite) +a.b+c(invite) -leaver")
	}
	plan := w.mustPlan([]string{"mailto:a%2Bb@x.test", "\ufeff", "bob@x.test"}, &teamsync.Options{Invite: true, Keep: []string{"Leaver <LEAVER@x.test>"}})
	equal(t, "an escaped link, a blank and a pasted Keep", short(plan.Changes), "+a+b(invite)")
}

func TestUnclearEntryCostsNobodyTheirPlace(t *testing.T) {
	w := newWorld(t, people("al bob leaver"), nil)
	for _, entry := range []string{
		"bob", "bob@", "@x.test", "bob@x.test.", "bob @x.test", "bob＠x.test", `""`, ",", "\x1b[2J", "bob@x.test\xff",
		"al@x.test,bob@x.test", "al@x.test bob@x.test", "bob@x.test, Al <al@x.test>", "Al <al@x.test>, Bob <bob@x.test>", "Bob <bob@x.test",
		"'bob@x.test", "bob@x.test'", `"bob@x.test`, "‘bob@x.test", "o’neil@x.test", "mailto:bob@x.test?subject=hi",
		"bob\u00ad@x.test", "\u202ebob@x.test", "bob\u3164@x.test", "bob\ufe0f@x.test",
	} {
		for _, invite := range []bool{false, true} {
			_, err := w.plan([]string{"al@x.test", entry}, &teamsync.Options{Invite: invite})
			is(t, err, atlasteams.ErrInvalidArgument)
			says(t, err, strconv.Quote(entry))

			_, err = w.mustPlan([]string{"al@x.test", entry}, &teamsync.Options{Invite: invite, KeepGoing: true}).Apply(t.Context())
			is(t, err, atlasteams.ErrInvalidArgument)
		}
		_, err := w.plan(people("al"), &teamsync.Options{Keep: []string{entry}, KeepGoing: true})
		is(t, err, atlasteams.ErrInvalidArgument)
		_, err = w.client.CreateTeam(t.Context(), w.org, "new", []string{entry})
		is(t, err, atlasteams.ErrInvalidArgument)
	}
	equal(t, "writes", w.writes(), 0)
}

func TestOddAddressOfAUserIsAccepted(t *testing.T) {
	w := newWorld(t, people("a..b"), people("c."))
	equal(t, "changes", short(w.mustPlan([]string{"A..b@x.test", "c.@x.test,"}, nil).Changes), "+c.")
}
