package atlasteams_test

import (
	"net/http"
	"testing"

	"github.com/atlasteams/atlasteams"
)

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
			errorOf(c.GetOrgUserByName(ctx, anOrg, "a@x.test")),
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

func TestListFailsIfAGatewayPinsAVersionThatHidesPendingUsers(t *testing.T) {
	pinned := through(func(req *http.Request) (*http.Response, error) {
		req.Header.Set("Accept", "application/vnd.atlas.2023-01-01+json")
		return http.DefaultTransport.RoundTrip(req)
	})
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test", Status: atlasteams.StatusPending, TeamIDs: []string{w.team}})
		for _, pager := range []*atlasteams.Pager[atlasteams.TeamUser]{w.users(0), w.client.ListOrgUsers(w.org, nil)} {
			collected, collectErr := pager.Collect(t.Context())
			yielded, allErr := iterate(t, pager)
			equal(t, "users", len(collected)+len(yielded), 0)
			errs := []error{collectErr, allErr, errorOf(w.client.GetOrgUserByName(t.Context(), w.org, "z@x.test"))}
			for _, err := range pager.Pages(t.Context()) {
				errs = append(errs, err)
			}
			equal(t, "errors", len(errs), 4)
			for _, err := range errs {
				matches(t, err, atlasteams.ErrInvalidResponse, atlasteams.ErrUnsupportedVersion)
				says(t, err, "2025-03-12", "2023-01-01", "Accept header")
			}

			page, err := pager.Page(t.Context(), 1)
			noError(t, err)
			equal(t, "a page as served", usernames(page.Results), w.members)
		}
		noError(t, errorOf(w.client.ListTeams(w.org, nil).Collect(t.Context()))) // which have no later version
	}, pinned)
}

func TestListFailsIfALaterPageHidesPendingUsers(t *testing.T) {
	w := newWorld(t, 3, apiKey, through(func(req *http.Request) (*http.Response, error) {
		if req.URL.Query().Get("pageNum") == "2" {
			req.Header.Set("Accept", "application/vnd.atlas.2023-01-01+json")
		}
		return http.DefaultTransport.RoundTrip(req)
	}))
	matches(t, errorOf(w.users(2).Collect(t.Context())), atlasteams.ErrInvalidResponse, atlasteams.ErrUnsupportedVersion)
}

func TestAPIVersionIsTheDateAskedFor(t *testing.T) {
	for want, client := range map[string]*atlasteams.Client{
		"2025-03-12": stubClient(t, hang, apiKey),
		"2024-05-30": stubClient(t, hang, apiKey, atlasteams.WithAPIVersion("2024-05-30")),
		"":           nil,
	} {
		equal(t, "version", client.APIVersion(), want)
	}
}
