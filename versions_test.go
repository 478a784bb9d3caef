package atlasteams_test

import (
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
