package atlasteams_test

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"os"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// These tests are of a context that ends after an attempt has failed.

// With the default policy, the first retry begins after 500 to 750 ms.
const (
	inTheWait  = 400 * time.Millisecond
	inTheRetry = 2 * time.Second
)

var (
	errTooSlow = errors.New("too slow")
	outage     = always(500, `{"error":500,"errorCode":"UNEXPECTED_ERROR","detail":"Try later."}`)
	aToken     = always(200, `{"access_token":"the-access-token"}`)
)

// firstThen gives the first request to first, and all others to then.
func firstThen(first, then roundTripper) roundTripper {
	answers := make(chan roundTripper, 1)
	answers <- first
	return func(req *http.Request) (*http.Response, error) {
		select {
		case answer := <-answers:
			return answer(req)
		default:
			return then(req)
		}
	}
}

// withTokens gives token requests to tokens, and all others to api.
func withTokens(tokens, api roundTripper) roundTripper {
	return func(req *http.Request) (*http.Response, error) {
		if strings.HasSuffix(req.URL.Path, "/token") {
			return tokens(req)
		}
		return api(req)
	}
}

// atTheDeadline holds each request until its context ends, and then gives it to answer.
func atTheDeadline(answer roundTripper) roundTripper {
	return func(req *http.Request) (*http.Response, error) {
		<-req.Context().Done()
		return answer(req)
	}
}

func hangWhileDialing(req *http.Request) (*http.Response, error) {
	httptrace.ContextClientTrace(req.Context()).GetConn("")
	return hang(req)
}

func readTeam(ctx context.Context, client *atlasteams.Client) error {
	return errorOf(client.ListTeamUsers(anOrg, aTeam, nil).Collect(ctx))
}

func deleteTeam(ctx context.Context, client *atlasteams.Client) error {
	return client.DeleteTeam(ctx, anOrg, aTeam)
}

// netError returns the first net.Error in err, or nil.
func netError(err error) (first net.Error) {
	errors.As(err, &first)
	return first
}

// untilDeadline returns the error of a call that must last until its deadline, match
// that and its cause, and have the deadline as its net.Error. Call it inside a bubble.
func untilDeadline(t *testing.T, deadline time.Duration, call func(context.Context, *atlasteams.Client) error, client *atlasteams.Client) error {
	t.Helper()
	ctx, cancel := context.WithTimeoutCause(t.Context(), deadline, errTooSlow)
	defer cancel()
	start := time.Now()
	err := call(ctx, client)
	equal(t, "time taken", time.Since(start), deadline)
	equal(t, "matches the deadline", errors.Is(err, context.DeadlineExceeded), true)
	equal(t, "matches its cause", errors.Is(err, errTooSlow), true)
	equal[error](t, "its net.Error", netError(err), context.DeadlineExceeded)
	time.Sleep(time.Minute) // for a token request to give up
	return err
}

func TestDeadlineKeepsAReadsFailure(t *testing.T) {
	for name, tc := range map[string]struct {
		answer roundTripper
		want   []error
		status int
		text   string
	}{
		"Atlas's error":          {answer: outage, want: []error{atlasteams.ErrServer}, status: 500, text: "500 UNEXPECTED_ERROR: Try later."},
		"one in an envelope":     {answer: always(200, `{"status":503,"content":{"detail":"Down."}}`), want: []error{atlasteams.ErrServer}, status: 503, text: "Down."},
		"a gateway's page":       {answer: always(502, "<html>"), want: []error{atlasteams.ErrServer}, status: 502, text: "<html>"},
		"a gateway's timeout":    {answer: always(408, ""), status: 408, text: "408 Request Timeout"},
		"an echo of the token":   {answer: always(503, "bad the-access-token"), want: []error{atlasteams.ErrServer}, status: 503, text: "bad [redacted]"},
		"no connection":          {answer: noRoute, want: []error{errNoRoute}, text: "no route"},
		"a connection that dies": {answer: failing(io.ErrUnexpectedEOF), want: []error{io.ErrUnexpectedEOF}, text: "unexpected EOF"},
	} {
		for where, deadline := range map[string]time.Duration{"in the wait": inTheWait, "in the retry": inTheRetry} {
			t.Run(name+", "+where, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					client := stubClient(t, withTokens(aToken, firstThen(tc.answer, hang)), serviceAccount, atlasteams.WithEnvelope())
					err := untilDeadline(t, deadline, readTeam, client)
					matches(t, err, tc.want...)
					says(t, err, tc.text, "/teams/"+aTeam)
					if tc.status != 0 {
						equal(t, "status", apiError(t, err).StatusCode, tc.status)
					}
				})
			})
		}
	}
}

func TestLastingOutageIsKeptWhereverTheDeadlineFalls(t *testing.T) {
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
		for deadline := 350 * time.Millisecond; deadline < 8*time.Second; deadline += 250 * time.Millisecond {
			synctest.Test(t, func(t *testing.T) {
				slowOutage := func(req *http.Request) (*http.Response, error) {
					select {
					case <-time.After(300 * time.Millisecond):
						return outage(req)
					case <-req.Context().Done():
						return hang(req)
					}
				}
				err := untilDeadline(t, deadline, readTeam, stubClient(t, withTokens(aToken, slowOutage), auth))
				matches(t, err, atlasteams.ErrServer)
				equal(t, "code", apiError(t, err).Code, atlasteams.CodeUnexpectedError)
			})
		}
	}
}

func TestWhichFailureADeadlineKeeps(t *testing.T) {
	throttle := always(429, "")
	expiringToken := always(200, `{"access_token":"the-access-token","expires_in":1}`)
	for name, tc := range map[string]struct {
		call        func(context.Context, *atlasteams.Client) error
		tokens, api roundTripper
		deadline    time.Duration
		want        []error
	}{
		"a read keeps a throttle": {
			call: readTeam, tokens: aToken, api: firstThen(throttle, hang), deadline: inTheRetry,
			want: []error{atlasteams.ErrRateLimited},
		},
		"a read keeps only its last failure": {
			call: readTeam, tokens: aToken, api: firstThen(throttle, firstThen(outage, hang)), deadline: 5 * time.Second,
			want: []error{atlasteams.ErrServer},
		},
		"a read keeps a token's failure after it has got one": {
			call: readTeam, tokens: firstThen(outage, aToken), api: hang, deadline: inTheRetry,
			want: []error{atlasteams.ErrServer},
		},
		"a read keeps its failure while it waits for a token": {
			call: readTeam, tokens: firstThen(aToken, hang), api: firstThen(outage, always(401, "")), deadline: inTheRetry,
			want: []error{atlasteams.ErrServer},
		},
		"a read keeps its failure beside that of a renewal in the background": {
			call: readTeam, tokens: firstThen(expiringToken, firstThen(throttle, hang)), api: outage, deadline: 5 * time.Second,
			want: []error{atlasteams.ErrServer, atlasteams.ErrRateLimited},
		},
		"a write keeps its failure in the wait": {
			call: deleteTeam, tokens: aToken, api: noRoute, deadline: inTheWait,
			want: []error{errNoRoute},
		},
		"a write keeps its failure while it is not yet sent": {
			call: deleteTeam, tokens: aToken, api: firstThen(throttle, hangWhileDialing), deadline: inTheRetry,
			want: []error{atlasteams.ErrRateLimited},
		},
		"a write in flight does not keep a throttle": {
			call: deleteTeam, tokens: aToken, api: firstThen(throttle, hang), deadline: inTheRetry,
			want: []error{atlasteams.ErrOutcomeUnknown},
		},
		"a write in flight does not keep a token's throttle": {
			call: deleteTeam, tokens: firstThen(throttle, aToken), api: hang, deadline: inTheRetry,
			want: []error{atlasteams.ErrOutcomeUnknown},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := stubClient(t, withTokens(tc.tokens, tc.api), serviceAccount)
				matches(t, untilDeadline(t, tc.deadline, tc.call, client), tc.want...)
			})
		})
	}
}

func TestDeadlineIsATimeoutAfterANetworkError(t *testing.T) {
	for name, failure := range map[string]error{
		"a refused connection":  &net.OpError{Op: "dial", Err: syscall.ECONNREFUSED},
		"a reset connection":    &net.OpError{Op: "read", Err: syscall.ECONNRESET},
		"an unknown host":       &net.DNSError{Err: "no such host", IsNotFound: true},
		"a dial that timed out": &net.OpError{Op: "dial", Err: os.ErrDeadlineExceeded},
	} {
		for request, auth := range map[string]atlasteams.Option{"a read": apiKey, "a token request": serviceAccount} {
			for where, deadline := range map[string]time.Duration{"in the wait": inTheWait, "in the retry": inTheRetry} {
				t.Run(name+", of "+request+", "+where, func(t *testing.T) {
					synctest.Test(t, func(t *testing.T) {
						client := stubClient(t, firstThen(failing(failure), hang), auth)
						matches(t, untilDeadline(t, deadline, readTeam, client), failure)
					})
				})
			}
		}
	}
}

// A *url.Error or *net.OpError is a timeout only if the error directly inside it is one.
func TestDeadlineIsATimeoutThoughTheTransportWrapsIt(t *testing.T) {
	wrapped := &url.Error{Op: "Get", URL: "/inner", Err: fmt.Errorf("traced: %w", context.DeadlineExceeded)}
	wrapping := atTheDeadline(failing(wrapped))
	for name, call := range map[string]func(context.Context, *atlasteams.Client) error{"a read": readTeam, "a write": deleteTeam} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				err := untilDeadline(t, time.Second, call, stubClient(t, wrapping, apiKey))
				equal(t, "holds the transport's error", errors.As(err, new(*url.Error)), true)
				equal(t, "times that the deadline is named", strings.Count(err.Error(), "deadline exceeded"), 1)
			})
		})
	}
}

func TestTransportsOwnTimeoutStaysTheNetError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		timeout := &net.OpError{Op: "dial", Err: context.DeadlineExceeded}
		timingOut := atTheDeadline(failing(timeout))
		ctx, cancel := context.WithTimeout(t.Context(), inTheRetry)
		defer cancel()
		err := readTeam(ctx, stubClient(t, firstThen(noRoute, timingOut), apiKey))
		equal[error](t, "its net.Error", netError(err), timeout)
	})
}

func TestRefusedConnectionIsNoTimeoutWhenRetriesRunOut(t *testing.T) {
	refused := failing(&net.OpError{Op: "dial", Err: syscall.ECONNREFUSED})
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			err := readTeam(ctx, stubClient(t, refused, auth))
			matches(t, err, syscall.ECONNREFUSED)
			equal(t, "is a timeout", netError(err).Timeout(), false)
			equal(t, "matches the deadline", errors.Is(err, context.DeadlineExceeded), false)
		})
	}
}

func TestDeadlineIsNamedOnceAndAfterTheFailure(t *testing.T) {
	const read = "atlasteams: GET /api/atlas/v2/orgs/" + anOrg + "/teams/" + aTeam + "/users: "
	for name, tc := range map[string]struct {
		auth     atlasteams.Option
		deadline time.Duration
		want     string
	}{
		"in the wait": {
			auth: apiKey, deadline: inTheWait,
			want: read + "dial: no route to host; context deadline exceeded while waiting to retry after error=dial: no route to host: too slow",
		},
		"in the retry": {
			auth: apiKey, deadline: inTheRetry,
			want: read + "dial: no route to host; context deadline exceeded: too slow",
		},
		"in the wait for a token": {
			auth: serviceAccount, deadline: inTheRetry,
			want: read + `getting a token: Post "http://127.0.0.1/api/oauth/token": dial: no route to host; ` +
				"context deadline exceeded while waiting for a token: too slow",
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				err := untilDeadline(t, tc.deadline, readTeam, stubClient(t, firstThen(noRoute, hang), tc.auth))
				equal(t, "message", err.Error(), tc.want)
			})
		})
	}
}

func TestFinalFailureAtTheDeadlineReplacesAnEarlierOne(t *testing.T) {
	tooLarge := func(*http.Request) (*http.Response, error) {
		resp := respond(200, "")
		resp.ContentLength = 1 << 30
		return resp, nil
	}
	for name, tc := range map[string]struct {
		answer roundTripper
		want   error
	}{
		"an answer that is too large":       {answer: tooLarge, want: atlasteams.ErrInvalidResponse},
		"a certificate that is not trusted": {answer: failing(x509.UnknownAuthorityError{}), want: x509.UnknownAuthorityError{}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := stubClient(t, firstThen(outage, atTheDeadline(tc.answer)), apiKey)
				matches(t, untilDeadline(t, inTheRetry, readTeam, client), tc.want) // and not ErrServer
			})
		})
	}
}

func TestDeadlineNamesATokensFailureOnce(t *testing.T) {
	for _, deadline := range []time.Duration{inTheWait, inTheRetry} {
		synctest.Test(t, func(t *testing.T) {
			err := untilDeadline(t, deadline, readTeam, stubClient(t, firstThen(outage, hang), serviceAccount))
			matches(t, err, atlasteams.ErrServer)
			equal(t, "times that it is named", strings.Count(err.Error(), "UNEXPECTED_ERROR"), 1)
		})
	}
}

func TestDeadlineKeepsAFailureFromARealConnection(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	w.Inject(atlastest.Fault{Status: 500, Code: atlasteams.CodeUnexpectedError, Times: -1})
	synctest.Test(t, func(t *testing.T) {
		// An idle connection would keep the bubble's clock from moving.
		client := newClient(t, w.URL, apiKey, through((&http.Transport{DisableKeepAlives: true}).RoundTrip))
		err := untilDeadline(t, 5*time.Second, readTeam, client)
		matches(t, err, atlasteams.ErrServer)
		equal(t, "code", apiError(t, err).Code, atlasteams.CodeUnexpectedError)
	})
}

func TestCancelledWaitUnwrapsToTheContextsError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(inTheWait, cancel)
		err := readTeam(ctx, stubClient(t, outage, apiKey))
		for errors.Unwrap(err) != nil {
			err = errors.Unwrap(err)
		}
		equal(t, "the end of the chain", err, context.Canceled)
	})
}

func TestCancelledCallDoesNotMatchAnEarlierFailure(t *testing.T) {
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} { // which meets the failure in getting a token
		for _, failure := range []roundTripper{outage, always(429, ""), noRoute} {
			for _, after := range []time.Duration{inTheWait, inTheRetry} {
				synctest.Test(t, func(t *testing.T) {
					ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
					time.AfterFunc(after, cancel)
					err := readTeam(ctx, stubClient(t, firstThen(failure, hang), auth))
					matches(t, err, context.Canceled)
					equal(t, "holds an *APIError", errors.As(err, new(*atlasteams.APIError)), false)
					equal(t, "matches the network's error", errors.Is(err, errNoRoute), false)
					equal(t, "its net.Error", netError(err), nil)
					time.Sleep(time.Minute) // for a token request to give up
				})
			}
		}
	}
}
