// Package slowtest lets a test count the round trips that a job waits for, on
// testing/synctest's clock.
package slowtest

import (
	"net/http"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// Wait is how long each request takes.
const Wait = time.Second

// Client returns a client for server that has its token already. Call it inside
// a bubble, and start server outside.
func Client(t *testing.T, server *atlastest.Server) *atlasteams.Client {
	t.Helper()
	// An idle connection would keep the bubble's clock from moving.
	transport := slow{next: &http.Transport{DisableKeepAlives: true}}
	client := server.Client(atlasteams.WithHTTPClient(&http.Client{Transport: transport}))
	if _, err := client.ListOrgs(nil).Collect(t.Context()); err != nil {
		t.Fatal(err)
	}
	server.ResetRequests()
	return client
}

type slow struct{ next http.RoundTripper }

func (s slow) RoundTrip(req *http.Request) (*http.Response, error) {
	time.Sleep(Wait)
	return s.next.RoundTrip(req)
}
