package teamsync_test

import (
	"context"
	"fmt"
	"log"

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
