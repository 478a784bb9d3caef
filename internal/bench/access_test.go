//go:build unix

package bench

import (
	"context"
	"fmt"
	"runtime"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
)

// BenchmarkAccessRoundTrips reports requests and waits for forty projects,
// beside a loop that reads the same lists one after another.
func BenchmarkAccessRoundTrips(b *testing.B) {
	spec := fakeSpec{Users: 480, Teams: 40, Projects: 40, TeamsPerProject: 3, Config: atlastest.Config{Latency: latency}}
	f := startFake(b, spec)
	client := f.client(b, serviceAccount)
	measure(b, "sequential-loop", spec, func(ctx context.Context) (int, error) {
		_, err := client.ListTeams(f.OrgID, nil).Collect(ctx)
		check(b, err)
		projects, err := client.ListProjects(f.OrgID, nil).Collect(ctx)
		check(b, err)
		for _, project := range projects {
			_, err := client.ListProjectTeams(project.ID, nil).Collect(ctx)
			check(b, err)
		}
		users, err := client.ListOrgUsers(f.OrgID, nil).Collect(ctx)
		return len(users), err
	})
	measure(b, "Read", spec, func(ctx context.Context) (direct int, err error) {
		report, err := access.Read(ctx, client, f.OrgID)
		for grant := range report.Grants() {
			if grant.Team == (atlasteams.Team{}) { // each user has one
				direct++
			}
		}
		return direct, err
	})
}

// BenchmarkAccessMemory reports the heap that a Report holds, and what Grants
// allocates. Making every user an owner multiplies the grants and not the input.
func BenchmarkAccessMemory(b *testing.B) {
	for _, users := range []int{500, 5000} {
		for _, owners := range []bool{false, true} {
			f := startFake(b, fakeSpec{Users: users, Teams: 250, Projects: 250, TeamsPerProject: 20, AllOwners: owners})
			client := f.client(b, serviceAccount)
			b.Run(fmt.Sprintf("users=%d/owners=%t", users, owners), func(b *testing.B) {
				for b.Loop() {
					report, err := access.Read(b.Context(), client, f.OrgID)
					check(b, err)
					held, grants := liveHeap(), 0
					var before, after runtime.MemStats
					runtime.ReadMemStats(&before)
					for range report.Grants() {
						grants++
					}
					runtime.ReadMemStats(&after)
					b.ReportMetric((held-liveHeap())/1024, "Report-KiB") // the report is garbage by now
					b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc), "Grants-B")
					b.ReportMetric(float64(grants), "grants")
				}
				b.ReportMetric(0, "ns/op") // mostly forced collections
			})
		}
	}
}
