package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/examples/internal/clitest"
)

func TestDemo(t *testing.T) {
	const plan = `+ user6@example.com
- invited2@example.com
- user4@example.com
- user5@example.com
1 to add, 0 to invite, 3 to remove, 4 unchanged
`
	clitest.Run(t, run, "-demo").Want(t, plan, "")
	clitest.Run(t, run, "-demo", "-apply").Want(t, plan+"applied 4 of 4 changes\n", "")
	clitest.Run(t, run, "-demo", "-max-removals", "2").
		Want(t, "", "too many removals: 3, where -max-removals is 2; the plan would remove invited2@example.com, user4@example.com, user5@example.com")
	clitest.Run(t, run, "-demo", "-add-only", "-invite", "new@example.com").
		Want(t, "+ new@example.com (invite)\n0 to add, 1 to invite, 0 to remove, 7 unchanged\n", "")
}

func TestWritesOnlyWithApply(t *testing.T) {
	server := clitest.Atlas(t)
	org := server.AddOrg("One")
	team := server.AddTeam(org, "first", "a@x.test")
	server.AddTeam(org, "second", "b@x.test")
	members := func(want ...string) {
		t.Helper()
		if got := server.Members(org, team); !slices.Equal(got, want) {
			t.Errorf("the team is %v, want %v", got, want)
		}
	}
	const plan = "+ b@x.test\n- a@x.test\n1 to add, 0 to invite, 1 to remove, 0 unchanged\n"

	clitest.Run(t, run, "-team", "first", "b@x.test").Want(t, plan, "")
	clitest.Run(t, run, "-apply", "b@x.test").Want(t, "", "set -team")
	clitest.Run(t, run, "-apply", "-team", "first").Want(t, "", "is empty")
	clitest.Run(t, run, "-apply", "-team", "first", "b@x.test", "-add-only").Want(t, "", "flags must come first")
	members("a@x.test")

	server.Inject(atlastest.Fault{Path: ":removeUser", Status: 403})
	clitest.Run(t, run, "-apply", "-team", "first", "b@x.test").Want(t, plan+"applied 1 of 2 changes\nnot done: - a@x.test\n", "403")
	members("a@x.test", "b@x.test")
}

func TestKeepGoingKeepAndSkipDeclined(t *testing.T) {
	run := func(args string) clitest.Output {
		return clitest.Run(t, run, strings.Fields("-demo -team data "+args)...)
	}
	const outsider = "! not in the organization: new@example.com\n"
	run("-keep-going -apply user1@example.com new@example.com").
		Want(t, "- user6@example.com\n"+outsider+"0 to add, 0 to invite, 1 to remove, 1 unchanged\napplied 1 of 1 changes\n", "new@example.com")
	run("-keep-going -apply -keep a@example.com,user6@example.com -keep b@example.com user1@example.com new@example.com").
		Want(t, outsider+"0 to add, 0 to invite, 0 to remove, 2 unchanged\napplied 0 of 0 changes\n", "new@example.com")
	run("-skip-declined -add-only -apply user1@example.com rejected@example.com").
		Want(t, "  rejected@example.com (declined before, so left out)\n0 to add, 0 to invite, 0 to remove, 2 unchanged\n", "")
}

func TestErrorsNameFlags(t *testing.T) {
	for want, args := range map[string][]string{
		"where -max-removals is 1": {"-max-removals", "1"},
		"-max-removals must":       {"-max-removals", "-1"},
		"pass -allow-empty":        {" "},
		"-keep: invalid argument":  {"-keep", "user1"},
		"pass -invite":             {"new@example.com"},
	} {
		clitest.Run(t, run, append([]string{"-demo"}, args...)...).Want(t, "", want)
	}
}

func TestExplicitZeroCapIsWarnedOf(t *testing.T) {
	for args, want := range map[string]bool{"-demo": false, "-demo -max-removals 5": false, "-demo -max-removals 0": true} {
		out := clitest.Run(t, run, strings.Fields(args)...)
		if warned := strings.Contains(out.Stderr, "no cap") && strings.Contains(out.Stderr, "-add-only"); warned != want || out.Err != "" {
			t.Errorf("%s: got %+v", args, out)
		}
	}
}

func TestArgumentThatLooksLikeAFlagIsNeverData(t *testing.T) {
	server := clitest.Atlas(t)
	server.AddTeam(server.AddOrg("One"), "data", "a@x.test", "b@x.test")
	for args, want := range map[string]string{
		"-team data -apply -invite a@x.test -keep=b@x.test":              "flags must come first",
		"-team data -apply -invite a@x.test --keep=b@x.test -- c@x.test": "flags must come first",
		"-team data -apply -keep -keep=b@x.test a@x.test":                "-keep needs a value",
		"--team -apply a@x.test":                                         "--team needs a value",
		"-team -- -apply a@x.test":                                       "needs an argument",
	} {
		clitest.Run(t, run, strings.Fields(args)...).Want(t, "", want)
	}
	if requests := server.Requests(); len(requests) > 0 {
		t.Errorf("%d requests were sent", len(requests))
	}

	const plan = "+ -c@x.test (invite)\n0 to add, 1 to invite, 0 to remove, 2 unchanged\n"
	for _, args := range []string{"-- a@x.test -c@x.test", "a@x.test -- -c@x.test"} {
		clitest.Run(t, run, strings.Fields("-team data -invite -keep=-d@x.test,b@x.test "+args)...).Want(t, plan, "")
	}
}

func TestDryRunSuggestsApplyOnlyIfThereAreChanges(t *testing.T) {
	for args, want := range map[string]bool{
		"user1@example.com":                                               true,
		"user1@example.com user6@example.com":                             false,
		"-keep-going user1@example.com user6@example.com new@example.com": false,
	} {
		out := clitest.Run(t, run, strings.Fields("-demo -team data "+args)...)
		if strings.Contains(out.Stderr, "pass -apply") != want || out.Err != "" {
			t.Errorf("%s: got %+v", args, out)
		}
	}
}
