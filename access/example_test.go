package access_test

import (
	"cmp"
	"context"
	"fmt"
	"log"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
)

func printOwners(ctx context.Context, client *atlasteams.Client, orgID string) error {
	report, err := access.Read(ctx, client, orgID)
	if err != nil {
		return err
	}
	for grant := range report.Grants() {
		if grant.Role == atlasteams.GroupRoleOwner {
			why := cmp.Or(grant.Team.Name, string(grant.OrgRole), "direct")
			fmt.Println(grant.User.Username, "owns", grant.Project.Name, "("+why+")")
		}
	}
	return nil
}

func ExampleRead() {
	server := atlastest.NewServer()
	defer server.Close()
	orgID := server.AddOrg("Example")
	production := server.PutProject(orgID, atlasteams.Project{Name: "production"})
	server.PutProjectTeam(production, server.AddTeam(orgID, "platform", "ana@example.com"), atlasteams.GroupRoleOwner)
	server.PutUser(orgID, atlasteams.OrgUser{Username: "bo@example.com", Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleOwner}}})

	if err := printOwners(context.Background(), server.Client(), orgID); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ana@example.com owns production (platform)
	// bo@example.com owns production (ORG_OWNER)
}
