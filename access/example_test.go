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
		why := cmp.Or(grant.Team.Name, string(grant.OrgRole), "direct")
		switch grant.Role {
		case atlasteams.GroupRoleOwner:
			fmt.Println(grant.User.Username, "owns", grant.Project.Name, "("+why+")")
		case "": // an organization role that is newer than this library
			fmt.Println(grant.User.Username, "may own", grant.Project.Name, "("+why+", reach unknown)")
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
	server.PutUser(orgID, atlasteams.OrgUser{Username: "cy@example.com", Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{"ORG_NEW_ROLE"}}})

	if err := printOwners(context.Background(), server.Client(), orgID); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ana@example.com owns production (platform)
	// bo@example.com owns production (ORG_OWNER)
	// cy@example.com may own production (ORG_NEW_ROLE, reach unknown)
}

func offboard(ctx context.Context, client *atlasteams.Client, orgID, address string) error {
	removed, err := access.Offboard(ctx, client, orgID, address)
	if err == nil && len(removed) == 0 {
		fmt.Printf("%q was not an active or pending user: check the address and the organization\n", address)
	}
	return err
}

func ExampleOffboard() {
	server := atlastest.NewServer()
	defer server.Close()
	ctx, client, orgID := context.Background(), server.Client(), server.AddOrg("Example")
	teamID := server.AddTeam(orgID, "platform", "ana@example.com", "leaver@example.com")
	server.PutUser(orgID, atlasteams.OrgUser{Username: "invited@example.com", Status: atlasteams.StatusPending, TeamIDs: []string{teamID}})

	// A member, someone who is only invited, and a mistyped address.
	for _, address := range []string{"Leaver@example.com", "invited@example.com", "anna@example.com"} {
		if err := offboard(ctx, client, orgID, address); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(server.Members(orgID, teamID))
	// Output:
	// "anna@example.com" was not an active or pending user: check the address and the organization
	// [ana@example.com]
}
