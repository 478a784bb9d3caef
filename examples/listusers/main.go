// Listusers prints every user of an Atlas team.
//
//	go run ./examples/listusers -demo
//	go run ./examples/listusers -team platform -status pending -json
//
// Credentials come from the environment: see atlasteams.FromEnv.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/examples/internal/cli"
	"github.com/atlasteams/atlasteams/examples/internal/demo"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var opts atlasteams.ListTeamUsersOptions
	flags := cli.NewFlags("listusers", stderr)
	team := flags.String("team", "", "team `name` or ID (default: the only one)")
	asJSON := flags.Bool("json", false, "print JSON, not a table")
	flags.StringVar(&opts.Username, "username", "", "only the user with this email `address`")
	flags.StringVar(&opts.UserID, "user-id", "", "only the user with this `ID`")
	flags.IntVar(&opts.ItemsPerPage, "page-size", 0, "users a request, up to 500 (default 500, or 3 with -demo)")
	const statuses = "active, pending, invitation_expired, invitation_rejected"
	flags.Func("status", "only these comma-separated `statuses`: "+statuses, func(list string) error {
		for status := range strings.SplitSeq(strings.ToUpper(list), ",") {
			opts.Statuses = append(opts.Statuses, atlasteams.MembershipStatus(strings.TrimSpace(status)))
		}
		return nil
	})
	if err := flags.Parse(args, false); err != nil {
		return err
	}
	if flags.Demo {
		*team = cmp.Or(*team, demo.Team)
		opts.ItemsPerPage = cmp.Or(opts.ItemsPerPage, 3)
	}

	return flags.Connect(ctx, func(client *atlasteams.Client, orgID string) error {
		teamID, err := cli.TeamID(ctx, client, orgID, *team)
		if err != nil {
			return err
		}
		users, err := client.ListTeamUsers(orgID, teamID, &opts).Collect(ctx)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(stdout, users)
		}
		return printTable(stdout, users)
	})
}

func printTable(w io.Writer, users []atlasteams.TeamUser) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "USERNAME\tSTATUS\tNAME\tORG ROLES\tLAST SIGN-IN\tID")
	for _, u := range users {
		name := strings.TrimSpace(u.FirstName + " " + u.LastName)
		cells := []string{u.Username, string(u.Status), name, cli.Join(u.Roles.OrgRoles), cli.Time(u.LastAuth), u.ID}
		for i, cell := range cells {
			cells[i] = cmp.Or(cli.Printable(cell), "-")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

func printJSON(w io.Writer, users []atlasteams.TeamUser) error {
	data, err := json.MarshalIndent(users, "", "  ")
	if err != nil {
		return err
	}
	for line := range strings.SplitSeq(string(data), "\n") {
		if _, err := fmt.Fprintln(w, cli.Printable(line)); err != nil {
			return err
		}
	}
	return nil
}
