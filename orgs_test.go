package atlasteams_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func invitation(username string, teamIDs ...string) atlasteams.Invitation {
	return atlasteams.Invitation{Username: username, TeamIDs: teamIDs, Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleReadOnly}}}
}

func TestListOrgs(t *testing.T) {
	w := newWorld(t, 0, serviceAccount)
	other := atlasteams.Org{ID: w.AddOrg("R&D"), Name: "R&D"}
	orgs, err := w.client.ListOrgs(nil).Collect(t.Context())
	noError(t, err)
	equal(t, "all", orgs, []atlasteams.Org{{ID: w.org, Name: "Example"}, other})
	orgs, err = w.client.ListOrgs(&atlasteams.ListOrgsOptions{Name: "r&"}).Collect(t.Context())
	noError(t, err)
	equal(t, "by name", orgs, []atlasteams.Org{other})
}

func TestInviteOrgUser(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test", Status: atlasteams.StatusInvitationExpired})
		invited, err := w.client.InviteOrgUser(t.Context(), w.org, invitation("z@x.test", w.team))
		noError(t, err)
		equal(t, "body", w.calls()[0].Body, `{"username":"z@x.test","roles":{"orgRoles":["ORG_READ_ONLY"]},"teamIds":["`+w.team+`"]}`)
		equal(t, "status", invited.Status, atlasteams.StatusPending)
		equal(t, "teams", invited.TeamIDs, []string{w.team})

		for _, opts := range []atlasteams.ListOrgUsersOptions{{Username: "z@x.test"}, {Statuses: statuses("PENDING"), ItemsPerPage: 1}} {
			users, err := w.client.ListOrgUsers(w.org, &opts).Collect(t.Context())
			noError(t, err)
			equal(t, "listed", users, []atlasteams.OrgUser{*invited})
		}
		matches(t, errorOf(w.client.InviteOrgUser(t.Context(), w.org, invitation("z@x.test"))), atlasteams.ErrConflict)
	})
}

func TestInvitationIsSentWithoutRepeats(t *testing.T) {
	w := newWorld(t, 0, serviceAccount)
	data, prod, staging := w.AddTeam(w.org, "data"), w.addProject("prod"), w.addProject("staging")
	withRepeats := func() atlasteams.Invitation {
		return atlasteams.Invitation{
			Username: "z@x.test",
			TeamIDs:  []string{data, data, w.team, data},
			Roles: atlasteams.Roles{
				OrgRoles: []atlasteams.OrgRole{"ORG_READ_ONLY", "ORG_READ_ONLY", "ORG_MEMBER"},
				GroupRoleAssignments: []atlasteams.GroupRoleAssignment{
					{GroupID: prod, GroupRoles: []atlasteams.GroupRole{"GROUP_READ_ONLY", "GROUP_READ_ONLY", "GROUP_OWNER"}},
					{GroupID: staging, GroupRoles: []atlasteams.GroupRole{}},
				},
			},
		}
	}
	given := withRepeats()
	noError(t, errorOf(w.client.InviteOrgUser(t.Context(), w.org, given)))
	equal(t, "body", w.calls()[0].Body, `{"username":"z@x.test","roles":{"orgRoles":["ORG_READ_ONLY","ORG_MEMBER"],"groupRoleAssignments":[`+
		`{"groupId":"`+prod+`","groupRoles":["GROUP_READ_ONLY","GROUP_OWNER"]},{"groupId":"`+staging+`","groupRoles":[]}]},`+
		`"teamIds":["`+data+`","`+w.team+`"]}`)
	equal(t, "the caller's invitation", given, withRepeats())
}

func TestGetOrgUserByName(t *testing.T) {
	user := func(id, username, status string) string {
		return fmt.Sprintf(`{"id":%q,"username":%q,"orgMembershipStatus":%q}`, id, username, status)
	}
	live, lapsed := user("live", "Bob@x.test", "PENDING"), user("lapsed", "bob@x.test", "INVITATION_EXPIRED")
	stranger := user("stranger", "jimbob@x.test", "ACTIVE")
	for name, tc := range map[string]struct {
		filtered, whole string // what Atlas lists with the filter, and without
		want            string
		requests        int
		err             error
	}{
		"a filter that matches loosely":     {stranger + "," + live, "", "live", 1, nil},
		"a live user before a lapsed one":   {lapsed + "," + live, "", "live", 1, nil},
		"a filter that minds case":          {"", stranger + "," + live, "live", 2, nil},
		"one that shows only the lapsed":    {lapsed, lapsed + "," + live, "live", 2, nil},
		"a lapsed invitation alone":         {lapsed, lapsed, "lapsed", 2, nil},
		"only a stranger":                   {stranger, stranger, "", 2, atlasteams.ErrNotFound},
		"a user with no address may be him": {"", stranger + `,{"id":"nameless"}`, "", 2, atlasteams.ErrInvalidResponse},
		"even beside his lapsed invitation": {lapsed + "," + user("nameless", " ", "ACTIVE"), lapsed, "", 1, atlasteams.ErrInvalidResponse},
		"but hides nobody who is found":     {`{"id":"nameless"},` + live, "", "live", 1, nil},
		"two live users is not a coin toss": {live + "," + user("twin", "BOB@x.test", "ACTIVE"), "", "", 1, atlasteams.ErrInvalidResponse},
	} {
		t.Run(name, func(t *testing.T) {
			requests := 0
			got, err := stubClient(t, func(req *http.Request) (*http.Response, error) {
				requests++
				equal(t, "statuses", len(req.URL.Query()["orgMembershipStatuses"]), 4)
				if req.URL.Query().Get("username") == "bob@x.test" {
					return respond(200, `{"results":[`+tc.filtered+`]}`), nil
				}
				return respond(200, `{"results":[`+tc.whole+`]}`), nil
			}, apiKey).GetOrgUserByName(t.Context(), anOrg, "bob@x.test")
			equal(t, "requests", requests, tc.requests)
			if tc.err != nil {
				matches(t, err, tc.err)
				return
			}
			noError(t, err)
			equal(t, "user", got.ID, tc.want)
		})
	}
}

func TestCommentOrPatternDoesNotReadAsNobody(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	for _, entry := range []string{"*@example.com", "user%@example.com", "user?@example.com", "#user00000@example.com", "# Lee <lee@x.test>", "[ab]@x.test"} {
		_, err := w.client.GetOrgUserByName(t.Context(), w.org, entry)
		matches(t, err, atlasteams.ErrInvalidArgument)
		says(t, err, entry, "comments and patterns are not understood")
	}
	for _, ordinary := range []string{"a_b@x.test", "a+b@x.test", "o'neil@x.test", "a_y.test#EXT#@x.test"} {
		matches(t, errorOf(w.client.GetOrgUserByName(t.Context(), w.org, ordinary)), atlasteams.ErrNotFound)
	}
	for _, odd := range []string{"#a@x.test", "a%b@x.test"} {
		invited, err := w.client.InviteOrgUser(t.Context(), w.org, invitation(odd))
		noError(t, err)
		found, err := w.client.GetOrgUserByName(t.Context(), w.org, odd)
		noError(t, err)
		equal(t, "a user who has that very name", found, invited)
	}
}

func TestWrongOrganizationDoesNotReadAsNobody(t *testing.T) {
	w := newWorld(t, 1, apiKey)
	_, err := w.client.GetOrgUserByName(t.Context(), w.team, w.members[0])
	matches(t, err, atlasteams.ErrInvalidResponse)
	equal(t, "code", apiError(t, err).Code, atlasteams.CodeOrgNotFound)
	w.Inject(atlastest.Fault{Status: 406})
	matches(t, errorOf(w.client.GetOrgUserByName(t.Context(), w.org, w.members[0])), atlasteams.ErrUnsupportedVersion)
}

func TestRemovingSomeoneWhoLeftSinceTheLookupIsNotFound(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
		if r.Method == http.MethodDelete {
			w.RemoveUser(w.org, w.members[0])
		}
		return nil
	})
	user, err := w.client.GetOrgUserByName(t.Context(), w.org, w.members[0])
	noError(t, err)
	matches(t, w.client.RemoveOrgUser(t.Context(), w.org, user.ID), atlasteams.ErrNotFound)
	equal(t, "the removal's status", w.calls()[1].Status, http.StatusNotFound)
}

func TestRemoveOrgUser(t *testing.T) {
	inEveryMode(t, 0, func(t *testing.T, w *world) {
		owner := func(username string, status atlasteams.MembershipStatus) string {
			return w.PutUser(w.org, atlasteams.TeamUser{
				Username: username, Status: status, TeamIDs: []string{w.team}, Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleOwner}},
			})
		}
		first, last, invited := owner("a@x.test", "ACTIVE"), owner("b@x.test", "ACTIVE"), owner("c@x.test", "PENDING")
		noError(t, w.client.RemoveOrgUser(t.Context(), w.org, first))
		matches(t, w.client.RemoveOrgUser(t.Context(), w.org, first), atlasteams.ErrNotFound)
		equal(t, "the last owner", apiError(t, w.client.RemoveOrgUser(t.Context(), w.org, last)).Code, atlasteams.CodeCannotDeleteLastOwner)
		matches(t, w.Client(atlasteams.WithAPIVersion("2023-01-01")).RemoveOrgUser(t.Context(), w.org, invited), atlasteams.ErrNotFound)
		noError(t, w.client.RemoveOrgUser(t.Context(), w.org, invited))
		equal(t, "members", w.Members(w.org, w.team), []string{"b@x.test"})
	})
}
