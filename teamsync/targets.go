package teamsync

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
)

// A target is a team with who should be in it, and who is.
type target struct {
	*team
	entries []string
	members []atlasteams.TeamUser
}

// findTargets matches the caller's names and IDs to teams. It sets aside those
// that match no team, or more than one, or the same team as another. The teams
// that nothing matches are the plan's Untouched.
func (p *planner) findTargets(o *org, lists map[string][]string) []target {
	byID := map[string]atlasteams.Team{}
	byName := map[string][]atlasteams.Team{}
	for _, t := range o.teams {
		byID[t.ID] = t
		byName[t.Name] = append(byName[t.Name], t)
	}

	untouched := maps.Clone(byID)
	keysOf := map[atlasteams.Team][]string{}
	for _, key := range slices.Sorted(maps.Keys(lists)) {
		found := byName[key]
		if t, ok := byID[strings.ToLower(key)]; ok {
			found = []atlasteams.Team{t}
		}
		for _, t := range found {
			delete(untouched, t.ID)
		}
		switch len(found) {
		case 0:
			p.failTeam(atlasteams.Team{Name: cmp.Or(key, `""`)}, unknownTeamError(key, o.teams))
		case 1:
			keysOf[found[0]] = append(keysOf[found[0]], key)
		default:
			cause := fmt.Errorf("%w: %d teams have this name, so use an ID", atlasteams.ErrInvalidArgument, len(found))
			p.failTeam(atlasteams.Team{Name: key}, cause)
		}
	}
	p.Untouched = slices.SortedFunc(maps.Values(untouched), compareTeams)

	var targets []target
	for _, label := range slices.SortedFunc(maps.Keys(keysOf), compareTeams) {
		keys := keysOf[label]
		if len(keys) > 1 {
			p.failTeam(label, fmt.Errorf("%w: it is named twice, as %q", atlasteams.ErrInvalidArgument, keys))
			continue
		}
		targets = append(targets, target{
			team:    &team{id: label.ID, label: label},
			entries: lists[keys[0]],
			members: o.members[label.ID],
		})
	}
	return targets
}

// unknownTeamError names the teams that key nearly matches. They stay unmatched,
// because a wrong guess would rewrite another team.
func unknownTeamError(key string, teams []atlasteams.Team) error {
	var near []string
	for _, t := range teams {
		for _, label := range []string{t.Name, t.ID} {
			if strings.EqualFold(address.Trim(label), address.Trim(key)) {
				near = append(near, strconv.Quote(label))
			}
		}
	}
	if near == nil {
		return errUnknownTeam
	}
	return fmt.Errorf("%w; %q differs only in case or surrounding space from %s",
		errUnknownTeam, key, strings.Join(near, " and "))
}

// failTeam puts a team in the plan only to say why it has no changes.
func (p *planner) failTeam(label atlasteams.Team, cause error) {
	t := &team{label: label}
	p.teams = append(p.teams, t)
	p.fail(t, cause)
}

func compareTeams(a, b atlasteams.Team) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
}
