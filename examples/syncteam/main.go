// Syncteam makes an Atlas team hold exactly the addresses given as arguments.
// It prints the plan, and writes only with -apply.
//
//	go run ./examples/syncteam -demo
//	go run ./examples/syncteam -team platform -apply user1@example.com user2@example.com
//
// Credentials come from the environment: see atlasteams.FromEnv.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/examples/internal/cli"
	"github.com/atlasteams/atlasteams/examples/internal/demo"
	"github.com/atlasteams/atlasteams/teamsync"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var opts teamsync.Options
	flags := cli.NewFlags("syncteam [flags] address...", stderr)
	team := flags.String("team", "", "team `name` or ID (required)")
	apply := flags.Bool("apply", false, "write the changes")
	flags.BoolVar(&opts.Invite, "invite", false, "invite those who are not in the organization, as ORG_MEMBER")
	flags.BoolVar(&opts.AddOnly, "add-only", false, "remove nobody")
	flags.BoolVar(&opts.AllowEmpty, "allow-empty", false, "accept no addresses, and empty the team")
	flags.IntVar(&opts.MaxRemovals, "max-removals", 0, "refuse to remove more than `n` people (default: no cap)")
	if err := flags.Parse(args, true); err != nil {
		return err
	}
	addresses := flags.Args()
	if flags.Demo {
		*team = cmp.Or(*team, demo.Team)
		if len(addresses) == 0 && !opts.AllowEmpty {
			addresses = []string{"user1@example.com", "user2@example.com", "user3@example.com", "user6@example.com", "invited1@example.com"}
		}
	}

	return flags.Connect(ctx, func(client *atlasteams.Client, orgID string) error {
		if *team == "" { // never guess which team to overwrite
			return errors.New("set -team to the team's name or ID")
		}
		teamID, err := cli.TeamID(ctx, client, orgID, *team)
		if err != nil {
			return err
		}
		plan, err := teamsync.NewPlan(ctx, client, orgID, teamID, addresses, &opts)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintln(stdout, plan); err != nil || len(plan.Changes) == 0 {
			return err
		}
		if !*apply {
			fmt.Fprintln(stderr, "nothing was written; pass -apply to make these changes")
			return nil
		}

		result, err := plan.Apply(ctx)
		fmt.Fprintf(stdout, "applied %d of %d changes\n", len(result.Done), len(plan.Changes))
		for _, change := range result.Unknown {
			fmt.Fprintln(stdout, "unknown: ", change)
		}
		for _, change := range result.NotDone {
			fmt.Fprintln(stdout, "not done:", change)
		}
		return err
	})
}
