package atlasteams_test

import (
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// The seed is fixed, so a failure repeats. -rapid.seed overrides it.
func init() { _ = flag.Set("rapid.seed", "1") }

var (
	passingFaults = []atlastest.Fault{{Status: 429}, {Status: 500}, {Status: 502, Body: "<html>"}, {Drop: true}, {CutBody: true}}
	lastingFaults = []atlastest.Fault{{Status: 401}, {Status: 404}, {Status: 204}, {Body: "{}"}, {Body: "<html>"}, {Body: `{"results":[{}]}`}}
	nonceModes    = []atlastest.NonceMode{atlastest.NonceReusable, atlastest.NonceRisingCount, atlastest.NonceSingleUse, atlastest.NonceExpiring}
)

func drawWorld(t *testing.T, rt *rapid.T, omitCount bool) (*world, *atlasteams.Pager[atlasteams.TeamUser]) {
	t.Helper()
	m := modes()[rapid.IntRange(0, len(modes())-1).Draw(rt, "mode")]
	m.config.Nonces, m.config.OmitTotalCount = rapid.SampledFrom(nonceModes).Draw(rt, "nonces"), omitCount
	w := newWorld(t, rapid.IntRange(0, 40).Draw(rt, "users"), m.options...)
	rt.Cleanup(w.Close)
	w.Configure(m.config)
	return w, w.users(rapid.IntRange(0, 12).Draw(rt, "page size"))
}

func drawRead(t *testing.T, rt *rapid.T, pager *atlasteams.Pager[atlasteams.TeamUser]) ([]string, error) {
	t.Helper()
	if rapid.Bool().Draw(rt, "iterate") {
		users, err := iterate(t, pager)
		return usernames(users), err
	}
	users, err := pager.Collect(t.Context())
	if err != nil && users != nil {
		rt.Fatalf("Collect returned users with its error: %v", err)
	}
	return usernames(users), err
}

func TestPropertyExactListOrAnError(t *testing.T) {
	faults := slices.Concat(make([]atlastest.Fault, 8), passingFaults, lastingFaults)
	rapid.Check(t, func(rt *rapid.T) {
		w, pager := drawWorld(t, rt, rapid.Bool().Draw(rt, "omit count"))
		passing, lasting := 0, 0
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(faults)-1), 0, 12).Draw(rt, "schedule") {
			w.Inject(faults[i])
			if i >= len(faults)-len(lastingFaults) {
				lasting++
			} else if i >= 8 {
				passing++
			}
		}
		got, err := drawRead(t, rt, pager)
		if err == nil && !slices.Equal(got, w.members) {
			rt.Fatalf("got %v, want %v", got, w.members)
		}
		if err != nil && lasting == 0 && passing <= 4 {
			rt.Fatalf("gave up on faults that it should outlast: %v", err)
		}
	})
}

// A list that only shrinks, or only grows, never hides someone who stayed.
func TestPropertyChangingListHidesNobody(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		w, pager := drawWorld(t, rt, false)
		grow := rapid.Bool().Draw(rt, "grow")
		changes := rapid.SliceOfN(rapid.IntRange(-20, 39), 0, 10).Draw(rt, "who changes before each request")
		var mu sync.Mutex
		w.OnRequest(func(atlastest.Request) *atlastest.Fault {
			mu.Lock()
			defer mu.Unlock()
			if len(changes) == 0 {
				return nil
			}
			if who := changes[0]; who >= 0 && grow {
				w.PutUser(w.org, atlasteams.TeamUser{Username: addresses(40)[who] + ".new", TeamIDs: []string{w.team}})
			} else if who >= 0 {
				w.RemoveUser(w.org, addresses(40)[who])
			}
			changes = changes[1:]
			return nil
		})
		got, err := drawRead(t, rt, pager)
		if len(slices.Compact(slices.Sorted(slices.Values(got)))) != len(got) {
			rt.Fatalf("someone came twice: %v", got)
		}
		if err != nil {
			matches(t, err, atlasteams.ErrListChanged)
			return
		}
		for _, member := range w.Members(w.org, w.team) {
			if slices.Contains(w.members, member) && !slices.Contains(got, member) {
				rt.Fatalf("%s was a member throughout, but is not in %v", member, got)
			}
		}
	})
}

func TestSoak(t *testing.T) {
	const goroutines, listsEach = 32, 10
	before := runtime.NumGoroutine()
	for _, opts := range [][]atlasteams.Option{{apiKey}, {serviceAccount}, {apiKey, atlasteams.WithEnvelope()}, {serviceAccount, atlasteams.WithEnvelope()}} {
		w := newWorld(t, 23, opts...)
		w.Configure(atlastest.Config{Nonces: atlastest.NonceRisingCount, EnvelopeHTTP200: true})
		var mu sync.Mutex
		random := rand.New(rand.NewPCG(1, 2))
		w.OnRequest(func(atlastest.Request) *atlastest.Fault {
			mu.Lock()
			defer mu.Unlock()
			if n := random.IntN(5 * len(passingFaults)); n < len(passingFaults) { // one in five
				return &passingFaults[n]
			}
			return nil
		})

		var whole atomic.Int32
		together(goroutines, func(int) {
			for range listsEach {
				if users, err := w.users(5).Collect(t.Context()); err == nil {
					whole.Add(1)
					equal(t, "users", usernames(users), w.members)
				}
			}
		})
		t.Logf("%d of %d lists came whole, in %d requests; the rest were errors", whole.Load(), goroutines*listsEach, len(w.Requests()))
		equal(t, "nine in ten came whole", whole.Load() >= goroutines*listsEach*9/10, true)
		w.OnRequest(nil)
		noError(t, w.client.Close(t.Context()))
		w.Close()
	}

	for range 5000 { // connections wind down in the background
		if runtime.NumGoroutine() <= before {
			return
		}
		time.Sleep(time.Millisecond)
	}
	stacks := make([]byte, 1<<16)
	t.Fatalf("%d goroutines, up from %d:\n%s", runtime.NumGoroutine(), before, stacks[:runtime.Stack(stacks, true)])
}
