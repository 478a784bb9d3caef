// Accessreview writes a CSV of every user of an Atlas organization, with their
// status, teams and roles, in two list calls. With -grants it writes one row for
// each role that someone has in a project, with the reason.
//
//	go run ./examples/accessreview -demo
//	go run ./examples/accessreview -demo -grants
//	go run ./examples/accessreview > review.csv
//
// Credentials come from the environment: see atlasteams.FromEnv.
package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	flags := cli.NewFlags("accessreview", stderr)
	grants := flags.Bool("grants", false,
		"write one row for each role in a project, with its reason; needs Organization Read Only")
	if err := flags.Parse(args, false); err != nil {
		return err
	}
	return flags.Connect(ctx, func(client *atlasteams.Client, orgID string) error {
		if *grants {
			return writeGrants(ctx, client, orgID, stdout, stderr)
		}
		fmt.Fprintln(stderr, "note: project_roles holds direct roles only; "+
			"pass -grants for those through teams and the organization too")
		return writeUsers(ctx, client, orgID, stdout)
	})
}

func writeGrants(ctx context.Context, client *atlasteams.Client, orgID string, stdout, stderr io.Writer) error {
	report, err := access.Read(ctx, client, orgID)
	if err != nil {
		return err
	}
	out := csv.NewWriter(stdout)
	header := []string{"username", "status", "project", "project_id", "role", "reason", "last_sign_in"}
	if err := out.Write(header); err != nil {
		return err
	}
	sawProject := false // an organization's owner has a grant in each
	for g := range report.Grants() {
		sawProject = true
		reason := "direct"
		if g.Team.ID != "" {
			reason = "team " + g.Team.Name
		} else if g.OrgRole != "" {
			reason = "organization role " + string(g.OrgRole)
		}
		role := cmp.Or(string(g.Role), "(reach unknown)") // of an organization role that is new in Atlas
		lastSignIn := cli.Time(g.User.LastAuth)
		cells := asText(g.User.Username, string(g.User.Status), g.Project.Name, g.Project.ID, role, reason, lastSignIn)
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	if !sawProject {
		fmt.Fprintln(stderr, "warning: found no role in any project; "+
			"if the organization has projects, the credentials may lack Organization Read Only")
	}
	return out.Error()
}

func writeUsers(ctx context.Context, client *atlasteams.Client, orgID string, stdout io.Writer) error {
	// Each user carries their team IDs, so no team's own list is needed.
	users, err := client.ListOrgUsers(orgID, &atlasteams.ListOrgUsersOptions{Statuses: []atlasteams.MembershipStatus{
		atlasteams.StatusActive,
		atlasteams.StatusPending,
		atlasteams.StatusInvitationExpired,
		atlasteams.StatusInvitationRejected,
	}}).Collect(ctx)
	if err != nil {
		return err
	}
	teams, err := client.ListTeams(orgID, nil).Collect(ctx)
	if err != nil {
		return err
	}
	teamNames := map[string]string{}
	for _, team := range teams {
		teamNames[team.ID] = team.Name
	}

	rows := [][]string{{
		"username", "name", "status", "teams", "org_roles", "project_roles", "last_sign_in", "invitation_expires", "id",
	}}
	for _, user := range users {
		rows = append(rows, row(user, teamNames))
	}
	return csv.NewWriter(stdout).WriteAll(rows)
}

func row(u atlasteams.OrgUser, teamNames map[string]string) []string {
	var teams, projectRoles []string
	for _, id := range u.TeamIDs {
		teams = append(teams, cmp.Or(teamNames[id], id)) // a team that we cannot see is still access
	}
	slices.Sort(teams)
	for _, project := range u.Roles.GroupRoleAssignments {
		for _, role := range project.GroupRoles {
			projectRoles = append(projectRoles, project.GroupID+":"+string(role))
		}
	}
	return asText(
		u.Username, strings.TrimSpace(u.FirstName+" "+u.LastName), string(u.Status), cli.Join(teams),
		cli.Join(u.Roles.OrgRoles), cli.Join(projectRoles), cli.Time(u.LastAuth), cli.Time(u.InvitationExpiresAt), u.ID,
	)
}

// asText keeps cells from steering a terminal or running in a spreadsheet.
func asText(cells ...string) []string {
	for i, cell := range cells {
		cells[i] = formulaStart.ReplaceAllString(cli.Printable(cell), "$1'$2")
	}
	return cells
}

// formulaStart finds where an apostrophe is needed to keep text from running
// as a formula. In many locales a spreadsheet also starts a cell at a semicolon.
var formulaStart = regexp.MustCompile(`(^|;)([\p{Z}"]*[-=+@－＝＋＠])`)
