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
	"flag"
	"fmt"
	"io"
	"strings"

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
	flags.BoolVar(&opts.KeepGoing, "keep-going", false,
		"set aside whoever cannot be added or removed, do the rest, and then fail")
	flags.BoolVar(&opts.SkipDeclined, "skip-declined", false, "leave out those who rejected an invitation")
	flags.Func("keep", "never remove these comma-separated `addresses`; may be repeated", func(list string) error {
		opts.Keep = append(opts.Keep, splitAddresses(list)...)
		return nil
	})
	if err := flags.Parse(args, true); err != nil {
		return err
	}
	flags.Visit(func(f *flag.Flag) {
		if f.Name == "max-removals" && opts.MaxRemovals == 0 {
			fmt.Fprintln(stderr, "warning: -max-removals 0 means no cap; to remove nobody, pass -add-only")
		}
	})
	addresses := flags.Data
	if flags.Demo {
		*team = cmp.Or(*team, demo.Team)
		if len(addresses) == 0 && !opts.AllowEmpty {
			addresses = []string{
				"user1@example.com", "user2@example.com", "user3@example.com", "user6@example.com",
				"invited1@example.com",
			}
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
			return withFlagNames(err)
		}
		if _, err := fmt.Fprintln(stdout, flagNames.Replace(plan.String())); err != nil {
			return err
		}
		if *apply {
			return applyPlan(ctx, plan, stdout)
		}
		if len(plan.Changes) > 0 {
			fmt.Fprintln(stderr, "nothing was written; pass -apply to make these changes")
		}
		return nil
	})
}

func applyPlan(ctx context.Context, plan *teamsync.Plan, stdout io.Writer) error {
	if len(plan.Changes) == 0 && len(plan.SetAside) == 0 {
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
	return withFlagNames(err)
}

// splitAddresses splits at commas, unless list is one "Last, First <address>".
func splitAddresses(list string) []string {
	if strings.Count(list, "@") == 1 {
		return []string{list}
	}
	return strings.Split(list, ",")
}

// flagNames rewords teamsync's advice for someone who has flags, not Options.
var flagNames = strings.NewReplacer(
	"set AllowEmpty", "pass -allow-empty",
	"where MaxRemovals is", "where -max-removals is",
	"MaxRemovals must", "-max-removals must",
	"teamsync: Keep:", "teamsync: -keep:",
	"invite them, or drop", "pass -invite to invite them, or drop",
)

func withFlagNames(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(flagNames.Replace(err.Error()))
}
