package atlasteams_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// writes returns one call of each write endpoint, in an order that can succeed.
func (w *world) writes(ctx context.Context) []func() error {
	c, user := w.client, w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test"})
	project := w.addProject("prod")
	return []func() error{
		func() error { return errorOf(c.AddTeamUser(ctx, w.org, w.team, user)) },
		func() error { return errorOf(c.RemoveTeamUser(ctx, w.org, w.team, user)) },
		func() error { return errorOf(c.InviteOrgUser(ctx, w.org, invitation("new@x.test"))) },
		func() error { return errorOf(c.CreateTeam(ctx, w.org, "new", w.members)) },
		func() error { return errorOf(c.RenameTeam(ctx, w.org, w.team, "renamed")) },
		func() error { return c.RemoveOrgUser(ctx, w.org, user) },
		func() error { return c.AddProjectTeam(ctx, project, w.team, readOnly) },
		func() error { return c.UpdateProjectTeam(ctx, project, w.team, readOnly) },
		func() error { return c.RemoveProjectTeam(ctx, project, w.team) },
		func() error { return c.DeleteTeam(ctx, w.org, w.team) },
	}
}

func TestWriteInDoubtIsNotSentAgain(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		for _, write := range w.writes(t.Context()) {
			for _, tc := range []struct {
				fault atlastest.Fault
				cause []error
			}{
				{atlastest.Fault{Status: 500}, []error{atlasteams.ErrServer}},
				{atlastest.Fault{Status: 503, Header: http.Header{"Retry-After": {"1"}}}, []error{atlasteams.ErrServer}},
				{atlastest.Fault{Status: 303, Body: "see other"}, []error{atlasteams.ErrInvalidResponse}},
				{atlastest.Fault{Body: "<html>"}, []error{atlasteams.ErrInvalidResponse}},
				{atlastest.Fault{Body: `{"id":"1"}`, CutBody: true}, []error{io.ErrUnexpectedEOF}},
				{atlastest.Fault{Drop: true}, nil},
			} {
				w.warm(t) // net/http is readiest to replay on a connection that it has used
				w.Inject(tc.fault)
				matches(t, write(), append(tc.cause, atlasteams.ErrOutcomeUnknown)...)
				equal(t, "requests", len(w.Requests()), 1)
			}
		}
	})
}

func TestWriteThatSurelyFailedIsSentAgain(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		for _, write := range w.writes(t.Context()) {
			w.Inject(atlastest.Fault{Status: 429, Times: 2})
			w.ResetRequests()
			noError(t, write())
			calls := w.calls()
			equal(t, "requests", len(calls), 3)
			equal(t, "body", calls[2].Body, calls[0].Body)
		}
	})
}

func TestWriteSurvivesExpiredCredentials(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		w.warm(t)
		w.ExpireCredentials()
		noError(t, errorOf(w.client.CreateTeam(t.Context(), w.org, "new", w.members)))
		equal(t, "statuses", []int{w.calls()[0].Status, w.calls()[1].Status}, []int{401, 201})
	})
}

func TestWriteWithNoConnectionIsSentAgain(t *testing.T) {
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
		var failures atomic.Int32
		refused := errors.New("no route")
		w := newWorld(t, 1, auth, atlasteams.WithHTTPClient(&http.Client{Transport: &http.Transport{
			DisableKeepAlives: true,
			DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				if failures.Add(-1) >= 0 {
					return nil, refused
				}
				return new(net.Dialer).DialContext(ctx, network, address)
			},
		}}))
		w.warm(t)
		failures.Store(5)
		matches(t, w.client.DeleteTeam(t.Context(), w.org, w.team), refused)
		failures.Store(4)
		noError(t, w.client.DeleteTeam(t.Context(), w.org, w.team))
		equal(t, "requests", len(w.calls()), 1)
	}
}

func TestWriteThatIsCutShort(t *testing.T) {
	for name, tc := range map[string]struct {
		answer   roundTripper
		deadline time.Duration
		requests int
		want     []error
	}{
		"by the attempt timeout is in doubt": {hang, time.Hour, 1, []error{atlasteams.ErrOutcomeUnknown}},
		"by its context is in doubt":         {hang, time.Second, 1, []error{atlasteams.ErrOutcomeUnknown}},
		"while throttled did not happen":     {always(429, ""), time.Millisecond, 1, []error{atlasteams.ErrRateLimited}},
		"before it starts did not happen":    {hang, 0, 0, nil},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), tc.deadline)
				defer cancel()
				requests := 0
				client := stubClient(t, func(req *http.Request) (*http.Response, error) { requests++; return tc.answer(req) }, apiKey)
				matches(t, client.DeleteTeam(ctx, anOrg, aTeam), append(tc.want, context.DeadlineExceeded)...)
				equal(t, "requests", requests, tc.requests)
			})
		})
	}
}

// When a context ends, net/http returns while its writer may still be at work.
func TestWriteThatIsCutShortBeforeItsHeadersAreReportedIsInDoubt(t *testing.T) {
	for name, tc := range map[string]struct {
		fail  func(cancel context.CancelCauseFunc) error
		sends int
		want  []error
	}{
		"the call's context ends":               {func(cancel context.CancelCauseFunc) error { cancel(io.EOF); return io.EOF }, 1, []error{atlasteams.ErrOutcomeUnknown}},
		"a transport's own times out":           {func(context.CancelCauseFunc) error { return context.DeadlineExceeded }, 1, []error{atlasteams.ErrOutcomeUnknown}},
		"a transport's own is cancelled":        {func(context.CancelCauseFunc) error { return context.Canceled }, 1, []error{atlasteams.ErrOutcomeUnknown}},
		"but any other failure shows it unsent": {func(context.CancelCauseFunc) error { return io.EOF }, 16, nil},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancelCause(t.Context())
				defer cancel(nil)
				sends := 0
				client := stubClient(t, func(req *http.Request) (*http.Response, error) {
					sends++
					trace := httptrace.ContextClientTrace(req.Context())
					trace.GetConn("")
					trace.GotConn(httptrace.GotConnInfo{})
					return nil, tc.fail(cancel)
				}, apiKey, noRetries)
				matches(t, client.DeleteTeam(ctx, anOrg, aTeam), tc.want...)
				equal(t, "sends", sends, tc.sends)
			})
		})
	}
}
