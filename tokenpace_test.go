package atlasteams_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// These tests are of a token endpoint that keeps failing.

const (
	answerTakes = 150 * time.Millisecond
	tokenPause  = 2 * time.Second
)

// A tokenFault is a way for token requests to fail, and what a call's error must then match.
type tokenFault struct {
	answer roundTripper
	cause  error
}

var (
	errNoRoute    = errors.New("no route to host")
	noRoute       = failing(&net.OpError{Op: "dial", Err: errNoRoute})
	expiredSecret = tokenFault{answer: always(401, `{"error":"invalid_client"}`), cause: atlasteams.ErrUnauthorized}
	tokenFaults   = map[string]tokenFault{
		"an expired secret": expiredSecret,
		"an outage":         {answer: always(503, ""), cause: atlasteams.ErrServer},
		"a throttle":        {answer: always(429, ""), cause: atlasteams.ErrRateLimited},
		"a named wait":      {answer: always(429, "", "Retry-After", "1"), cause: atlasteams.ErrRateLimited},
		"too many tokens":   {answer: always(403, `{"error":"access_denied"}`), cause: atlasteams.ErrForbidden},
		"a gateway's page":  {answer: always(200, "<html>"), cause: atlasteams.ErrInvalidResponse},
		"no connection":     {answer: noRoute, cause: errNoRoute},
	}
)

// A tokenDesk is a stub Atlas that throttles token requests past 50 in a minute.
type tokenDesk struct {
	latency time.Duration

	mu         sync.Mutex
	fault      roundTripper // nil while tokens are issued
	lastMinute []time.Time  // the token requests in it
	busiest    int          // the most that any minute has held
	requests   int
	liveTokens int
}

func (d *tokenDesk) setFault(fault roundTripper) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fault = fault
}

func (d *tokenDesk) roundTrip(req *http.Request) (*http.Response, error) {
	resp, err := d.answer(req)
	select {
	case <-time.After(d.latency):
		return resp, err
	case <-req.Context().Done():
		return nil, req.Context().Err()
	}
}

func (d *tokenDesk) answer(req *http.Request) (*http.Response, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if strings.HasSuffix(req.URL.Path, "/revoke") {
		d.liveTokens--
	}
	if !strings.HasSuffix(req.URL.Path, "/token") {
		return respond(204, ""), nil
	}
	d.requests++
	d.lastMinute = append(d.lastMinute, time.Now())
	for time.Since(d.lastMinute[0]) > time.Minute {
		d.lastMinute = d.lastMinute[1:]
	}
	d.busiest = max(d.busiest, len(d.lastMinute))
	switch {
	case len(d.lastMinute) > 50:
		return respond(429, ""), nil
	case d.fault != nil:
		return d.fault(req)
	}
	d.liveTokens++
	return respond(200, fmt.Sprintf(`{"access_token":"token-%d","expires_in":3600}`, d.requests)), nil
}

// deleteWithin makes a write with that long a deadline.
func deleteWithin(t *testing.T, client *atlasteams.Client, deadline time.Duration) (took time.Duration, err error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	start := time.Now()
	err = client.DeleteTeam(ctx, anOrg, aTeam)
	return time.Since(start), err
}

// keepBusy starts two calls a second for that long, and returns when all have ended.
func keepBusy(length time.Duration, call func()) {
	together(int(2*length.Seconds()), func(i int) {
		time.Sleep(time.Duration(i) * time.Second / 2)
		call()
	})
}

// pausedClient returns a client whose tenth token request has just been refused.
func pausedClient(t *testing.T, opts ...atlasteams.Option) (*tokenDesk, *atlasteams.Client) {
	t.Helper()
	desk := &tokenDesk{latency: answerTakes, fault: expiredSecret.answer}
	client := stubClient(t, desk.roundTrip, append(opts, serviceAccount)...)
	refuseTen(t, client)
	return desk, client
}

func refuseTen(t *testing.T, client *atlasteams.Client) {
	t.Helper()
	for range 10 {
		took, err := deleteWithin(t, client, time.Hour)
		matches(t, err, atlasteams.ErrUnauthorized)
		equal(t, "time to be refused", took, answerTakes)
	}
}

func TestBusyClientKeepsWithinTheTokenLimit(t *testing.T) {
	policies := map[string][]atlasteams.Option{
		"the default policy": nil,
		"no retries":         {noRetries},
		"many tiny waits":    {atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 20, MaxWait: time.Millisecond})},
	}
	for faultName, fault := range tokenFaults {
		for policyName, opts := range policies {
			t.Run(faultName+", "+policyName, func(t *testing.T) {
				for _, latency := range []time.Duration{0, answerTakes} {
					for _, deadline := range []time.Duration{time.Second, time.Hour} {
						synctest.Test(t, func(t *testing.T) {
							desk := &tokenDesk{latency: latency, fault: fault.answer}
							client := stubClient(t, desk.roundTrip, append(opts, serviceAccount)...)
							keepBusy(70*time.Second, func() {
								matches(t, errorOf(deleteWithin(t, client, deadline)), fault.cause)
							})
							time.Sleep(latency) // for a request that its callers have left
							if desk.busiest > 40 {
								t.Errorf("%d token requests in a minute, want at most 40", desk.busiest)
							}
						})
					}
				}
			})
		}
	}
}

func TestFailingTokenSourceIsPacedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sealed := errors.New("the vault is sealed")
		asked := 0
		client := stubClient(t, hang, atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) {
			asked++
			return nil, sealed
		})))
		for start := time.Now(); time.Since(start) < time.Minute && asked < 100; {
			matches(t, client.DeleteTeam(t.Context(), anOrg, aTeam), sealed)
		}
		equal(t, "times asked in a minute", asked, 40)
	})
}

func TestCallsSucceedSoonAfterATokenFaultEnds(t *testing.T) {
	for name, fault := range tokenFaults {
		t.Run(name, func(t *testing.T) {
			for length := 20 * time.Second; length < 20*time.Second+tokenPause; length += 333 * time.Millisecond {
				synctest.Test(t, func(t *testing.T) {
					desk := &tokenDesk{latency: 400 * time.Millisecond, fault: fault.answer}
					client := stubClient(t, desk.roundTrip, serviceAccount, quickRetries)
					var running sync.WaitGroup
					running.Go(func() { keepBusy(length, func() { _, _ = deleteWithin(t, client, time.Hour) }) })
					time.Sleep(length)
					desk.setFault(nil)
					time.Sleep(desk.latency) // for a refusal that is on its way
					took, err := deleteWithin(t, client, time.Hour)
					running.Wait()
					noError(t, err)
					within(t, desk.latency+took, 0, 3*time.Second)
					equal(t, "live tokens", desk.liveTokens, 1)
				})
			}
		})
	}
}

func TestCallWaitsOutAPauseOnlyIfItsWriteCanStillFinish(t *testing.T) {
	for name, tc := range map[string]struct {
		after, deadline, attemptTimeout, takes time.Duration
		err                                    error
	}{
		"with time to spare":           {deadline: 3 * time.Second, attemptTimeout: time.Hour, takes: tokenPause + answerTakes},
		"with less than the pause":     {deadline: time.Second, attemptTimeout: time.Hour, err: atlasteams.ErrUnauthorized},
		"with only time for the token": {deadline: 2100 * time.Millisecond, attemptTimeout: time.Hour, err: atlasteams.ErrUnauthorized},
		"with a short attempt timeout": {deadline: time.Hour, attemptTimeout: 2100 * time.Millisecond, err: atlasteams.ErrUnauthorized},
		"with little, after the pause": {after: tokenPause, deadline: time.Second, attemptTimeout: time.Hour, takes: 2 * answerTakes},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				desk, client := pausedClient(t, atlasteams.WithAttemptTimeout(tc.attemptTimeout))
				desk.setFault(nil)
				time.Sleep(tc.after)
				took, err := deleteWithin(t, client, tc.deadline)
				if !errors.Is(err, tc.err) {
					t.Errorf("got %v, want %v", err, tc.err)
				}
				equal(t, "time taken", took, tc.takes)
			})
		})
	}
}

func TestDeadlineDuringATokenRequestNamesTheLastFailure(t *testing.T) {
	for name, tc := range map[string]struct {
		after time.Duration
		want  []error
	}{
		"if it is recent":      {after: tokenPause, want: []error{context.DeadlineExceeded, atlasteams.ErrUnauthorized}},
		"but not if it is old": {after: time.Hour, want: []error{context.DeadlineExceeded}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				_, client := pausedClient(t)
				time.Sleep(tc.after)
				tooSlow := errors.New("too slow")
				ctx, cancel := context.WithTimeoutCause(t.Context(), answerTakes/2, tooSlow)
				defer cancel()
				err := client.DeleteTeam(ctx, anOrg, aTeam)
				matches(t, err, append(tc.want, tooSlow)...)
				says(t, err, "while waiting for a token")
				time.Sleep(answerTakes)
			})
		})
	}
}

func TestTokenRequestThatHangsIsNotBlamedOnAnEarlierRefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		desk, client := pausedClient(t, noRetries)
		desk.latency = time.Hour
		err := client.DeleteTeam(t.Context(), anOrg, aTeam)
		matches(t, err, context.DeadlineExceeded)
		says(t, err, "attempt timeout", "token")
		time.Sleep(time.Minute) // for the request to give up
	})
}

func TestTokenFailuresAreCountedAfresh(t *testing.T) {
	for name, between := range map[string]func(*testing.T, *tokenDesk, *atlasteams.Client){
		"after a token": func(t *testing.T, desk *tokenDesk, client *atlasteams.Client) {
			desk.setFault(nil)
			noError(t, client.DeleteTeam(t.Context(), anOrg, aTeam))
			noError(t, client.Close(t.Context()))
			desk.setFault(expiredSecret.answer)
		},
		"after a quiet minute": func(*testing.T, *tokenDesk, *atlasteams.Client) { time.Sleep(61 * time.Second) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				desk, client := pausedClient(t)
				between(t, desk, client)
				refuseTen(t, client)
			})
		})
	}
}

func TestCloseDuringAPause(t *testing.T) {
	for name, tc := range map[string]struct {
		callers, leavers int
		takes            time.Duration
		requests         int
	}{
		"returns at once if no call waits":      {},
		"asks for no token that nobody wants":   {callers: 3, leavers: 3},
		"revokes the one that a call waits for": {callers: 3, leavers: 2, takes: tokenPause + answerTakes, requests: 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				desk, client := pausedClient(t)
				desk.setFault(nil)
				leaving, leave := context.WithCancel(t.Context())
				var running sync.WaitGroup
				for i := range tc.callers {
					running.Go(func() {
						if i < tc.leavers {
							matches(t, client.DeleteTeam(leaving, anOrg, aTeam), context.Canceled)
							return
						}
						equal(t, "error of a call that stays", client.DeleteTeam(t.Context(), anOrg, aTeam), nil)
					})
				}
				synctest.Wait()
				leave()
				start := time.Now()
				noError(t, client.Close(leaving))
				equal(t, "time to close", time.Since(start), tc.takes)
				running.Wait()
				time.Sleep(time.Minute)
				equal(t, "more token requests", desk.requests-10, tc.requests)
				equal(t, "live tokens", desk.liveTokens, 0)
				noError(t, client.DeleteTeam(t.Context(), anOrg, aTeam)) // the client still works
			})
		})
	}
}

func TestFakesOwnClientNeverPauses(t *testing.T) {
	w := newWorld(t, 0, serviceAccount)
	w.Inject(atlastest.Fault{Path: "oauth/token", Status: 503, Times: 50})
	synctest.Test(t, func(t *testing.T) {
		// An idle connection would keep the bubble's clock from moving.
		client := w.Client(through((&http.Transport{DisableKeepAlives: true}).RoundTrip))
		start := time.Now()
		for range 10 {
			matches(t, errorOf(client.GetTeam(t.Context(), w.org, w.team)), atlasteams.ErrServer)
		}
		noError(t, errorOf(client.GetTeam(t.Context(), w.org, w.team)))
		within(t, time.Since(start), 0, time.Second)
	})
}
