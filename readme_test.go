package atlasteams_test

// The rest of this file is the README's first snippet, imports included.

import (
	"context"
	"fmt"

	"github.com/atlasteams/atlasteams"
)

func printTeam(ctx context.Context, orgID, teamID string) error {
	client, err := atlasteams.NewClient(atlasteams.FromEnv())
	if err != nil {
		return err
	}
	defer client.Close(ctx)
	users, err := client.ListTeamUsers(orgID, teamID, nil).Collect(ctx)
	if err != nil {
		return err
	}
	for _, user := range users {
		fmt.Println(user.Username, user.Status)
	}
	return nil
}
