package atlasteams_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

var errMine = errors.New("the caller's own")

// myError is an error type of the caller's.
type myError struct{ error }

func (e myError) Unwrap() error { return e.error }

func failing(err error) roundTripper {
	return func(*http.Request) (*http.Response, error) { return nil, err }
}

// otherCallsErrors returns what other calls can fail with, each inside an error of the caller's.
func otherCallsErrors(t *testing.T) map[string]error {
	t.Helper()
	deleteTeam := func(answer roundTripper, auth atlasteams.Option) error {
		return stubClient(t, answer, auth, noRetries).DeleteTeam(t.Context(), anOrg, aTeam)
	}
	others := map[string]error{
		"a 404":               deleteTeam(always(404, ""), apiKey),
		"a write in doubt":    deleteTeam(always(503, ""), apiKey),
		"no connection":       deleteTeam(failing(&net.OpError{Op: "dial", Err: io.EOF}), apiKey),
		"a write not read":    deleteTeam(failing(errors.New("http: server closed idle connection")), apiKey),
		"a refused token":     deleteTeam(always(429, ""), serviceAccount),
		"an unusable token":   deleteTeam(always(200, "<html>"), serviceAccount),
		"a lost token":        deleteTeam(failing(io.EOF), serviceAccount),
		"the job packages'":   errors.Join(access.ErrIncomplete, teamsync.ErrTeamFull, &teamsync.NotInOrgError{}),
		"all of the client's": errors.Join(sentinels...),
	}
	for name, err := range others {
		others[name] = myError{fmt.Errorf("%w: %w", errMine, err)}
	}
	return others
}

// passesOn checks that err prints other and keeps the caller's part of it, and
// that of this module's errors it matches only want.
func passesOn(t *testing.T, err, other error, want ...error) {
	t.Helper()
	matches(t, err, append(want, errMine, other)...)
	equal(t, "times the other error is printed", strings.Count(err.Error(), other.Error()), 1)
	equal(t, "is the caller's type", errors.As(err, new(myError)), true)
	equal(t, "is an *APIError", errors.As(err, new(*atlasteams.APIError)), false)
	equal(t, "is a *NotInOrgError", errors.As(err, new(*teamsync.NotInOrgError)), false)
	equal(t, "is ErrIncomplete", errors.Is(err, access.ErrIncomplete), false)
	equal(t, "is ErrTeamFull", errors.Is(err, teamsync.ErrTeamFull), false)
}

// brokenBody answers with a body whose reading fails with what fail returns.
func brokenBody(fail roundTripper) roundTripper {
	return func(req *http.Request) (*http.Response, error) {
		body, w := io.Pipe()
		go func() { w.CloseWithError(errorOf(fail(req))) }()
		return &http.Response{StatusCode: 200, Body: body}, nil
	}
}

func TestCauseOfCancellingIsNotTheAnswer(t *testing.T) {
	inDoubt := []error{atlasteams.ErrOutcomeUnknown}
	for name, cause := range otherCallsErrors(t) {
		for moment, tc := range map[string]struct {
			answer roundTripper
			auth   atlasteams.Option
			want   []error
		}{
			"awaiting the answer": {hang, apiKey, inDoubt},
			"reading the body":    {brokenBody(hang), apiKey, inDoubt},
			"awaiting a retry":    {always(429, ""), apiKey, nil},
			"awaiting a token":    {hang, serviceAccount, nil},
		} {
			t.Run(name+" while "+moment, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					ctx, cancel := context.WithCancelCause(t.Context())
					time.AfterFunc(time.Millisecond, func() { cancel(cause) })
					client := stubClient(t, tc.answer, tc.auth)
					passesOn(t, client.DeleteTeam(ctx, anOrg, aTeam), cause, append(tc.want, context.Canceled)...)
					passesOn(t, errorOf(client.GetOrgUserByName(ctx, anOrg, "a@x.test")), cause, context.Canceled)
					time.Sleep(time.Minute) // for the token's request to give up
				})
			})
		}
	}
}

func TestNetworkErrorAsACauseDoesNotProveAWriteUnsent(t *testing.T) {
	for _, cause := range []error{&net.OpError{Op: "dial", Err: io.EOF}, errors.New("http: server closed idle connection")} {
		ctx, cancel := context.WithCancelCause(t.Context())
		client := stubClient(t, func(req *http.Request) (*http.Response, error) { cancel(cause); return hang(req) }, apiKey)
		matches(t, client.DeleteTeam(ctx, anOrg, aTeam), cause, context.Canceled, atlasteams.ErrOutcomeUnknown)
	}
}

func TestTransportsErrorIsNotTheAnswer(t *testing.T) {
	for name, other := range otherCallsErrors(t) {
		t.Run(name, func(t *testing.T) {
			for _, answer := range []roundTripper{failing(other), brokenBody(failing(other))} {
				sends := 0
				client := stubClient(t, func(req *http.Request) (*http.Response, error) { sends++; return answer(req) }, apiKey, quickRetries)
				passesOn(t, client.DeleteTeam(t.Context(), anOrg, aTeam), other, atlasteams.ErrOutcomeUnknown)
				equal(t, "sends of a write", sends, 1)
				passesOn(t, errorOf(collect(t, client)), other)
				passesOn(t, errorOf(collect(t, stubClient(t, answer, serviceAccount, noRetries))), other)
			}
		})
	}
}

func TestTokenSourcesErrorIsNotTheAnswer(t *testing.T) {
	for name, other := range otherCallsErrors(t) {
		t.Run(name, func(t *testing.T) {
			var want []error
			if errors.Is(other, atlasteams.ErrNotFound) { // as from the token endpoint
				want = append(want, atlasteams.ErrInvalidResponse)
			}
			source := atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) { return nil, other }))
			passesOn(t, stubClient(t, hang, source, noRetries).DeleteTeam(t.Context(), anOrg, aTeam), other, want...)
		})
	}
}

func TestLookupAndRemovalAreNotAnsweredByASiblings404(t *testing.T) {
	for _, method := range []string{http.MethodGet, http.MethodDelete} {
		w := newWorld(t, 1, serviceAccount)
		notFound := w.client.RemoveOrgUser(t.Context(), w.org, w.team)
		ctx, cancel := context.WithCancelCause(t.Context())
		w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
			if r.Method != method {
				return nil
			}
			cancel(notFound) // as errgroup.WithContext does
			return &atlastest.Fault{Delay: time.Minute}
		})
		user, err := w.client.GetOrgUserByName(ctx, w.org, w.members[0])
		if err == nil {
			err = w.client.RemoveOrgUser(ctx, w.org, user.ID)
		}
		equal(t, "not found", errors.Is(err, atlasteams.ErrNotFound), false)
		equal(t, "cancelled", errors.Is(err, context.Canceled), true)
		equal(t, "members", w.Members(w.org, w.team), w.members)
	}
}
