package atlasteams_test

import (
	"context"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestClose(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	noError(t, w.client.Close(t.Context()))
	equal(t, "requests with no token to revoke", len(w.Requests()), 0)

	w.warm(t)
	w.Inject(atlastest.Fault{Path: "oauth/revoke", Status: 500})
	matches(t, w.client.Close(t.Context()), atlasteams.ErrServer)
	equal(t, "live tokens after a failure", w.LiveTokens(), 1)
	noError(t, w.client.Close(t.Context()))
	noError(t, w.client.Close(t.Context()))
	equal(t, "live tokens and revocations", []int{w.LiveTokens(), w.count("/revoke")}, []int{0, 2})

	// A token that is still on its way, for a caller who has left, is revoked too.
	ctx, cancel := context.WithCancel(t.Context())
	w.OnRequest(func(atlastest.Request) *atlastest.Fault {
		cancel()
		return &atlastest.Fault{Delay: 10 * time.Millisecond}
	})
	matches(t, errorOf(w.users(0).Collect(ctx)), context.Canceled)
	noError(t, w.client.Close(t.Context()))
	equal(t, "live tokens and revocations", []int{w.LiveTokens(), w.count("/revoke")}, []int{0, 3})
}
