package atlasteams_test

import (
	"context"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
)

// These tests are of a 429 that names no wait.

// throttledFor answers 429 from now until length has passed. Each answer takes latency.
func throttledFor(length, latency time.Duration, header ...string) roundTripper {
	end := time.Now().Add(length)
	return func(*http.Request) (*http.Response, error) {
		defer time.Sleep(latency)
		if time.Now().Before(end) {
			return respond(429, "", header...), nil
		}
		return respond(204, ""), nil
	}
}

func TestThrottleCostsLittleMoreThanItLasts(t *testing.T) {
	for _, header := range [][]string{nil, {"Retry-After", "0"}} {
		for length := 100 * time.Millisecond; length <= 80*time.Second; length += length/8 + 100*time.Millisecond {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				noError(t, stubClient(t, throttledFor(length, 100*time.Millisecond, header...), apiKey).DeleteTeam(t.Context(), anOrg, aTeam))
				slack := 6 * time.Second
				if length <= 7*time.Second {
					slack = 3 * time.Second
				}
				within(t, time.Since(start), length, length+slack)
			})
		}
	}
}

func TestThrottleIsWaitedOutAsLongAsTheDeadlineAllows(t *testing.T) {
	for _, deadline := range []time.Duration{5 * time.Second, 20 * time.Second, 47 * time.Second, time.Minute, 62 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			answer := throttledFor(deadline-2*time.Second, 150*time.Millisecond)
			noError(t, stubClient(t, answer, apiKey).DeleteTeam(ctx, anOrg, aTeam))
		})
	}
}

func TestLastPollLeavesTimeForASlowAnswer(t *testing.T) {
	for deadline := 40 * time.Second; deadline < 50*time.Second; deadline += time.Second {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), deadline)
			defer cancel()
			err := stubClient(t, throttledFor(time.Hour, 1200*time.Millisecond), apiKey).DeleteTeam(ctx, anOrg, aTeam)
			matches(t, err, atlasteams.ErrRateLimited, context.DeadlineExceeded)
			noError(t, ctx.Err()) // or the write would have been cut off, and so in doubt
		})
	}
}

func TestBare429IsWaitedOutForARefill(t *testing.T) {
	for _, statuses := range [][]int{{429}, {503, 429}, {503, 503, 429}, {503, 503, 503, 503, 429}, {429, 429, 503, 429}} {
		synctest.Test(t, func(t *testing.T) {
			waits, tail, err := timed(t.Context(), t, inTurn(statuses...))
			matches(t, err, atlasteams.ErrRateLimited)
			equal(t, "wait after the last attempt", tail, 0)
			equal(t, "at most 25 requests", len(waits)+1 <= 25, true)
			within(t, waits[0], 500*time.Millisecond, 750*time.Millisecond)
			within(t, sum(waits[len(statuses)-1:]), time.Minute, 90*time.Second)
		})
	}
}

func TestThrottledCallsDoNotPollInStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		firstWaits := map[time.Duration]bool{}
		for range 20 {
			waits, _, _ := timed(t.Context(), t, always(429, ""))
			within(t, waits[0], 500*time.Millisecond, 750*time.Millisecond)
			firstWaits[waits[0]] = true
		}
		if len(firstWaits) < 10 {
			t.Errorf("20 calls had %d different first waits, want at least 10", len(firstWaits))
		}
	})
}

func TestSlow429sAreGivenUpWithinTwoMinutes(t *testing.T) {
	for _, latency := range []time.Duration{time.Second, 10 * time.Second, 29 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			matches(t, errorOf(collect(t, stubClient(t, throttledFor(time.Hour, latency), apiKey))), atlasteams.ErrRateLimited)
			within(t, time.Since(start), time.Minute, 2*time.Minute)
		})
	}
}

func TestThrottleUsesUpNoRetryForOtherFailures(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		waits, _, err := timed(t.Context(), t, inTurn(429, 429, 429, 429, 429, 429, 503))
		matches(t, err, atlasteams.ErrServer)
		if len(waits) != 6+4 {
			t.Fatalf("%d retries, want 6 for the throttle and 4 more", len(waits))
		}
		within(t, sum(waits[6:]), 7500*time.Millisecond, 11250*time.Millisecond)
	})
}

func TestCallersPolicyKeepsItsWaitsAfterA429(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		waits, _, err := timed(t.Context(), t, always(429, ""), atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 4}))
		matches(t, err, atlasteams.ErrRateLimited)
		within(t, sum(waits), 7500*time.Millisecond, 11250*time.Millisecond)
	})
}

func TestDeadlineDuringAThrottle(t *testing.T) {
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
		for _, deadline := range []time.Duration{time.Millisecond, 3 * time.Second, 33 * time.Second} {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), deadline)
				defer cancel()
				err := stubClient(t, always(429, ""), auth).DeleteTeam(ctx, anOrg, aTeam)
				matches(t, err, atlasteams.ErrRateLimited, context.DeadlineExceeded)
				equal(t, "status", apiError(t, err).StatusCode, 429)
				noError(t, ctx.Err()) // it did not wait for nothing
			})
		}
	}
}

func TestDeadlineTooNearForARefillStillGetsShortWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		noError(t, stubClient(t, inTurn(429, 429, 429, 429, 204), apiKey).DeleteTeam(ctx, anOrg, aTeam))
	})
}
