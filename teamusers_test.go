package atlasteams_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

type listOptions = atlasteams.ListTeamUsersOptions

func statuses(list ...atlasteams.MembershipStatus) []atlasteams.MembershipStatus { return list }

func TestListTeamUsersFilters(t *testing.T) {
	w := newWorld(t, 0, apiKey, atlasteams.WithPretty())
	put := func(username string, status atlasteams.MembershipStatus) string {
		return w.PutUser(w.org, atlasteams.TeamUser{Username: username, Status: status, TeamIDs: []string{w.team}})
	}
	put("a+b&c@x.test", atlasteams.StatusActive)
	put("expired@x.test", atlasteams.StatusInvitationExpired)
	pending := put("pending@x.test", atlasteams.StatusPending)
	w.AddTeam(w.org, "other", "other@x.test")

	for name, tc := range map[string]struct {
		opts        *listOptions
		query, want string
	}{
		"nil gives active and pending": {nil, "itemsPerPage=500&pageNum=1&pretty=true", "a+b&c@x.test pending@x.test"},
		"an address stays text":        {&listOptions{Username: "a+b&c@x.test"}, "itemsPerPage=500&pageNum=1&pretty=true&username=a%2Bb%26c%40x.test", "a+b&c@x.test"},
		"a user ID":                    {&listOptions{UserID: pending, ItemsPerPage: 7}, "itemsPerPage=7&pageNum=1&pretty=true&userId=" + pending, "pending@x.test"},
		"one status, even if repeated": {&listOptions{Statuses: statuses("PENDING", "PENDING")}, "itemsPerPage=500&orgMembershipStatus=PENDING&pageNum=1&pretty=true", "pending@x.test"},
		"several statuses": {
			&listOptions{Statuses: statuses("PENDING", "INVITATION_EXPIRED")},
			"itemsPerPage=500&orgMembershipStatuses=PENDING&orgMembershipStatuses=INVITATION_EXPIRED&pageNum=1&pretty=true", "expired@x.test pending@x.test",
		},
	} {
		t.Run(name, func(t *testing.T) {
			w.ResetRequests()
			pager := w.client.ListTeamUsers(w.org, w.team, tc.opts)
			equal(t, "requests before reading", len(w.Requests()), 0)
			if tc.opts != nil { // the pager has its own copy
				clear(tc.opts.Statuses)
				*tc.opts = listOptions{Username: "changed"}
			}
			users, err := pager.Collect(t.Context())
			noError(t, err)
			equal(t, "users", strings.Join(usernames(users), " "), tc.want)
			equal(t, "query", w.calls()[0].Query.Encode(), tc.query)
			equal(t, "Accept", w.calls()[0].Header.Get("Accept"), "application/vnd.atlas.2025-03-12+json")
		})
	}
}

func TestBadArgumentsSendNothing(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	c, ctx := w.client, t.Context()
	list := func(org, team string, opts *listOptions) error {
		return errorOf(c.ListTeamUsers(org, team, opts).Collect(ctx))
	}
	invite := func(inv atlasteams.Invitation) error { return errorOf(c.InviteOrgUser(ctx, anOrg, inv)) }
	member := atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleMember}}
	badProject := atlasteams.Roles{OrgRoles: member.OrgRoles, GroupRoleAssignments: []atlasteams.GroupRoleAssignment{{GroupID: "prod"}}}
	for _, tc := range []struct {
		err  error
		want string
	}{
		{list("", aTeam, nil), `orgID must be 24 lowercase hexadecimal digits, not ""`},
		{list(strings.ToUpper(anOrg), aTeam, nil), "orgID must be"},
		{list(anOrg, "5eed0000000/../000000002", nil), "teamID must be"},
		{list(anOrg, aTeam+"\n", nil), "teamID must be"},
		{list(strings.Repeat("s", 50), aTeam, nil), "not 50 bytes of text"},
		{list(anOrg, aTeam, &listOptions{ItemsPerPage: 501}), "ItemsPerPage must be 1 to 500, or 0 for 500, not 501"},
		{list(anOrg, aTeam, &listOptions{ItemsPerPage: -1}), "ItemsPerPage must be"},
		{list(anOrg, aTeam, &listOptions{UserID: "7"}), "UserID must be"},
		{list(anOrg, aTeam, &listOptions{Statuses: statuses("active")}), `Statuses must be one of [ACTIVE PENDING INVITATION_EXPIRED INVITATION_REJECTED], not "active"`},
		{errorOf(iterate(t, c.ListTeamUsers("x", aTeam, nil))), "orgID must be"},
		{errorOf(w.users(0).Page(ctx, 0)), "pageNum must be 1 or more"},
		{errorOf(c.ListOrgs(&atlasteams.ListOrgsOptions{ItemsPerPage: 501}).Collect(ctx)), "ItemsPerPage must be"},
		{errorOf(c.ListOrgUsers("x", nil).Collect(ctx)), "orgID must be"},
		{errorOf(c.ListTeams("x", nil).Collect(ctx)), "orgID must be"},
		{errorOf(c.GetTeam(ctx, anOrg, "platform")), "teamID must be"},
		{errorOf(c.GetTeamByName(ctx, anOrg, "")), "team name must be"},
		{errorOf(c.GetTeamByName(ctx, anOrg, ".")), "team name must be"},
		{errorOf(c.RenameTeam(ctx, anOrg, aTeam, "..")), "team name must be"},
		{errorOf(c.CreateTeam(ctx, anOrg, "caf\xe9", nil)), "team name must be UTF-8"},
		{errorOf(c.CreateTeam(ctx, anOrg, "a", []string{"a@x.test", aUser})), "usernames[1] must be an email address"},
		{c.DeleteTeam(ctx, anOrg, ""), "teamID must be"},
		{errorOf(c.AddTeamUser(ctx, anOrg, aTeam, "a@x.test")), "userID must be 24 lowercase hexadecimal digits, not an email address"},
		{errorOf(c.RemoveTeamUser(ctx, anOrg, aTeam, "a@x.test")), "not an email address"},
		{invite(atlasteams.Invitation{Username: "a@x.test\n", Roles: member}), "Username must be an email address"},
		{invite(atlasteams.Invitation{Username: "a@x.test"}), "OrgRoles must hold at least one"},
		{invite(atlasteams.Invitation{Username: "a@x.test", Roles: badProject}), "GroupID must be"},
		{invite(atlasteams.Invitation{Username: "a@x.test", Roles: member, TeamIDs: []string{"platform"}}), "TeamIDs[0] must be"},
	} {
		matches(t, tc.err, atlasteams.ErrInvalidArgument)
		says(t, tc.err, tc.want)
	}
	equal(t, "requests", len(w.Requests()), 0)
}

func TestUnknownValuesAreKeptAndUnknownFieldsIgnored(t *testing.T) {
	const user = `{"id":"1","username":"a@x.test","orgMembershipStatus":"SUSPENDED","roles":{"orgRoles":["ORG_NEW","ORG_OWNER"],"groupRoleAssignments":[{"groupId":"2","groupRoles":["GROUP_NEW"]}]},"teamIds":[]`
	client := stubClient(t, always(200, `{"cursor":{"id":"x"},"results":[`+user+`,"pet":{"id":3},"lastAuth":null,"mobileNumber":null}]}`), apiKey)
	users, err := collect(t, client)
	noError(t, err)
	again, err := json.Marshal(users)
	noError(t, err)
	equal(t, "marshalled again", string(again), "["+user+"}]")
}

func TestAddAndRemoveTeamUser(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		id := w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test", Status: atlasteams.StatusPending})
		added, err := w.client.AddTeamUser(t.Context(), w.org, w.team, id)
		noError(t, err)
		equal(t, "teams after adding", added.TeamIDs, []string{w.team})
		equal(t, "members", w.Members(w.org, w.team), append(w.members, "z@x.test"))
		_, err = w.client.AddTeamUser(t.Context(), w.org, w.team, id)
		matches(t, err, atlasteams.ErrConflict)
		equal(t, "code", apiError(t, err).Code, atlasteams.CodeUserAlreadyInTeam)

		removed, err := w.client.RemoveTeamUser(t.Context(), w.org, w.team, id)
		noError(t, err)
		equal(t, "teams after removing", removed.TeamIDs, []string{})
		equal(t, "members", w.Members(w.org, w.team), w.members)
		matches(t, errorOf(w.client.RemoveTeamUser(t.Context(), w.org, w.team, id)), atlasteams.ErrNotFound)

		for i, verb := range []string{":addUser", ":addUser", ":removeUser", ":removeUser"} {
			call := w.calls()[i]
			equal(t, "request", []string{call.Method, call.Path, call.Body},
				[]string{http.MethodPost, "/api/atlas/v2/orgs/" + w.org + "/teams/" + w.team + verb, `{"id":"` + id + `"}`})
		}
	})
}

func TestOldVersion(t *testing.T) {
	old := atlasteams.WithAPIVersion("2025-02-18")
	t.Run("gives the same active users", func(t *testing.T) {
		inEveryMode(t, 3, func(t *testing.T, w *world) {
			w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test", Status: atlasteams.StatusPending, TeamIDs: []string{w.team}})
			want, err := w.Client().ListTeamUsers(w.org, w.team, nil).Collect(t.Context())
			noError(t, err)
			got, err := w.users(2).Collect(t.Context())
			noError(t, err)
			equal(t, "team", got, want[:3])
			got, err = w.client.ListOrgUsers(w.org, nil).Collect(t.Context())
			noError(t, err)
			equal(t, "organization", got, want[:3])
		}, old)
	})

	t.Run("folds roles, less those of another organization", func(t *testing.T) {
		users, err := collect(t, stubClient(t, always(200, `{"results":[{"id":"1","roles":[
			{"groupId":"g1","roleName":"GROUP_OWNER"}, {"orgId":"other","roleName":"ORG_OWNER"},
			{"groupId":"g2","roleName":"GROUP_READ_ONLY"}, {"orgId":"`+anOrg+`","roleName":"ORG_MEMBER"},
			{"groupId":"g1","roleName":"GROUP_READ_ONLY"}]}]}`), apiKey, old))
		noError(t, err)
		equal(t, "users", users, []atlasteams.TeamUser{{ID: "1", Status: atlasteams.StatusActive, Roles: atlasteams.Roles{
			OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleMember},
			GroupRoleAssignments: []atlasteams.GroupRoleAssignment{
				{GroupID: "g1", GroupRoles: []atlasteams.GroupRole{"GROUP_OWNER", "GROUP_READ_ONLY"}},
				{GroupID: "g2", GroupRoles: []atlasteams.GroupRole{"GROUP_READ_ONLY"}},
			},
		}}})
	})

	t.Run("refuses what it lacks before sending", func(t *testing.T) {
		w := newWorld(t, 1, serviceAccount, old)
		c, ctx := w.client, t.Context()
		for _, err := range []error{
			errorOf(c.ListTeamUsers(anOrg, aTeam, &listOptions{Username: "a@x.test"}).Collect(ctx)),
			errorOf(c.ListTeamUsers(anOrg, aTeam, &listOptions{UserID: aUser}).Collect(ctx)),
			errorOf(c.ListOrgUsers(anOrg, &atlasteams.ListOrgUsersOptions{Statuses: statuses("ACTIVE")}).Collect(ctx)),
			errorOf(c.AddTeamUser(ctx, anOrg, aTeam, aUser)),
			errorOf(c.RemoveTeamUser(ctx, anOrg, aTeam, aUser)),
			errorOf(c.InviteOrgUser(ctx, anOrg, invitation("a@x.test"))),
		} {
			matches(t, err, atlasteams.ErrInvalidArgument, atlasteams.ErrUnsupportedVersion)
			says(t, err, "needs 2025-02-19 or later")
		}
		equal(t, "requests", len(w.Requests()), 0)
	})

	t.Run("before the first version is refused by Atlas", func(t *testing.T) {
		inEveryMode(t, 1, func(t *testing.T, w *world) {
			matches(t, errorOf(w.users(0).Collect(t.Context())), atlasteams.ErrUnsupportedVersion)
		}, atlasteams.WithAPIVersion("2022-12-31"))
	})
}

func TestResponseInfo(t *testing.T) {
	page, err := stubClient(t, always(200, `{"results":[]}`, "RateLimit-Remaining", "0", "Deprecation", "@1739923200"), apiKey).
		ListTeams(anOrg, nil).Page(t.Context(), 1)
	noError(t, err)
	equal(t, "info", page.Response, atlasteams.ResponseInfo{RateLimitLimit: -1, Deprecation: timeAt(t, "2025-02-19T00:00:00Z")})
}

func TestGzipIsDecoded(t *testing.T) {
	w := newWorld(t, 3, apiKey)
	w.Configure(atlastest.Config{Gzip: true})
	users, err := w.users(0).Collect(t.Context())
	noError(t, err)
	equal(t, "users", usernames(users), w.members)
	equal(t, "Accept-Encoding", w.calls()[0].Header.Get("Accept-Encoding"), "gzip")
}
