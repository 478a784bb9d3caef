package atlasteams_test

import (
	"context"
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
			var m mint
			revocations := 0
			client := stubClient(t, func(req *http.Request) (*http.Response, error) {
				if strings.HasSuffix(req.URL.Path, "/revoke") {
					revocations++
					return respond(503, ""), nil
				}
				return m.roundTrip(req)
			}, serviceAccount)
			noError(t, errorOf(collect(t, client)))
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
