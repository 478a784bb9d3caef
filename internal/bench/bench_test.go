//go:build unix

package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// latency is the low end of what a page was seen to cost Atlas.
const latency = 150 * time.Millisecond

var (
	apiKey         = atlasteams.WithAPIKey(atlastest.PublicKey, atlastest.PrivateKey)
	serviceAccount = atlasteams.WithServiceAccount(atlastest.ClientID, atlastest.ClientSecret)
)

// A lister does one job, and returns how many users it dealt with.
type lister func(context.Context) (int, error)

func pager(tb testing.TB, f fake, opts ...atlasteams.Option) *atlasteams.Pager[atlasteams.TeamUser] {
	tb.Helper()
	return f.client(tb, opts...).ListTeamUsers(f.OrgID, f.TeamIDs[0], nil)
}

func library(tb testing.TB, f fake, opts ...atlasteams.Option) lister {
	tb.Helper()
	p := pager(tb, f, opts...)
	return func(ctx context.Context) (int, error) {
		users, err := p.Collect(ctx)
		return len(users), err
	}
}

func cpuTime(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure runs list once to warm it, and then reports its cost.
func measure(b *testing.B, name string, spec fakeSpec, list lister) {
	b.Helper()
	b.Run(fmt.Sprintf("users=%d/%s", spec.Users, name), func(b *testing.B) {
		var requests atomic.Int64
		ctx := httptrace.WithClientTrace(b.Context(), &httptrace.ClientTrace{WroteHeaders: func() { requests.Add(1) }})
		run := func() {
			if got, err := list(ctx); err != nil || got != spec.Users {
				b.Fatalf("listed %d users, want %d: %v", got, spec.Users, err)
			}
		}
		run()
		requests.Store(0)

		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		cpu := cpuTime(b)
		for b.Loop() {
			run()
		}
		cpu = cpuTime(b) - cpu
		runtime.ReadMemStats(&after)

		runs, users := float64(b.N), float64(b.N*spec.Users)
		b.ReportMetric(float64(requests.Load())/runs, "requests/op")
		if spec.Config.Latency > 0 {
			b.ReportMetric(float64(b.Elapsed())/runs/float64(spec.Config.Latency), "latencies/op")
			return
		}
		b.ReportMetric(float64(cpu.Microseconds())/users, "cpu-µs/user")
		b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/users, "B/user")
		b.ReportMetric(float64(after.Mallocs-before.Mallocs)/users, "allocs/user")
	})
}

// BenchmarkRoundTrips reports requests and wall time under latency.
func BenchmarkRoundTrips(b *testing.B) {
	for _, users := range []int{250, 2500} {
		spec := fakeSpec{Users: users, Config: atlastest.Config{Latency: latency}}
		f := startFake(b, spec)
		measure(b, "baseline-100", spec, baseline(f, 100))
		measure(b, "baseline-500", spec, baseline(f, 500))
		measure(b, "service-account", spec, library(b, f, serviceAccount))
		measure(b, "api-key", spec, library(b, f, apiKey))
		spec.Config.Nonces = atlastest.NonceSingleUse
		measure(b, "api-key-single-use-nonces", spec, library(b, startFake(b, spec), apiKey))
	}
}

// BenchmarkCost reports CPU and memory for each user, as the list grows.
func BenchmarkCost(b *testing.B) {
	for _, users := range []int{500, 5000, 50000} {
		spec := fakeSpec{Users: users}
		f := startFake(b, spec)
		measure(b, "baseline-100", spec, baseline(f, 100))
		measure(b, "baseline-500", spec, baseline(f, 500))
		measure(b, "api-key", spec, library(b, f, apiKey))
	}
	spec := fakeSpec{Users: 500}
	measure(b, "api-key-envelope", spec, library(b, startFake(b, spec), apiKey, atlasteams.WithEnvelope()))
	spec.Config.Gzip = true
	measure(b, "api-key-gzip", spec, library(b, startFake(b, spec), apiKey))
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties sync.Pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkRetained reports the heap in use as All yields its last user, beside
// that of a set of as many IDs, and that of Collect's result.
func BenchmarkRetained(b *testing.B) {
	for _, users := range []int{500, 5000, 50000} {
		p := pager(b, startFake(b, fakeSpec{Users: users}), apiKey)
		_, err := p.Page(b.Context(), 1)
		check(b, err)
		b.Run(fmt.Sprint("users=", users), func(b *testing.B) {
			for b.Loop() {
				idle, seen := liveHeap(), 0
				for _, err := range p.All(b.Context()) {
					check(b, err)
					if seen++; seen == users {
						b.ReportMetric((liveHeap()-idle)/1024, "All-KiB")
					}
				}

				idle = liveHeap()
				ids := map[string]struct{}{}
				for i := range users {
					ids[fmt.Sprintf("%024x", i)] = struct{}{}
				}
				b.ReportMetric((liveHeap()-idle)/1024, "IDs-KiB")
				runtime.KeepAlive(ids)

				idle = liveHeap()
				all, err := p.Collect(b.Context())
				check(b, err)
				b.ReportMetric((liveHeap()-idle)/1024, "Collect-KiB")
				runtime.KeepAlive(all)
			}
			b.ReportMetric(0, "ns/op") // mostly forced collections
		})
	}
}

// BenchmarkHostileBody reports the cost of refusing 1 MiB of empty results.
func BenchmarkHostileBody(b *testing.B) {
	body := []byte(`{"results":[` + strings.Repeat("{},", 1<<20/3) + `{}]}`)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(body) }))
	defer server.Close()
	id := strings.Repeat("0", 24)
	list := library(b, fake{server.URL, id, []string{id}}, apiKey)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := list(b.Context()); !errors.Is(err, atlasteams.ErrInvalidResponse) {
			b.Fatal(err)
		}
	}
}

// BenchmarkBinarySize reports what the library adds to a stripped program that
// uses net/http and encoding/json already. The programs are built, never run.
func BenchmarkBinarySize(b *testing.B) {
	size := func(program string) float64 {
		binary := filepath.Join(b.TempDir(), program)
		build := exec.CommandContext(b.Context(), "go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, "./testdata/"+program)
		build.Stderr = os.Stderr
		check(b, build.Run())
		info, err := os.Stat(binary)
		check(b, err)
		return float64(info.Size()) / 1024
	}
	for b.Loop() {
		b.ReportMetric(size("with")-size("without"), "added-KiB")
	}
	b.ReportMetric(0, "ns/op")
}
