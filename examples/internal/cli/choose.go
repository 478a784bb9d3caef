package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/atlasteams/atlasteams"
)

var idPattern = regexp.MustCompile(`^[0-9a-fA-F]{24}$`)

// orgFromEnv returns the default for -org. It drops white space and one pair of
// quotes, as [atlasteams.FromEnv] does for the variables that it reads.
func orgFromEnv() string {
	value := strings.TrimSpace(os.Getenv("MONGODB_ATLAS_ORG_ID"))
	for _, quote := range []string{`"`, `'`} {
		rest, opens := strings.CutPrefix(value, quote)
		inner, closes := strings.CutSuffix(rest, quote)
		if opens && closes {
			return strings.TrimSpace(inner)
		}
	}
	return value
}

// findOrg resolves an -org flag: an ID, a name, or nothing for the only organization.
func findOrg(ctx context.Context, client *atlasteams.Client, org string) (string, error) {
	if idPattern.MatchString(org) {
		return strings.ToLower(org), nil
	}
	describe := func(o atlasteams.Org) choice { return choice{id: o.ID, name: o.Name} }
	return choose(ctx, "-org", org, client.ListOrgs(nil), describe)
}

// TeamID resolves a -team flag: an ID, a name, or nothing for the only team.
func TeamID(ctx context.Context, client *atlasteams.Client, orgID, team string) (string, error) {
	if idPattern.MatchString(team) && team == strings.ToLower(team) {
		return team, nil
	}
	var notFound error
	if team != "" {
		found, err := client.GetTeamByName(ctx, orgID, team)
		switch {
		case err == nil:
			return found.ID, nil
		case !errors.Is(err, atlasteams.ErrNotFound):
			return "", err
		case idPattern.MatchString(team): // in upper case, and no team has it as its name
			return strings.ToLower(team), nil
		}
		notFound = err
	}
	describe := func(t atlasteams.Team) choice { return choice{id: t.ID, name: t.Name} }
	id, err := choose(ctx, "-team", team, client.ListTeams(orgID, nil), describe)
	if err != nil {
		return "", errors.Join(notFound, err)
	}
	return id, nil
}

type choice struct{ id, name string }

// choose returns the ID of the one item with the given name or, if that is
// empty, of the only item. Otherwise its error lists the choices.
func choose[T any](
	ctx context.Context, flagName, name string, list *atlasteams.Pager[T], describe func(T) choice,
) (string, error) {
	items, err := list.Collect(ctx)
	if err != nil {
		return "", err
	}
	var all, matching []choice
	for _, item := range items {
		c := describe(item)
		all = append(all, c)
		if name == "" || name == c.name {
			matching = append(matching, c)
		}
	}

	var problem string
	switch {
	case len(matching) == 1:
		return matching[0].id, nil
	case all == nil && name == "":
		return "", fmt.Errorf("%s is not set, and these credentials see nothing to choose from", flagName)
	case all == nil:
		return "", fmt.Errorf("%s %q matches nothing, and these credentials see nothing to choose from", flagName, name)
	case matching == nil:
		problem = fmt.Sprintf("nothing is named %q; ", name)
		matching = all
	case name != "":
		problem = fmt.Sprintf("several are named %q, so use an ID; ", name)
	}
	var lines strings.Builder
	for _, c := range matching {
		fmt.Fprintf(&lines, "\n  %s  %s", Printable(c.id), Printable(c.name))
	}
	return "", fmt.Errorf("%sset %s to one of these:%s", problem, flagName, &lines)
}
