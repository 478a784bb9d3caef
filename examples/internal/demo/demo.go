// Package demo seeds the made-up organization that the examples' -demo flag uses.
package demo

import (
	"fmt"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// Team is the name of the team that the examples choose by default.
const Team = "platform"

// Start returns a fake Atlas with one organization, two teams, two projects, and
// users of every status.
func Start() *atlastest.Server {
	server := atlastest.NewServer()
	org := server.AddOrg("Example Org")
	platform := server.AddTeam(org, Team)
	data := server.AddTeam(org, "data")
	production := server.PutProject(org, atlasteams.Project{ID: "5eed00000000000000000abc", Name: "production"})
	analytics := server.PutProject(org, atlasteams.Project{ID: "5eed00000000000000000def", Name: "analytics"})
	server.PutProjectTeam(production, platform, atlasteams.GroupRoleClusterManager)
	server.PutProjectTeam(analytics, data, atlasteams.GroupRoleDataAccessReadWrite)
	day := func(n int) time.Time { return time.Date(2026, time.March, n, 9, 0, 0, 0, time.UTC) }

	for i, teams := range [][]string{{platform, data}, {platform}, {platform}, {platform}, {platform}, {data}, nil} {
		user := atlasteams.TeamUser{
			Username: fmt.Sprintf("user%d@example.com", i+1), FirstName: "User", LastName: fmt.Sprint(i + 1),
			Country: "US", LastAuth: day(i + 1), TeamIDs: teams,
		}
		if i == 0 {
			user.Roles = atlasteams.Roles{
				OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleOwner},
				GroupRoleAssignments: []atlasteams.GroupRoleAssignment{
					{GroupID: production, GroupRoles: []atlasteams.GroupRole{atlasteams.GroupRoleOwner}},
				},
			}
		}
		server.PutUser(org, user)
	}
	for _, user := range []atlasteams.TeamUser{
		{Username: "invited1@example.com", Status: atlasteams.StatusPending, InvitationExpiresAt: day(30)},
		{Username: "invited2@example.com", Status: atlasteams.StatusPending, InvitationExpiresAt: day(31)},
		{Username: "expired@example.com", Status: atlasteams.StatusInvitationExpired, InvitationExpiresAt: day(2)},
		{Username: "rejected@example.com", Status: atlasteams.StatusInvitationRejected},
	} {
		if user.Status == atlasteams.StatusPending {
			user.TeamIDs = []string{platform}
		}
		user.InviterUsername = "user1@example.com"
		server.PutUser(org, user)
	}
	return server
}
