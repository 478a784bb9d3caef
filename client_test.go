package atlasteams_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestClose(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	noError(t, w.client.Close(t.Context()))
	equal(t, "requests with no token to revoke", len(w.Requests()), 0)

	w.warm(t)
	w.Inject(atlastest.Fault{Path: "oauth/revoke", Status: 500, Times: 5})
	matches(t, w.client.Close(t.Context()), atlasteams.ErrServer)
	equal(t, "live tokens after a failure", w.LiveTokens(), 1)
	noError(t, w.client.Close(t.Context()))
	noError(t, w.client.Close(t.Context()))
	equal(t, "live tokens and revocations", []int{w.LiveTokens(), w.count("/revoke")}, []int{0, 6})

	// A token that is still on its way, for a caller who has left, is revoked too.
	ctx, cancel := context.WithCancel(t.Context())
	w.OnRequest(func(atlastest.Request) *atlastest.Fault {
		cancel()
		return &atlastest.Fault{Delay: 10 * time.Millisecond}
	})
	matches(t, errorOf(w.users(0).Collect(ctx)), context.Canceled)
	noError(t, w.client.Close(t.Context()))
	equal(t, "live tokens and revocations", []int{w.LiveTokens(), w.count("/revoke")}, []int{0, 7})
}

func TestCloseRevokesAfterItsContextHasEnded(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	w.warm(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	noError(t, w.client.Close(ctx))
	equal(t, "live tokens", w.LiveTokens(), 0)
}

func TestCloseRevokesATokenThatWasDropped(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	w.Inject(atlastest.Fault{Status: 401}) // from a gateway, say: the token lives on
	w.warm(t)
	equal(t, "live tokens", w.LiveTokens(), 2)
	noError(t, w.client.Close(t.Context()))
	equal(t, "live tokens after Close", w.LiveTokens(), 0)
}

func TestCloseRevokesTheTokenFromBeforeARenewal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m mint
		var revocations atomic.Int32
		client := stubClient(t, func(req *http.Request) (*http.Response, error) {
			if strings.HasSuffix(req.URL.Path, "/revoke") {
				revocations.Add(1)
			}
			return m.roundTrip(req)
		}, serviceAccount)
		noError(t, errorOf(collect(t, client)))
		time.Sleep(59*time.Minute + time.Second) // into the token's last minute
		noError(t, errorOf(collect(t, client)))
		time.Sleep(2 * time.Second) // for the renewal in the background
		noError(t, client.Close(t.Context()))
		equal(t, "tokens and revocations", []int32{m.tokenRequests.Load(), revocations.Load()}, []int32{2, 2})
	})
}

func TestRevokingIsRetried(t *testing.T) {
	for _, fault := range []atlastest.Fault{{Status: 503}, {Drop: true}, {Status: 502, Commit: true}} {
		w := newWorld(t, 1, serviceAccount)
		w.warm(t)
		fault.Path = "oauth/revoke"
		w.Inject(fault)
		noError(t, w.client.Close(t.Context()))
		equal(t, "live tokens and revocations", []int{w.LiveTokens(), w.count("/revoke")}, []int{0, 2})
	}
}

func TestRetriesOfRevokingEndWithinFiveSeconds(t *testing.T) {
	for _, ended := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			revocations := 0
			client := revokingWith(t, func(*http.Request) (*http.Response, error) {
				revocations++
				return respond(503, ""), nil
			})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if ended {
				cancel()
			}
			start := time.Now()
			matches(t, client.Close(ctx), atlasteams.ErrServer)
			within(t, time.Since(start), time.Second, 5*time.Second)
			equal(t, "it was retried", revocations >= 3, true)
		})
	}
}

// revokingWith returns a client that has a token, and whose revocations get answer.
func revokingWith(t *testing.T, answer roundTripper) *atlasteams.Client {
	t.Helper()
	var m mint
	client := stubClient(t, func(req *http.Request) (*http.Response, error) {
		if strings.HasSuffix(req.URL.Path, "/revoke") {
			return answer(req)
		}
		return m.roundTrip(req)
	}, serviceAccount)
	noError(t, errorOf(collect(t, client)))
	return client
}

func TestCloseHasFiveSecondsWheneverItsContextEnds(t *testing.T) {
	after := func(delay time.Duration) roundTripper {
		return func(req *http.Request) (*http.Response, error) {
			select {
			case <-time.After(delay):
				return respond(200, ""), nil
			case <-req.Context().Done():
				return nil, req.Context().Err()
			}
		}
	}
	endings := map[string]func(context.Context, time.Duration) (context.Context, context.CancelFunc){
		"deadline": context.WithTimeout,
		"cancelled": func(ctx context.Context, in time.Duration) (context.Context, context.CancelFunc) {
			ctx, cancel := context.WithCancel(ctx)
			time.AfterFunc(in, cancel)
			return ctx, cancel
		},
	}
	for name, tc := range map[string]struct {
		endsIn, answerIn, takes time.Duration
		err                     error
	}{
		"ended already":                {0, 4 * time.Second, 4 * time.Second, nil},
		"a moment later":               {time.Millisecond, 4 * time.Second, 4 * time.Second, nil},
		"and with no answer":           {time.Millisecond, time.Hour, 5 * time.Second, context.DeadlineExceeded},
		"a live one allows a slow one": {20 * time.Second, 10 * time.Second, 10 * time.Second, nil},
		"until it ends":                {20 * time.Second, time.Hour, 20 * time.Second, context.DeadlineExceeded},
	} {
		for how, ending := range endings {
			t.Run(name+", "+how, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					client := revokingWith(t, after(tc.answerIn))
					ctx, cancel := ending(t.Context(), tc.endsIn)
					defer cancel()
					synctest.Wait()
					start := time.Now()
					if err := client.Close(ctx); !errors.Is(err, tc.err) {
						t.Errorf("got %v, want %v", err, tc.err)
					}
					equal(t, "time to close", time.Since(start), tc.takes)
				})
			})
		}
	}
}

func TestCloseWaitsOutOnlyAThrottleThatFitsItsFiveSeconds(t *testing.T) {
	for retryAfter, want := range map[string]error{"3": nil, "": nil, "60": atlasteams.ErrRateLimited} {
		for _, deadline := range []time.Duration{0, time.Millisecond, time.Hour} {
			synctest.Test(t, func(t *testing.T) {
				const minting = time.Second
				client := revokingWith(t, throttledFor(minting+time.Second, 0, "Retry-After", retryAfter))
				ctx, cancel := context.WithTimeout(t.Context(), deadline)
				defer cancel()
				start := time.Now()
				if err := client.Close(ctx); !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
				within(t, time.Since(start), 0, 5*time.Second)
			})
		}
	}
}

func TestZeroValuesAreInvalid(t *testing.T) {
	w := newWorld(t, 1, apiKey)
	pagers := []*atlasteams.Pager[atlasteams.TeamUser]{nil, {}}
	for _, w.client = range []*atlasteams.Client{nil, {}} {
		for _, write := range w.writes(t.Context()) {
			matches(t, write(), atlasteams.ErrInvalidArgument)
		}
		pagers = append(pagers, w.users(0), w.client.ListOrgUsers(anOrg, &atlasteams.ListOrgUsersOptions{Username: "a@x.test"}))
		noError(t, w.client.Close(t.Context())) // there is nothing to close
	}
	for _, pager := range pagers {
		matches(t, errorOf(pager.Collect(t.Context())), atlasteams.ErrInvalidArgument)
		matches(t, errorOf(pager.Page(t.Context(), 1)), atlasteams.ErrInvalidArgument)
		matches(t, errorOf(iterate(t, pager)), atlasteams.ErrInvalidArgument)
	}
}
