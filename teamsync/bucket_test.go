package teamsync_test

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// Atlas's bucket for teams and their users, and how long an answer takes.
const (
	capacity, refill = 1200, 500
	period           = time.Minute
	latency          = 150 * time.Millisecond
)

// A bucket accepts writes as fast as Atlas's rate limit does, and leaves reads to the fake.
type bucket struct {
	retryAfter bool // whether a 429 has the header

	mu         sync.Mutex
	tokens     int
	nextRefill time.Time
	accepted   int
}

func (b *bucket) RoundTrip(req *http.Request) (*http.Response, error) {
	if !strings.HasSuffix(req.URL.Path, ":addUser") {
		return toAtlas.RoundTrip(req)
	}
	defer time.Sleep(latency)
	b.mu.Lock()
	defer b.mu.Unlock()
	for ; !time.Now().Before(b.nextRefill); b.nextRefill = b.nextRefill.Add(period) {
		b.tokens = min(b.tokens+refill, capacity)
	}
	if b.tokens > 0 {
		b.tokens--
		b.accepted++
		return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(req.Body)}, nil // which has an "id"
	}
	header := http.Header{}
	if b.retryAfter {
		header.Set("Retry-After", fmt.Sprint(math.Ceil(time.Until(b.nextRefill).Seconds())))
	}
	return &http.Response{StatusCode: http.StatusTooManyRequests, Header: header}, nil
}

// soonestEnd is how long the writes take, 8 at once, if each goes as soon as it has a token.
func soonestEnd(writes int, firstRefill time.Duration) (end time.Duration) {
	tokens, nextRefill := capacity, firstRefill
	for writes > 0 {
		if tokens == 0 {
			end = max(end, nextRefill)
		}
		if end >= nextRefill {
			tokens = min(tokens+refill, capacity)
			nextRefill += period
		}
		sent := min(8, tokens, writes)
		tokens -= sent
		writes -= sent
		end += latency
	}
	return end
}

// With -v, this prints the figures in docs/performance.md.
func TestLargeSyncOutlastsTheBucket(t *testing.T) {
	const additions = 1600
	w := newWorld(t, nil, crowd(0, 40))
	wanted := lists{}
	for i := range additions / 40 {
		wanted[w.AddTeam(w.org, fmt.Sprint("team", i))] = crowd(0, 40)
	}
	for _, retryAfter := range []bool{true, false} {
		var latest time.Duration
		// The first 1,200 take 22.5 s, so the bucket is empty from then until it refills.
		for _, firstRefill := range []time.Duration{24 * time.Second, 40 * time.Second, 55 * time.Second, period} {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				atlas := &bucket{retryAfter: retryAfter, tokens: capacity, nextRefill: start.Add(firstRefill)}
				client, err := atlasteams.NewClient( // with the default retries
					atlasteams.WithBaseURL(w.URL),
					atlasteams.WithServiceAccount(atlastest.ClientID, atlastest.ClientSecret),
					atlasteams.WithHTTPClient(&http.Client{Transport: atlas}),
				)
				is(t, err, nil)
				plan, err := teamsync.NewOrgPlan(t.Context(), client, w.org, wanted, nil)
				is(t, err, nil)
				result, err := plan.Apply(t.Context())
				equal(t, "done, and accepted", []int{len(result.Done), atlas.accepted}, []int{additions, additions})
				is(t, err, nil)

				took, soonest := time.Since(start), soonestEnd(additions, firstRefill)
				t.Logf("Retry-After %t, refill at %v: took %v, soonest %v", retryAfter, firstRefill, took.Round(time.Second), soonest.Round(time.Second))
				latest = max(latest, took-soonest)
			})
		}
		if latest > 6*time.Second {
			t.Errorf("with Retry-After %t, it ended %v after the soonest end", retryAfter, latest)
		}
	}
}
