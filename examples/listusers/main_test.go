package main

import (
	"encoding/json"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/examples/internal/clitest"
)

const demoTable = `USERNAME              STATUS   NAME    ORG ROLES   LAST SIGN-IN          ID
invited1@example.com  PENDING  -       ORG_MEMBER  -                     5eed0000000000000000000b
invited2@example.com  PENDING  -       ORG_MEMBER  -                     5eed0000000000000000000c
user1@example.com     ACTIVE   User 1  ORG_OWNER   2026-03-01T09:00:00Z  5eed00000000000000000004
user2@example.com     ACTIVE   User 2  ORG_MEMBER  2026-03-02T09:00:00Z  5eed00000000000000000005
user3@example.com     ACTIVE   User 3  ORG_MEMBER  2026-03-03T09:00:00Z  5eed00000000000000000006
user4@example.com     ACTIVE   User 4  ORG_MEMBER  2026-03-04T09:00:00Z  5eed00000000000000000007
user5@example.com     ACTIVE   User 5  ORG_MEMBER  2026-03-05T09:00:00Z  5eed00000000000000000008
`

func TestDemo(t *testing.T) {
	server := clitest.Atlas(t)
	t.Setenv("MONGODB_ATLAS_ORG_ID", "not for the demo")
	out := clitest.Run(t, run, "-demo")
	out.Want(t, demoTable, "")
	if !strings.Contains(out.Stderr, "made up") || len(server.Requests()) != 0 {
		t.Errorf("stderr is %q, and the environment's server got %d requests", out.Stderr, len(server.Requests()))
	}
}

func listed(t *testing.T, args ...string) (usernames string) {
	t.Helper()
	out := clitest.Run(t, run, append(args, "-json")...)
	var users []atlasteams.TeamUser
	if err := json.Unmarshal([]byte(out.Stdout), &users); err != nil || users == nil {
		t.Fatalf("%v: %+v", err, out)
	}
	for _, user := range users {
		usernames += user.Username + ";"
	}
	return usernames
}

func TestFilters(t *testing.T) {
	for args, want := range map[string]string{
		"-status pending,invitation_expired":       "invited1@example.com;invited2@example.com;",
		"-username user2@example.com":              "user2@example.com;",
		"-user-id 5eed00000000000000000004":        "user1@example.com;",
		"-team data":                               "user1@example.com;user6@example.com;",
		"-team 5eed00000000000000000003":           "user1@example.com;user6@example.com;",
		"-team 5EED00000000000000000003":           "user1@example.com;user6@example.com;",
		"-org 5EED00000000000000000001 -team data": "user1@example.com;user6@example.com;",
		"-team data -username user2@example.com":   "",
	} {
		if got := listed(t, strings.Fields("-demo "+args)...); got != want {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
	}
}

func TestChoices(t *testing.T) {
	server := clitest.Atlas(t)
	clitest.Run(t, run).Want(t, "", "-org is not set")
	org := server.AddOrg("One")
	team := server.AddTeam(org, "first", "a@x.test")
	if got := listed(t); got != "a@x.test;" {
		t.Errorf("with one choice of each, got %s", got)
	}
	second := server.AddTeam(org, "sec\x1bond")
	clitest.Run(t, run).Want(t, "", "set -team to one of these:\n  "+team+"  first\n  "+second+`  sec\u001bond`)
	server.AddOrg("Two")
	clitest.Run(t, run).Want(t, "", "set -org to one of these:\n  "+org+"  One\n")
	if got := listed(t, "-org", "One", "-team", "first"); got != "a@x.test;" {
		t.Errorf("by their names, got %s", got)
	}
	clitest.Run(t, run, "-org", "On").Want(t, "", `nothing is named "On"; set -org to one of these:`+"\n  "+org+"  One\n")
	server.AddOrg("Two")
	clitest.Run(t, run, "-org", "Two").Want(t, "", `several are named "Two"`)
	t.Setenv("MONGODB_ATLAS_ORG_ID", org+"\n")
	clitest.Run(t, run, "-team", "third").Want(t, "", "set -team to one of these:\n  "+team+"  first\n")
	clitest.Run(t, run, "-team", "third").Want(t, "", "TEAM_NAME_NOT_FOUND")
	clitest.Run(t, run, "first").Want(t, "", `unexpected argument "first"`)
	if n := server.LiveTokens(); n != 0 {
		t.Errorf("%d tokens were not revoked", n)
	}
}

func TestOrgInTheEnvironmentLosesOnePairOfQuotes(t *testing.T) {
	server := clitest.Atlas(t)
	plain := server.AddOrg("One")
	server.AddTeam(plain, "first", "plain@x.test")
	t.Setenv("MONGODB_ATLAS_ORG_ID", `""`)
	if got := listed(t); got != "plain@x.test;" {
		t.Errorf("empty quotes should choose the only organization, got %s", got)
	}

	server.AddTeam(server.AddOrg(`"One"`), "first", "quoted@x.test")
	for value, want := range map[string]string{
		`"` + plain + `"`:    "plain@x.test;",
		" '" + plain + "'\r": "plain@x.test;",
		`" One "`:            "plain@x.test;",
		`'"One"'`:            "quoted@x.test;",
		`""One""`:            "quoted@x.test;",
	} {
		t.Setenv("MONGODB_ATLAS_ORG_ID", value)
		if got := listed(t); got != want {
			t.Errorf("%s: got %s, want %s", value, got, want)
		}
	}
	for _, value := range []string{`"`, `"One`, `One'`, `"One'`} {
		t.Setenv("MONGODB_ATLAS_ORG_ID", value)
		clitest.Run(t, run).Want(t, "", "nothing is named "+strconv.Quote(value))
	}
	if got := listed(t, "-org", `"One"`); got != "quoted@x.test;" {
		t.Errorf("the flag should keep its quotes, got %s", got)
	}
}

func TestServerTextIsHarmless(t *testing.T) {
	server := clitest.Atlas(t)
	const hostile = "a\x1b[2J\t\n\u009b\u202e\x7f@x.test"
	server.AddTeam(server.AddOrg("One"), "first", hostile)
	for _, args := range [][]string{nil, {"-json"}} {
		if out := clitest.Run(t, run, args...); strings.ContainsAny(out.Stdout, "\x1b\t\u009b\u202e\x7f") || !strings.Contains(out.Stdout, `a\u001b[2J`) {
			t.Errorf("got %q", out)
		}
	}
	if got := listed(t); got != hostile+";" {
		t.Errorf("JSON changed the text to %q", got)
	}
}

func TestNoCredentials(t *testing.T) {
	clitest.Atlas(t)
	t.Setenv("MONGODB_ATLAS_CLIENT_ID", "")
	t.Setenv("MONGODB_ATLAS_CLIENT_SECRET", "")
	out := clitest.Run(t, run)
	out.Want(t, "", "set MONGODB_ATLAS_CLIENT_ID")
	out.Want(t, "", "-demo")
}

func TestReadmeShowsTheDemosOutput(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	_, shown, _ := strings.Cut(strings.ReplaceAll(string(readme), "\r", ""), "listusers -demo -team data\n")
	shown, _, _ = strings.Cut(shown, "```")
	clitest.Run(t, run, "-demo", "-team", "data").Want(t, shown, "")
}
