package teamsync

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
)

// String returns the change as a line of a diff, after its team's name if it has one.
func (c Change) String() string { return prefix(c.Team) + c.line() }

func (c Change) line() string {
	switch c.Action {
	case Remove:
		return "- " + printable(c.Username)
	case Invite:
		return "+ " + printable(c.Username) + " (invite)"
	default:
		return "+ " + printable(c.Username)
	}
}

// String returns the plan as a diff, team by team, and then a line of totals.
// A line that starts with "!" is set aside.
func (p *Plan) String() string {
	lines := map[atlasteams.Team][]string{}
	count := map[Action]int{}
	invited := people{}
	for _, change := range p.Changes {
		line := change.line()
		if change.Action == Invite {
			key := address.Key(change.Username)
			invited[key] = true
			if p.declined[key] {
				line += " (declined before)"
			}
		}
		lines[change.Team] = append(lines[change.Team], line)
		count[change.Action]++
	}
	for _, t := range p.teams {
		if t.notes != nil {
			lines[t.label] = append(lines[t.label], t.notes...)
		}
	}

	var diff strings.Builder
	for _, label := range slices.SortedFunc(maps.Keys(lines), compareTeams) {
		indent := ""
		if heading := prefix(label); heading != "" {
			fmt.Fprintln(&diff, strings.TrimSuffix(heading, " "))
			indent = "  "
		}
		for _, line := range lines[label] {
			fmt.Fprintln(&diff, indent+line)
		}
	}
	fmt.Fprintf(&diff, "%d to add, %d to invite, %d to remove, %d unchanged",
		count[Add], len(invited), count[Remove], p.Unchanged)
	return diff.String()
}

// prefix names a team, unless it is the one team of [NewPlan].
func prefix(label atlasteams.Team) string {
	if label == (atlasteams.Team{}) {
		return ""
	}
	return "team " + printable(cmp.Or(label.Name, label.ID)) + ": "
}

func usernamesOf(changes []Change) []string {
	usernames := make([]string, len(changes))
	for i, change := range changes {
		usernames[i] = change.Username
	}
	return usernames
}

// names lists people on one line, safely for a terminal.
func names(usernames []string) string {
	shown := make([]string, len(usernames))
	for i, username := range usernames {
		shown[i] = printable(username)
	}
	return strings.Join(shown, ", ")
}

// maxNames keeps an error short even if a whole organization would be removed.
const maxNames = 10

// abridgedNames lists up to maxNames people, and counts the rest.
func abridgedNames(usernames []string) string {
	if len(usernames) <= maxNames {
		return names(usernames)
	}
	return fmt.Sprintf("%s and %d more", names(usernames[:maxNames]), len(usernames)-maxNames)
}

// printable quotes text that a terminal would not show as it is.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}
