package teamsync

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams"
)

// A target is a team with who should be in it, and who is.
type target struct {
	*team
	entries []string
	members []atlasteams.TeamUser
}

// findTargets matches the caller's names and IDs to teams. It sets aside those
// that match no team, or more than one, or the same team as another.
func (p *planner) findTargets(o *org, lists map[string][]string) []target {
	byID, byName := map[string]atlasteams.Team{}, map[string][]atlasteams.Team{}
	for _, t := range o.teams {
		byID[t.ID], byName[t.Name] = t, append(byName[t.Name], t)
	}
	setAside := func(label atlasteams.Team, cause error) {
		t := &team{label: label}
		p.teams = append(p.teams, t)
		p.fail(t, cause)
	}

	keysOf := map[atlasteams.Team][]string{}
	for _, key := range slices.Sorted(maps.Keys(lists)) {
		found := byName[key]
		if t, ok := byID[strings.ToLower(key)]; ok {
			found = []atlasteams.Team{t}
		}
		switch len(found) {
		case 0:
			setAside(atlasteams.Team{Name: cmp.Or(key, `""`)}, fmt.Errorf("%w among the teams that these credentials see", atlasteams.ErrNotFound))
		case 1:
			keysOf[found[0]] = append(keysOf[found[0]], key)
		default:
			setAside(atlasteams.Team{Name: key}, fmt.Errorf("%w: %d teams have this name, so use an ID", atlasteams.ErrInvalidArgument, len(found)))
		}
	}

	var targets []target
	for _, label := range slices.SortedFunc(maps.Keys(keysOf), compareTeams) {
		if keys := keysOf[label]; len(keys) > 1 {
			setAside(label, fmt.Errorf("%w: it is named twice, as %q", atlasteams.ErrInvalidArgument, keys))
		} else {
			targets = append(targets, target{&team{id: label.ID, label: label}, lists[keys[0]], o.members[label.ID]})
		}
	}
	return targets
}

func compareTeams(a, b atlasteams.Team) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
}
