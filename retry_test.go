package atlasteams_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

const emptyList = `{"results":[]}`

func TestReadsRetryPassingFaults(t *testing.T) {
	inEveryMode(t, 3, func(t *testing.T, w *world) {
		for _, fault := range []atlastest.Fault{
			{Status: 408, Body: "<html>"}, {Status: 429}, {Status: 500}, {Status: 502, Body: "<html>"}, {Status: 503}, {Status: 504}, {Drop: true}, {CutBody: true},
		} {
			fault.Times = 4
			w.Inject(fault)
			w.ResetRequests()
			users, err := w.users(0).Collect(t.Context())
			noError(t, err)
			equal(t, "users", usernames(users), w.members)
			equal(t, "requests", len(w.calls()), 5)
		}
	})
}

func TestReadsDoNotRetryLastingFaults(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		for _, status := range []int{400, 403, 404, 409, 410, 501} {
			w.Inject(atlastest.Fault{Status: status, Header: http.Header{"Retry-After": {"1"}}})
			w.ResetRequests()
			equal(t, "status", apiError(t, errorOf(w.users(0).Collect(t.Context()))).StatusCode, status)
			equal(t, "requests", len(w.calls()), 1)
		}
	})
}

func TestWriteThatGetsA408IsNotSentAgain(t *testing.T) {
	w := newWorld(t, 1, serviceAccount)
	w.Inject(atlastest.Fault{Status: 408, Body: "<html>"})
	equal(t, "status", apiError(t, w.client.DeleteTeam(t.Context(), w.org, w.team)).StatusCode, 408)
	equal(t, "requests", len(w.calls()), 1)
}

func TestLongRetryAfterReturnsAtOnce(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		w.Inject(atlastest.Fault{Status: 429, Header: http.Header{"Retry-After": {"60"}}})
		_, err := w.users(0).Collect(t.Context())
		matches(t, err, atlasteams.ErrRateLimited)
		equal(t, "RetryAfter", apiError(t, err).RetryAfter, time.Minute)
		equal(t, "requests", len(w.calls()), 1)
	})
}

func TestCertificateErrorIsNotRetried(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
		requests := 0
		client := newClient(t, server.URL, auth, quickRetries, through(func(req *http.Request) (*http.Response, error) {
			requests++
			return http.DefaultTransport.RoundTrip(req)
		}))
		says(t, errorOf(collect(t, client)), "certificate")
		matches(t, client.DeleteTeam(t.Context(), anOrg, aTeam)) // and not ErrOutcomeUnknown: nothing was sent
		equal(t, "requests in two calls", requests, 2)
	}
}

func TestRefusedClientCertificateIsNotRetried(t *testing.T) {
	const internalError, certificateRequired = 80, 116
	for alert, retries := range map[tls.AlertError]int{internalError: 4, certificateRequired: 0} {
		waits, _, err := timed(t.Context(), t, func(*http.Request) (*http.Response, error) {
			return nil, &net.OpError{Op: "remote error", Err: alert}
		}, quickRetries)
		matches(t, err, alert)
		equal(t, "retries", len(waits), retries)
	}
}

// timed lists a team against answer, on synctest's clock. It returns the waits
// between attempts, and the time from the last attempt to the end.
func timed(ctx context.Context, t *testing.T, answer roundTripper, opts ...atlasteams.Option) (waits []time.Duration, tail time.Duration, err error) {
	t.Helper()
	var last time.Time
	_, err = stubClient(t, func(req *http.Request) (*http.Response, error) {
		if !last.IsZero() {
			waits = append(waits, time.Since(last))
		}
		last = time.Now()
		return answer(req)
	}, append(opts, apiKey)...).ListTeamUsers(anOrg, aTeam, nil).Collect(ctx)
	return waits, time.Since(last), err
}

func within(t *testing.T, got, low, high time.Duration) {
	t.Helper()
	if got < low || got > high {
		t.Errorf("waited %v, want %v to %v", got, low, high)
	}
}

func TestDefaultBackoff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		firstWaits := map[time.Duration]bool{}
		for range 20 {
			waits, tail, err := timed(t.Context(), t, always(503, `{"errorCode":"DOWN","detail":"Later."}`))
			matches(t, err, atlasteams.ErrServer)
			says(t, err, "503 DOWN: Later.")
			equal(t, "retries, and wait after the last", []int{len(waits), int(tail)}, []int{4, 0})
			for i, wait := range waits {
				within(t, wait, 500*time.Millisecond<<i, 750*time.Millisecond<<i)
			}
			firstWaits[waits[0]] = true
		}
		equal(t, "jitter", len(firstWaits) > 1, true)
	})
}

func TestRetryPolicies(t *testing.T) {
	for name, tc := range map[string]struct {
		policy          atlasteams.RetryPolicy
		lowest, highest time.Duration
	}{
		"the zero value never retries":     {},
		"zero waits are the defaults":      {atlasteams.RetryPolicy{MaxRetries: 1}, 500 * time.Millisecond, 750 * time.Millisecond},
		"MaxWait holds over many retries":  {atlasteams.RetryPolicy{MaxRetries: 100, MinWait: time.Second, MaxWait: time.Minute}, time.Second, time.Minute},
		"MaxWait lowers a default MinWait": {atlasteams.RetryPolicy{MaxRetries: 2, MaxWait: time.Millisecond}, time.Millisecond, time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				waits, _, err := timed(t.Context(), t, always(500, ""), atlasteams.WithRetry(tc.policy))
				matches(t, err, atlasteams.ErrServer)
				equal(t, "retries", len(waits), tc.policy.MaxRetries)
				for _, wait := range waits {
					within(t, wait, tc.lowest, tc.highest)
				}
			})
		})
	}
}

func TestRetryAfter(t *testing.T) {
	const day = 24 * time.Hour
	for name, tc := range map[string]struct {
		header          []string
		deadline        time.Duration
		lowest, highest time.Duration // of the first wait; 0 if there is none
		reported        time.Duration
	}{
		"seconds are a minimum":        {[]string{"Retry-After", "60"}, day, time.Minute, 61 * time.Second, time.Minute},
		"MaxWait itself is waited for": {[]string{"Retry-After", "90"}, day, 90 * time.Second, 90 * time.Second, 90 * time.Second},
		"a date is a minimum":          {[]string{"Retry-After", "Sat, 01 Jan 2000 00:00:20 GMT"}, day, 20 * time.Second, 21 * time.Second, 0},
		"a date is on Atlas's clock":   {[]string{"Retry-After", "Thu, 1 Jul 2027 00:00:07 GMT", "Date", "Thu, 1 Jul 2027 00:00:00 GMT"}, day, 7 * time.Second, 8 * time.Second, 7 * time.Second},
		"zero still backs off":         {[]string{"Retry-After", "0"}, day, time.Second / 2, time.Second, 0},
		"nonsense still backs off":     {[]string{"Retry-After", "-soon"}, day, time.Second / 2, time.Second, 0},
		"over MaxWait returns at once": {[]string{"Retry-After", "91"}, day, 0, 0, 91 * time.Second},
		"a huge one does not overflow": {[]string{"Retry-After", strings.Repeat("9", 30)}, day, 0, 0, (1<<31 - 1) * time.Second},
		"past the deadline, likewise":  {[]string{"Retry-After", "10"}, 9 * time.Second, 0, 0, 10 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // whose clock starts in the year 2000
				ctx, cancel := context.WithTimeout(t.Context(), tc.deadline)
				defer cancel()
				waits, tail, err := timed(ctx, t, always(429, "", tc.header...))
				matches(t, err, atlasteams.ErrRateLimited)
				within(t, append(waits, 0)[0], tc.lowest, tc.highest)
				equal(t, "wait after the last attempt", tail, 0)
				equal(t, "RetryAfter", apiError(t, err).RetryAfter, tc.reported)
			})
		})
	}
}

// inTurn answers with each status once, and then with the last for good.
func inTurn(statuses ...int) roundTripper {
	return func(*http.Request) (*http.Response, error) {
		status := statuses[0]
		if len(statuses) > 1 {
			statuses = statuses[1:]
		}
		return respond(status, ""), nil
	}
}

func sum(waits []time.Duration) (total time.Duration) {
	for _, wait := range waits {
		total += wait
	}
	return total
}

func TestNamedWaitGetsNoWaitForARefill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		waits, _, err := timed(t.Context(), t, always(429, "", "Retry-After", "10"))
		matches(t, err, atlasteams.ErrRateLimited)
		within(t, sum(waits), 40*time.Second, 44*time.Second)
	})
}

func TestNamedWaitPastTheDeadlineReturnsTheAnswerAlone(t *testing.T) {
	for status, want := range map[int]error{429: atlasteams.ErrRateLimited, 503: atlasteams.ErrServer} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 9*time.Second)
			defer cancel()
			_, tail, err := timed(ctx, t, always(status, "", "Retry-After", "10"))
			matches(t, err, want)
			equal(t, "matches the deadline", errors.Is(err, context.DeadlineExceeded), false)
			equal(t, "time to return", tail, 0)
		})
	}
}

func hang(req *http.Request) (*http.Response, error) {
	<-req.Context().Done()
	return nil, context.Cause(req.Context())
}

func TestAttemptThatHangsIsRetried(t *testing.T) {
	stalledBody := func(req *http.Request) (*http.Response, error) {
		body, w := io.Pipe()
		context.AfterFunc(req.Context(), func() { w.CloseWithError(req.Context().Err()) })
		return &http.Response{StatusCode: 200, Body: body}, nil
	}
	for _, answer := range []roundTripper{hang, stalledBody} {
		synctest.Test(t, func(t *testing.T) {
			waits, tail, err := timed(t.Context(), t, answer)
			matches(t, err, context.DeadlineExceeded)
			says(t, err, "attempt timeout of 30s")
			equal(t, "retries", len(waits), 4)
			equal(t, "length of an attempt", tail, 30*time.Second)

			_, tail, _ = timed(t.Context(), t, answer, atlasteams.WithAttemptTimeout(time.Minute))
			equal(t, "length of an attempt, as set", tail, time.Minute)
		})
	}
}

func TestCallersDeadlineIsNotBlamedOnTheAttemptTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, _, err := timed(ctx, t, hang)
		matches(t, err, context.DeadlineExceeded)
		equal(t, "names the attempt timeout", strings.Contains(err.Error(), "attempt timeout"), false)
	})
}

func TestCancellingEndsAnyWait(t *testing.T) {
	for _, answer := range []roundTripper{hang, always(429, "", "Retry-After", "60"), always(503, "")} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			time.AfterFunc(time.Millisecond, func() { cancel(errors.New("shutting down")) })
			waits, tail, err := timed(ctx, t, answer)
			matches(t, err, context.Canceled)
			equal(t, "retries", len(waits), 0)
			equal(t, "time to return", tail, time.Millisecond)
		})
	}
}

func TestCancellingAsAFailureArrivesIsReported(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	waits, _, err := timed(ctx, t, func(*http.Request) (*http.Response, error) { cancel(); return respond(503, ""), nil })
	matches(t, err, context.Canceled)
	says(t, err, "while waiting to retry after status=503")
	equal(t, "retries", len(waits), 0)
}
