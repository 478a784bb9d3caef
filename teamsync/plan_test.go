package teamsync_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func TestSync(t *testing.T) {
	for name, tc := range map[string]struct {
		members, others, wanted []string
		opts                    *teamsync.Options
		changes                 string
		after                   []string
	}{
		"101 members who are all right":     {crowd(0, 101), nil, crowd(0, 101), nil, "", crowd(0, 101)},
		"the newcomer joins first":          {people("a"), people("b"), people("b"), nil, "+b -a", people("b")},
		"case, space, repeats and blanks":   {people("A é"), people("b"), []string{" a@X.test\r\n", "", "\t", "B@x.test", "b@x.test ", "É@x.test"}, nil, "+b", people("A b é")},
		"a full team makes room one by one": {crowd(0, 250), people("a b"), append(crowd(3, 250), people("a b")...), nil, "-u000 +a -u001 +b -u002", append(people("a b"), crowd(3, 250)...)},
		"the room there is gets used first": {crowd(0, 249), people("a b"), append(crowd(2, 249), people("a b")...), nil, "+a -u000 +b -u001", append(people("a b"), crowd(2, 249)...)},
		"a team over the limit can shrink":  {crowd(0, 260), nil, crowd(1, 260), nil, "-u000", crowd(1, 260)},
		"add-only removes nobody":           {people("a b"), people("c"), people("c"), &teamsync.Options{AddOnly: true, MaxRemovals: 1}, "+c", people("a b c")},
		"removals may reach the cap":        {people("a b c"), nil, people("a"), &teamsync.Options{MaxRemovals: 2}, "-b -c", people("a")},
		"outsiders can be invited":          {people("a"), people("c"), people("b c"), &teamsync.Options{Invite: true}, "+c +b(invite) -a", people("b c")},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, tc.members, tc.others)
			plan := w.mustPlan(tc.wanted, tc.opts)
			equal(t, "changes", short(plan.Changes), tc.changes)
			reads := 1
			if strings.Contains(tc.changes, "+") { // only then is the organization's list needed
				reads = 2
			}
			equal(t, "reads and writes to plan", []int{w.count(http.MethodGet), w.writes()}, []int{reads, 0})

			result, err := plan.Apply(t.Context())
			is(t, err, nil)
			equal(t, "result", result, teamsync.Result{Done: plan.Changes})
			equal(t, "reads and writes in all", []int{w.count(http.MethodGet), w.writes()}, []int{reads, len(plan.Changes)})
			equal(t, "members", w.Members(w.org, w.team), tc.after)
			equal(t, "a second plan", short(w.mustPlan(tc.wanted, tc.opts).Changes), "")
		})
	}
}

func TestFullTeamIsReplacedWithoutEmptying(t *testing.T) {
	w := newWorld(t, crowd(0, 250), crowd(250, 500)) // which refuses both an empty team and an overfull one
	_, err := w.mustPlan(crowd(250, 500), nil).Apply(t.Context())
	is(t, err, nil)
	equal(t, "members", w.Members(w.org, w.team), crowd(250, 500))
	equal(t, "reads", w.count(http.MethodGet), 2)
}

func TestAllowEmpty(t *testing.T) {
	w := newWorld(t, people("a b"), nil)
	w.Configure(atlastest.Config{})
	_, err := w.mustPlan(nil, &teamsync.Options{AllowEmpty: true}).Apply(t.Context())
	is(t, err, nil)
	equal(t, "members", w.Members(w.org, w.team), nil)
}

func TestPendingMemberWhoAcceptsNeedsNoWrite(t *testing.T) {
	w := newWorld(t, nil, nil)
	for _, user := range []atlasteams.TeamUser{{Status: atlasteams.StatusPending}, {ID: "abcdef0123456789abcdef01"}} {
		user.Username, user.TeamIDs = "a@x.test", []string{w.team}
		w.PutUser(w.org, user)
		equal(t, "changes", short(w.mustPlan(people("a"), nil).Changes), "")
	}
}

func TestOutsiders(t *testing.T) {
	w := newWorld(t, people("a k"), nil)
	w.PutUser(w.org, atlasteams.TeamUser{Username: "expired@x.test", Status: atlasteams.StatusInvitationExpired, TeamIDs: []string{w.team}})
	w.PutUser(w.org, atlasteams.TeamUser{Username: "rejected@x.test", Status: atlasteams.StatusInvitationRejected})

	_, err := w.plan(people("a new expired rejected \u212a"), nil)
	var notInOrg *teamsync.NotInOrgError
	if !errors.As(err, &notInOrg) {
		t.Fatalf("got %v", err)
	}
	equal(t, "person", notInOrg.People[1], teamsync.Outsider{Username: "expired@x.test", Status: atlasteams.StatusInvitationExpired})
	equal(t, "message", err.Error(), "teamsync: not in the organization: new@x.test, expired@x.test (INVITATION_EXPIRED), "+
		"rejected@x.test (INVITATION_REJECTED), \u212a@x.test; invite them, or drop them from the list")
	equal(t, "writes", w.writes(), 0)

	for name, roles := range map[string][]atlasteams.OrgRole{"expired": nil, "rejected": {atlasteams.OrgRoleReadOnly}} {
		_, err = w.mustPlan(people(name), &teamsync.Options{Invite: true, InviteRoles: roles, AddOnly: true}).Apply(t.Context())
		is(t, err, nil)
		users, err := w.client.ListTeamUsers(w.org, w.team, &atlasteams.ListTeamUsersOptions{Username: name + "@x.test"}).Collect(t.Context())
		is(t, err, nil)
		equal(t, "roles", users[0].Roles.OrgRoles, append(roles, atlasteams.OrgRoleMember)[:1])
	}
}

func TestPlanIsRefused(t *testing.T) {
	invite := &teamsync.Options{Invite: true}
	for name, tc := range map[string]struct {
		wanted []string
		opts   *teamsync.Options
		want   error
	}{
		"for no addresses":          {nil, nil, teamsync.ErrEmptyList},
		"for only blanks":           {[]string{" ", ""}, nil, teamsync.ErrEmptyList},
		"over the cap":              {people("a"), &teamsync.Options{MaxRemovals: 1}, teamsync.ErrTooManyRemovals},
		"for a negative cap":        {people("a"), &teamsync.Options{MaxRemovals: -1}, atlasteams.ErrInvalidArgument},
		"for too many":              {crowd(0, 251), nil, teamsync.ErrTeamFull},
		"for too many by adding":    {crowd(0, 248), &teamsync.Options{AddOnly: true}, teamsync.ErrTeamFull},
		"to invite a column's name": {[]string{"email"}, invite, atlasteams.ErrInvalidArgument},
		"to invite a list":          {[]string{"a@x.test,b@x.test"}, invite, atlasteams.ErrInvalidArgument},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a b c"), crowd(0, 251))
			plan, err := w.plan(tc.wanted, tc.opts)
			is(t, err, tc.want)
			_, err = plan.Apply(t.Context())
			is(t, err, atlasteams.ErrInvalidArgument)
			equal(t, "writes", w.writes(), 0)
		})
	}

	w := newWorld(t, people("a"), nil)
	w.Inject(atlastest.Fault{Body: `{"results":[{"id":"1"}]}`})
	_, err := w.plan(people("a"), nil)
	is(t, err, atlasteams.ErrInvalidResponse)

	w.ResetRequests()
	w.client = w.Client(atlasteams.WithAPIVersion("2023-01-01"))
	_, err = w.plan(people("a"), nil)
	is(t, err, atlasteams.ErrUnsupportedVersion)
	equal(t, "requests under a version that hides pending members", len(w.Requests()), 0)
}

func TestLapsedInvitationDoesNotHideALiveUser(t *testing.T) {
	const live = `{"id":"abcdef0123456789abcdef01","username":"b@x.test","orgMembershipStatus":"ACTIVE","teamIds":[]}`
	const lapsed = `{"id":"abcdef0123456789abcdef02","username":"B@x.test","orgMembershipStatus":"INVITATION_EXPIRED","teamIds":[]}`
	for _, users := range []string{live + "," + lapsed, lapsed + "," + live} {
		w := newWorld(t, people("a"), nil)
		w.Inject(atlastest.Fault{Path: w.org + "/users", Body: `{"results":[` + users + `]}`})
		equal(t, "changes", w.mustPlan(people("a b"), &teamsync.Options{Invite: true}).Changes,
			[]teamsync.Change{{Action: teamsync.Add, Username: "b@x.test", UserID: "abcdef0123456789abcdef01"}})
	}
}

func TestEveryKindOfChangePrintsAsText(t *testing.T) {
	for action, want := range map[teamsync.Action]string{
		teamsync.Add:    `+ "\x1b[2Ja@x.test"`,
		teamsync.Invite: `+ "\x1b[2Ja@x.test" (invite)`,
		teamsync.Remove: `- "\x1b[2Ja@x.test"`,
	} {
		equal(t, "line", teamsync.Change{Action: action, Username: "\x1b[2Ja@x.test"}.String(), want)
	}
}

func TestPlanFailsIfAVersionThatHidesPendingMembersIsServed(t *testing.T) {
	w := newWorld(t, people("a"), nil)
	w.PutUser(w.org, atlasteams.TeamUser{Username: "leaver@x.test", Status: atlasteams.StatusPending, TeamIDs: []string{w.team}})
	w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
		r.Header.Set("Accept", "application/vnd.atlas.2023-01-01+json") // as a gateway might
		return nil
	})
	_, err := w.plan(people("a"), nil)
	is(t, err, atlasteams.ErrUnsupportedVersion)
	_, err = w.orgPlan(lists{"platform": people("a")}, &teamsync.Options{KeepGoing: true})
	is(t, err, atlasteams.ErrUnsupportedVersion)
}
