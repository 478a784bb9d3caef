package atlasteams_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"slices"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// fakeAtlas stands in for a real account in these examples.
func fakeAtlas() (server *atlastest.Server, orgID, teamID string) {
	server = atlastest.NewServer()
	orgID = server.AddOrg("Example")
	teamID = server.AddTeam(orgID, "platform", "user1@example.com", "user2@example.com")
	server.PutUser(orgID, atlasteams.TeamUser{Username: "user3@example.com", Status: atlasteams.StatusPending, TeamIDs: []string{teamID}})
	return server, orgID, teamID
}

func ExampleNewClient() {
	server, orgID, teamID := fakeAtlas()
	defer server.Close()
	ctx, baseURL, clientID, clientSecret := context.Background(), server.URL, atlastest.ClientID, atlastest.ClientSecret

	client, err := atlasteams.NewClient(
		atlasteams.WithServiceAccount(clientID, clientSecret),
		atlasteams.WithBaseURL(baseURL),
		atlasteams.WithLogger(slog.Default()),
	)
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close(ctx)

	team, err := client.GetTeam(ctx, orgID, teamID)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(team.Name)
	// Output: platform
}

func ExampleClient_ListTeamUsers() {
	server, orgID, teamID := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()

	users, err := client.ListTeamUsers(orgID, teamID, nil).Collect(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, user := range users {
		fmt.Println(user.Username, user.Status)
	}
	// Output:
	// user1@example.com ACTIVE
	// user2@example.com ACTIVE
	// user3@example.com PENDING
}

func ExamplePager_All() {
	server, orgID, teamID := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()

	pending := &atlasteams.ListTeamUsersOptions{Statuses: []atlasteams.MembershipStatus{atlasteams.StatusPending}}
	for user, err := range client.ListTeamUsers(orgID, teamID, pending).All(ctx) {
		if err != nil {
			log.Fatal(err) // the users so far are not the whole list
		}
		fmt.Println(user.Username)
	}
	// Output: user3@example.com
}

func ExamplePager_Pages() {
	server, orgID, _ := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()

	for page, err := range client.ListOrgUsers(orgID, &atlasteams.ListOrgUsersOptions{ItemsPerPage: 2}).Pages(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(page.Number, len(page.Results), page.Response.APIVersion)
	}
	// Output:
	// 1 2 2025-02-19
	// 2 1 2025-02-19
}

func ExampleClient_AddTeamUser() {
	server, orgID, _ := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()

	team, err := client.CreateTeam(ctx, orgID, "on call", []string{"user1@example.com"})
	if err != nil {
		log.Fatal(err)
	}
	user, err := client.GetOrgUserByName(ctx, orgID, "user2@example.com")
	if err != nil {
		log.Fatal(err)
	}
	_, err = client.AddTeamUser(ctx, orgID, team.ID, user.ID)
	if errors.Is(err, atlasteams.ErrOutcomeUnknown) {
		log.Fatal("list the team before trying again: ", err)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(server.Members(orgID, team.ID))
	// Output: [user1@example.com user2@example.com]
}

func ExampleAPIError() {
	server, orgID, _ := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()

	_, err := client.GetTeamByName(ctx, orgID, "on call")
	if errors.Is(err, atlasteams.ErrNotFound) {
		fmt.Println("no such team")
	}
	var apiErr *atlasteams.APIError
	if errors.As(err, &apiErr) {
		fmt.Println(apiErr.StatusCode, apiErr.Code)
	}
	// Output:
	// no such team
	// 404 TEAM_NAME_NOT_FOUND
}

func retire(ctx context.Context, client *atlasteams.Client, orgID, teamID string) error {
	projects, err := client.ListProjects(orgID, nil).Collect(ctx)
	if err != nil {
		return err
	}
	for _, project := range projects {
		teams, err := client.ListProjectTeams(project.ID, nil).Collect(ctx)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(teams, func(t atlasteams.ProjectTeam) bool { return t.TeamID == teamID }) {
			if err := client.RemoveProjectTeam(ctx, project.ID, teamID); err != nil {
				return err
			}
		}
	}
	return client.DeleteTeam(ctx, orgID, teamID)
}

func Example_retiringATeam() {
	server, orgID, teamID := fakeAtlas()
	defer server.Close()
	ctx, client := context.Background(), server.Client()
	server.PutProject(orgID, atlasteams.Project{Name: "staging"})
	server.PutProjectTeam(server.PutProject(orgID, atlasteams.Project{Name: "production"}), teamID, atlasteams.GroupRoleOwner)

	if err := retire(ctx, client, orgID, teamID); err != nil {
		log.Fatal(err)
	}
	fmt.Println(client.ListTeams(orgID, nil).Collect(ctx))
	// Output: [] <nil>
}
