package teamsync_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func TestKeepGoingUnderFaults(t *testing.T) {
	const add, remove, post = ":addUser", ":removeUser", http.MethodPost
	invite := func(status int, code atlasteams.ErrorCode) atlastest.Fault {
		return atlastest.Fault{Method: post, Path: "/users", Status: status, Code: code, Times: -1}
	}
	const all = "+c +d(invite) +e(invite) -a -b"
	for name, tc := range map[string]struct {
		fault   atlastest.Fault
		outcome string
		writes  int
		err     error
	}{
		"a full organization":              {invite(400, atlasteams.CodeMaxUsersPerOrgExceeded), "+c -a -b | +d(invite) +e(invite) | ", 5, atlasteams.ErrBadRequest},
		"a 403 about the person":           {invite(403, atlasteams.CodeUserOrgsRestricted), "+c -a -b | +d(invite) +e(invite) | ", 5, atlasteams.ErrForbidden},
		"throttling ends invitations":      {invite(400, atlasteams.CodeInvitationsRateLimitedIP), "+c -a -b | +d(invite) +e(invite) | ", 4, atlasteams.ErrRateLimited},
		"under its documented code too":    {invite(400, "RATE_LIMITED_IP"), "+c -a -b | +d(invite) +e(invite) | ", 4, atlasteams.ErrRateLimited},
		"a 403 with an unknown code":       {invite(403, "A_CODE_FROM_THE_FUTURE"), "+c -a -b | +d(invite) +e(invite) | ", 5, atlasteams.ErrForbidden},
		"an address off the access list":   {invite(403, atlasteams.CodeIPAddressNotOnAccessList), "+c | +d(invite) +e(invite) -a -b | ", 2, atlasteams.ErrForbidden},
		"so does a 429, once retried":      {invite(429, ""), "+c -a -b | +d(invite) +e(invite) | ", 5, atlasteams.ErrRateLimited},
		"an invitation in doubt":           {invite(500, ""), "+c -a -b |  | +d(invite) +e(invite)", 5, atlasteams.ErrOutcomeUnknown},
		"someone who has just left":        {atlastest.Fault{Path: add, Status: 404, Code: atlasteams.CodeUserNotInOrg}, "+d(invite) +e(invite) -a -b | +c | ", 5, atlasteams.ErrNotFound},
		"one refused removal":              {atlastest.Fault{Path: remove, Status: 400}, "+c +d(invite) +e(invite) -b | -a | ", 5, atlasteams.ErrBadRequest},
		"a team that is gone costs one":    {atlastest.Fault{Path: add, Status: 404, Code: atlasteams.CodeTeamNotFound}, " | " + all + " | ", 1, atlasteams.ErrNotFound},
		"a missing role stops it":          {atlastest.Fault{Path: add, Status: 401, Code: atlasteams.CodeNotOrgOwner}, " | " + all + " | ", 1, atlasteams.ErrForbidden},
		"bad credentials stop it":          {atlastest.Fault{Path: add, Status: 401, Times: 2}, " | " + all + " | ", 2, atlasteams.ErrUnauthorized},
		"an empty request budget stops it": {atlastest.Fault{Path: add, Status: 429, Times: 2}, " | " + all + " | ", 2, atlasteams.ErrRateLimited},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a ana b"), people("c"))
			plan := w.mustPlan(people("ana c d e"), &teamsync.Options{Invite: true, KeepGoing: true})
			w.Inject(tc.fault)
			result, err := plan.Apply(t.Context())
			is(t, err, tc.err)
			equal(t, "done | not done | unknown", outcome(result), tc.outcome)
			equal(t, "writes", w.writes(), tc.writes)
			if len(result.Done) > 1 { // it went on, so the error names all that it passed over
				for _, change := range append(result.NotDone, result.Unknown...) {
					says(t, err, change.Username)
				}
			}
		})
	}
}

func TestKeepGoingMeetsARefusalOfEveryWriteOnce(t *testing.T) {
	const once, each = 1, 4
	for _, tc := range []struct {
		status int
		code   atlasteams.ErrorCode
		writes int
	}{
		{402, "ACCOUNT_SUSPENDED", once},
		{402, "A_CODE_FROM_THE_FUTURE", once},
		{402, atlasteams.CodeMaxUsersPerOrgExceeded, once},
		{405, "WRITES_NOT_ALLOWED_DURING_APP_UPGRADES", once},
		{405, "A_CODE_FROM_THE_FUTURE", once},
		{404, "NOT_ATLAS_ORG", once},
		{404, "INVALID_ORG_ID", once},
		{404, "ORGANIZATION_DELETED", once},
		{403, "RESOURCE_REQUIRES_WHITELIST", once},
		{404, atlasteams.CodeUserNotInOrg, each},
		{404, "ORG_USER_NOT_FOUND", each},
		{404, "ORG_INVITATION_NOT_FOUND", each},
		{403, "ORG_POLICY_FORBIDS", each},
	} {
		t.Run(fmt.Sprint(tc.status, " ", tc.code), func(t *testing.T) {
			w := newWorld(t, crowd(0, each+1), nil)
			plan := w.mustPlan(crowd(0, 1), &teamsync.Options{KeepGoing: true})
			w.ResetRequests()
			w.Inject(atlastest.Fault{Method: http.MethodPost, Status: tc.status, Code: tc.code, Times: -1})
			_, err := plan.Apply(t.Context())
			says(t, err, string(tc.code))
			equal(t, "writes", w.writes(), tc.writes)
			if tc.writes == once {
				equal(t, "reads", w.count(http.MethodGet), 0)
			}
		})
	}
}

func TestKeepGoingStopsWithoutATokenOrAContext(t *testing.T) {
	w := newWorld(t, people("a b c"), nil)
	plan := w.mustPlan(people("a"), &teamsync.Options{KeepGoing: true})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := plan.Apply(ended)
	is(t, err, context.Canceled)
	equal(t, "failures", strings.Count(err.Error(), "teamsync:"), 1)

	is(t, w.client.Close(t.Context()), nil)
	w.Inject(atlastest.Fault{Path: "oauth/token", Status: 404})
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrInvalidResponse)
	equal(t, "outcome", outcome(result), " | -b -c | ")
}

func TestOutsiderIsSetAside(t *testing.T) {
	w := newWorld(t, people("ana leaver"), nil)
	plan := w.mustPlan(people("ana new"), &teamsync.Options{KeepGoing: true})
	equal(t, "plan", plan.String(), "- leaver@x.test\n! not in the organization: new@x.test\n0 to add, 0 to invite, 1 to remove, 1 unchanged")
	result, err := plan.Apply(t.Context())
	var notInOrg *teamsync.NotInOrgError
	if !errors.As(err, &notInOrg) {
		t.Fatalf("got %v", err)
	}
	equal(t, "people", notInOrg.People, []teamsync.Outsider{{Username: "new@x.test"}})
	equal(t, "result", result, teamsync.Result{Done: plan.Changes, SetAside: []error{notInOrg}})
	equal(t, "members", w.Members(w.org, w.team), people("ana"))
}

func TestListThatIsTooLongKeepsNoLeaver(t *testing.T) {
	w := newWorld(t, append(crowd(0, 249), "leaver@x.test"), crowd(249, 252))
	_, err := w.mustPlan(crowd(0, 252), &teamsync.Options{KeepGoing: true}).Apply(t.Context())
	is(t, err, teamsync.ErrTeamFull)
	says(t, err, "252 users", "no room for u250@x.test, u251@x.test")
	equal(t, "members", w.Members(w.org, w.team), crowd(0, 250))
}

func TestTeamWithNobodyWantedLosesNobody(t *testing.T) {
	for name, tc := range map[string]struct {
		members, wanted []string
		opts            teamsync.Options
	}{
		"the wanted are outsiders":     {people("a b"), people("new"), teamsync.Options{KeepGoing: true, AllowEmpty: true}},
		"they are refused":             {people("a b"), people("new"), teamsync.Options{KeepGoing: true, Invite: true}},
		"they are refused a full team": {crowd(0, 250), people("new other"), teamsync.Options{KeepGoing: true, Invite: true}},
		"they declined":                {people("a b"), people("declined"), teamsync.Options{SkipDeclined: true}},
		"only someone kept stays":      {people("a b"), people("new"), teamsync.Options{KeepGoing: true, Keep: people("b")}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, tc.members, nil)
			w.PutUser(w.org, atlasteams.TeamUser{Username: "declined@x.test", Status: atlasteams.StatusInvitationRejected})
			w.Inject(atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 400, Times: -1})
			_, err := w.mustPlan(tc.wanted, &tc.opts).Apply(t.Context())
			says(t, err, tc.members[0], "none of the wanted people is in the team")
			equal(t, "members", w.Members(w.org, w.team), tc.members)
		})
	}
}

func TestKeepGoingReplacesAFullTeam(t *testing.T) {
	for _, others := range [][]string{people("a b"), nil} { // by additions, and by invitations
		w := newWorld(t, crowd(0, 250), others)
		_, err := w.mustPlan(people("a b"), &teamsync.Options{KeepGoing: true, Invite: true}).Apply(t.Context())
		is(t, err, nil)
		equal(t, "members", w.Members(w.org, w.team), people("a b"))
	}
}

func TestRefusedRemovalDoesNotKeepAFullTeamShut(t *testing.T) {
	w := newWorld(t, crowd(0, 250), people("a"))
	w.Inject(atlastest.Fault{Path: ":removeUser", Status: 400})
	_, err := w.mustPlan(people("a"), &teamsync.Options{KeepGoing: true}).Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "members", w.Members(w.org, w.team), people("a u000"))
}

func TestRoomIsMadeOnlyInTheTeamThatIsFull(t *testing.T) {
	w := newWorld(t, crowd(0, 250), people("a"))
	plan := w.mustOrgPlan(lists{"platform": people("new"), "others": people("new")}, &teamsync.Options{KeepGoing: true, Invite: true})
	w.Inject(
		atlastest.Fault{Method: http.MethodPost, Path: "/users"}, // which Atlas refuses for the full team
		atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 403, Code: atlasteams.CodeUserOrgsRestricted},
	)
	result, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrForbidden)
	equal(t, "done", short(result.Done), "teamplatform:-u000")
}

func TestKeep(t *testing.T) {
	w := newWorld(t, people("a admin leaver"), people("absent wanted"))
	plan := w.mustPlan(people("a wanted"), &teamsync.Options{Keep: people("ADMIN absent wanted stranger"), MaxRemovals: 1})
	equal(t, "changes", short(plan.Changes), "+wanted -leaver")
	equal(t, "unchanged", plan.Unchanged, 2)
}

func TestKeepProtectsAnAddressThatAtlasHasInMixedCase(t *testing.T) {
	w := newWorld(t, []string{"a@x.test", "Admin@X.test", "leaver@x.test"}, nil)
	equal(t, "changes", short(w.mustPlan(people("a"), &teamsync.Options{Keep: people("admin")}).Changes), "-leaver")
}

func TestUnclearKeepEntryIsLookedUpInTheOrganization(t *testing.T) {
	w := newWorld(t, people("a leaver"), people("odd..name"))
	equal(t, "changes", short(w.mustPlan(people("a"), &teamsync.Options{Keep: people("odd..name")}).Changes), "-leaver")
}

func TestThoseWhoDeclined(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	w.PutUser(w.org, atlasteams.TeamUser{Username: "no@x.test", Status: atlasteams.StatusInvitationRejected})
	w.PutUser(w.org, atlasteams.TeamUser{Username: "late@x.test", Status: atlasteams.StatusInvitationExpired})
	equal(t, "plan", w.mustPlan(people("a no late"), &teamsync.Options{Invite: true}).String(),
		"+ no@x.test (invite) (declined before)\n+ late@x.test (invite)\n0 to add, 2 to invite, 0 to remove, 1 unchanged")
	for _, invite := range []bool{false, true} {
		plan := w.mustPlan(people("a no"), &teamsync.Options{Invite: invite, SkipDeclined: true})
		says(t, plan, "no@x.test (declined before, so left out)")
		result, err := plan.Apply(t.Context())
		is(t, err, nil)
		equal(t, "result", result, teamsync.Result{})
	}
}
