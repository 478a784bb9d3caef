package teamsync_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

func ExampleNewPlan() {
	server := atlastest.NewServer()
	defer server.Close()
	ctx, client, orgID := context.Background(), server.Client(), server.AddOrg("Example")
	teamID := server.AddTeam(orgID, "platform", "stays@example.com", "leaves@example.com")

	wanted := []string{"Stays@example.com", "new@example.com"}
	plan, err := teamsync.NewPlan(ctx, client, orgID, teamID, wanted, &teamsync.Options{Invite: true, MaxRemovals: 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan)

	result, err := plan.Apply(ctx)
	if err != nil {
		log.Fatalf("stopped after %d changes: %v", len(result.Done), err)
	}
	// Output:
	// + new@example.com (invite)
	// - leaves@example.com
	// 0 to add, 1 to invite, 1 to remove, 1 unchanged
}

// syncTeams is a nightly job. It does all that it can, and returns the rest.
func syncTeams(ctx context.Context, client *atlasteams.Client, orgID string, directory map[string][]string) error {
	if len(directory) == 0 {
		return errors.New("the directory is empty") // most likely its lookup failed
	}
	opts := &teamsync.Options{KeepGoing: true, MaxRemovals: 20}
	plan, err := teamsync.NewOrgPlan(ctx, client, orgID, directory, opts)
	if err != nil {
		return err
	}
	fmt.Println(plan)
	for _, team := range plan.Untouched {
		fmt.Printf("team %q is not in the directory, so its members stay\n", team.Name)
	}
	_, err = plan.Apply(ctx) // names whatever could not be done
	return err
}

func ExampleNewOrgPlan() {
	server := atlastest.NewServer()
	defer server.Close()
	orgID := server.AddOrg("Example")
	platform := server.AddTeam(orgID, "platform", "ana@example.com", "leaver@example.com")
	server.AddTeam(orgID, "data", "bo@example.com")
	server.AddTeam(orgID, "interns", "leaver@example.com")

	err := syncTeams(context.Background(), server.Client(), orgID, map[string][]string{
		"platform": {"ana@example.com", "new@example.com"},
		"data":     {"bo@example.com", "Ana <ana@example.com>"},
	})
	fmt.Println(err)
	fmt.Println(server.Members(orgID, platform))
	// Output:
	// team data:
	//   + ana@example.com
	// team platform:
	//   - leaver@example.com
	//   ! not in the organization: new@example.com
	// 1 to add, 0 to invite, 1 to remove, 2 unchanged
	// team "interns" is not in the directory, so its members stay
	// teamsync: not in the organization: new@example.com; invite them, or drop them from the list
	// [ana@example.com]
}
