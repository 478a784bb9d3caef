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

func TestBlankProtectsNobody(t *testing.T) {
	w := newWorld(t, people("al bob"), nil)
	plan := w.mustPlan([]string{"al@x.test", ""}, &teamsync.Options{Keep: []string{" "}})
	equal(t, "changes", short(plan.Changes), "-bob")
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

func TestCommentOrPatternIsUnclear(t *testing.T) {
	w := newWorld(t, people("al bot-1 leaver"), nil)
	entries := []string{
		"bot-*@x.test", "*@x.test", "bot-?@x.test", "bot-%@x.test", "bot-[12]@x.test", "bot-{1,2}@x.test", "{user}@x.test", "bot-1@*.test", "*",
		`"bot-*@x.test",`, "Bots <bot-*@x.test>", "mailto:bot-%25@x.test", "Lee <#leaver@x.test>",
		"/* Lee <leaver@x.test> */", "<!-- Lee <leaver@x.test> -->", "# leaver@x.test <leaver@x.test>",
	}
	for _, marker := range []string{"#", "##", "＃", "//", "/*", ";", "--", "!", "%", "*", " #", "\ufeff#", "\u200e#"} {
		for _, form := range []string{"$leaver@x.test", "$ leaver@x.test", "$ Lee <leaver@x.test>", "$<leaver@x.test>", `"$ Lee <leaver@x.test>",`, "$ left in May"} {
			entries = append(entries, strings.ReplaceAll(form, "$", marker))
		}
	}
	for _, entry := range entries {
		t.Run(entry, func(t *testing.T) {
			_, listErr := w.plan([]string{"al@x.test", entry}, &teamsync.Options{Invite: true})
			_, keepErr := w.orgPlan(lists{"platform": people("al")}, &teamsync.Options{Keep: []string{entry}, KeepGoing: true})
			_, applyErr := w.mustPlan([]string{"al@x.test", entry}, &teamsync.Options{Invite: true, KeepGoing: true}).Apply(t.Context())
			for _, err := range []error{listErr, keepErr, applyErr} {
				is(t, err, atlasteams.ErrInvalidArgument)
				says(t, err, strconv.Quote(entry), "comments and patterns are not understood")
			}
		})
	}
	equal(t, "writes", w.writes(), 0)
}

func TestOrdinaryAddressIsNoCommentOrPattern(t *testing.T) {
	w := newWorld(t, people("al"), nil)
	for entry, want := range map[string]string{
		"a_b@x.test":                  "a_b",
		"_a@x.test":                   "_a",
		"a+b@x.test":                  "a+b",
		"o'neil@x.test":               "o'neil",
		"a--b@x.test":                 "a--b",
		"bo_y.test#EXT#@x.test":       "bo_y.test#EXT#",
		"Bo [Contractor] <bo@x.test>": "bo",
		"Bo (50%) <bo@x.test>":        "bo",
		`"#1 Bo" <bo@x.test>`:         "bo",
	} {
		equal(t, entry, short(w.mustPlan([]string{"al@x.test", entry}, &teamsync.Options{Invite: true}).Changes), "+"+want+"(invite)")
	}
}

func TestUserWhoseNameLooksLikeACommentOrPatternIsAccepted(t *testing.T) {
	w := newWorld(t, people("#in a%b leaver"), people("#out c*d"))
	wanted := []string{"#IN@x.test", `"#out@x.test",`}
	equal(t, "changes", short(w.mustPlan(wanted, &teamsync.Options{Keep: people("a%b c*d")}).Changes), "+#out -leaver")

	w.PutUser(w.org, atlasteams.TeamUser{Username: "#lapsed@x.test", Status: atlasteams.StatusInvitationExpired})
	_, err := w.plan(people("#lapsed"), &teamsync.Options{Invite: true})
	is(t, err, atlasteams.ErrInvalidArgument)
}

func TestExactNameWinsOverItsCleanedForm(t *testing.T) {
	for _, odd := range []string{"bo@x.test\u200b", "\ufeffbo@x.test", "bo@x.test,", "'bo@x.test'"} {
		w := newWorld(t, []string{"al@x.test", "bo@x.test", odd}, nil)
		equal(t, "in Keep", short(w.mustPlan(people("al"), &teamsync.Options{Keep: []string{odd}}).Changes), "-bo")
		equal(t, "in the list", short(w.mustPlan([]string{"al@x.test", odd}, nil).Changes), "-bo")
	}
}

func TestNameWithAnInvisibleCharacterIsLookedUpInTheOrganization(t *testing.T) {
	const odd = "bo@x.test\u200b"
	w := newWorld(t, people("al bo"), []string{odd})
	equal(t, "in Keep", short(w.mustPlan(people("al"), &teamsync.Options{Keep: []string{odd}}).Changes), "-bo")
	equal(t, "in the list", short(w.mustPlan([]string{"al@x.test", odd}, nil).Changes), `+"bo\u200b" -bo`)

	w.ResetRequests()
	w.mustPlan([]string{"Al <al@x.test>", `"bo@x.test",`}, nil)
	equal(t, "reads for members who were only pasted", len(w.Requests()), 1)
}
