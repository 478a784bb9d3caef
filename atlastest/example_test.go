package atlastest_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func Example() {
	server := atlastest.NewServer()
	defer server.Close()
	orgID := server.AddOrg("Example")
	teamID := server.AddTeam(orgID, "platform", "user1@example.com", "user2@example.com")

	users, err := server.Client().ListTeamUsers(orgID, teamID, nil).Collect(context.Background())
	fmt.Println(len(users), err)
	// Output: 2 <nil>
}

func ExampleServer_Inject() {
	server := atlastest.NewServer()
	defer server.Close()
	orgID := server.AddOrg("Example")
	teamID := server.AddTeam(orgID, "platform")
	userID := server.PutUser(orgID, atlasteams.TeamUser{Username: "user1@example.com"})

	// The write lands, but its answer is a 502.
	server.Inject(atlastest.Fault{Path: ":addUser", Status: http.StatusBadGateway, Commit: true})
	_, err := server.Client().AddTeamUser(context.Background(), orgID, teamID, userID)
	fmt.Println(errors.Is(err, atlasteams.ErrOutcomeUnknown), server.Members(orgID, teamID))
	// Output: true [user1@example.com]
}
