package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
)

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
		{errorOf(c.ListProjects("x", nil).Collect(ctx)), "orgID must be"},
		{errorOf(c.ListProjectTeams("prod", nil).Collect(ctx)), "projectID must be"},
		{c.AddProjectTeam(ctx, anOrg, "x", readOnly), "teamID must be"},
		{c.AddProjectTeam(ctx, anOrg, aTeam, nil), "at least one role"},
		{c.UpdateProjectTeam(ctx, anOrg, "..", readOnly), "teamID must be"},
		{c.UpdateProjectTeam(ctx, anOrg, aTeam, []atlasteams.GroupRole{"GROUP_OWNER", " "}), "no blank one"},
		{c.RemoveProjectTeam(ctx, anOrg, ""), "teamID must be"},
		{c.RemoveOrgUser(ctx, anOrg, "a@x.test"), "GetOrgUserByName finds"},
		{errorOf(c.GetOrgUserByName(ctx, anOrg, "")), "username must be an email address"},
		{errorOf(c.GetOrgUserByName(ctx, anOrg, "a@x.test ")), "username must be an email address"},
		{errorOf(c.GetOrgUserByName(ctx, anOrg, "'a@x.test'")), "username must be an email address"},
		{errorOf(c.GetOrgUserByName(ctx, anOrg, "A <a@x.test>")), "username must be an email address"},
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
