package atlasteams_test

import (
	"testing"

	"github.com/atlasteams/atlasteams"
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
