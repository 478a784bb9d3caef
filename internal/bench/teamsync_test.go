//go:build unix

package bench

import (
	"context"
	"fmt"
	"testing"

	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// syncer syncs every team, as one plan or as a plan for each. With swap, each
// team trades its first member with the next team on one run, and back on the next.
func syncer(b *testing.B, spec fakeSpec, together, swap bool) lister {
	b.Helper()
	f := startFake(b, spec)
	client, shift := f.client(b, serviceAccount), 0
	var lists [2]map[string][]string
	for shift := range lists {
		lists[shift] = map[string][]string{}
		for i := range spec.Users {
			team := f.TeamIDs[i%spec.Teams]
			if i < spec.Teams {
				team = f.TeamIDs[(i+shift)%spec.Teams]
			}
			lists[shift][team] = append(lists[shift][team], username(i))
		}
	}
	return func(ctx context.Context) (members int, err error) {
		if swap {
			shift = 1 - shift
		}
		apply := func(plan *teamsync.Plan, err error) {
			check(b, err)
			result, err := plan.Apply(ctx)
			check(b, err)
			members += plan.Unchanged + len(result.Done)/2
		}
		if together {
			apply(teamsync.NewOrgPlan(ctx, client, f.OrgID, lists[shift], nil))
			return members, nil
		}
		for team, wanted := range lists[shift] {
			apply(teamsync.NewPlan(ctx, client, f.OrgID, team, wanted, nil))
		}
		return members, nil
	}
}

// BenchmarkSyncRoundTrips reports requests and waits for forty teams.
func BenchmarkSyncRoundTrips(b *testing.B) {
	spec := fakeSpec{Users: 480, Teams: 40, Config: atlastest.Config{Latency: latency}}
	for _, swap := range []bool{false, true} {
		measure(b, fmt.Sprintf("swap=%t/NewPlan-loop", swap), spec, syncer(b, spec, false, swap))
		measure(b, fmt.Sprintf("swap=%t/NewOrgPlan", swap), spec, syncer(b, spec, true, swap))
	}
}

// BenchmarkSyncCost reports CPU and memory for each user, as the organization grows.
func BenchmarkSyncCost(b *testing.B) {
	for _, spec := range []fakeSpec{{Users: 500, Teams: 25}, {Users: 5000, Teams: 250}} {
		measure(b, fmt.Sprint("teams=", spec.Teams), spec, syncer(b, spec, true, true))
	}
}
