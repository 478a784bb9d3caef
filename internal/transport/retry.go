package transport

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// Policy bounds the retries of one request.
type Policy struct {
	MaxRetries       int
	MinWait, MaxWait time.Duration
	// Refill, if set, is how long the server's request budget can stay empty.
	// The retries after a 429 with no Retry-After then outlast it.
	Refill time.Duration
	// RepeatFor, if set, says that a write is safe to repeat. It is then retried
	// as a read is, until this long after its first attempt began.
	RepeatFor time.Duration
}

// OutOfTimeError reports a 429 whose retry would have come after the context's
// deadline. It holds the outcome of that last attempt.
type OutOfTimeError struct {
	Response *http.Response
	Err      error
}

func (e *OutOfTimeError) Error() string { return "no time is left to wait out a 429" }

// Retry repeats a read that failed for a transient reason, and a write that
// surely had no effect. When it gives up, it returns the last answer as it is.
func Retry(next http.RoundTripper, policy Policy, logger *slog.Logger) http.RoundTripper {
	client := &http.Client{Transport: next}
	return layer(func(req *http.Request) (*http.Response, error) {
		retryable, err := retryablehttp.FromRequest(req)
		if err != nil {
			return nil, unsentError{error: err}
		}
		c := &call{Policy: policy, req: req, logger: logger, began: time.Now()}
		resp, err := (&retryablehttp.Client{
			HTTPClient:     client,
			RetryMax:       policy.MaxRetries,
			RequestLogHook: c.begin,
			CheckRetry:     c.check,
			Backoff:        func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return c.wait },
			ErrorHandler:   retryablehttp.PassthroughErrorHandler,
		}).Do(retryable)
		switch {
		case c.waitingAfter != "":
			return nil, unsentError{error: fmt.Errorf("%w while waiting to retry after %s", err, c.waitingAfter)}
		case c.outOfTime:
			return nil, unsentError{error: &OutOfTimeError{Response: resp, Err: withoutURL(err)}}
		}
		return resp, withoutURL(err)
	})
}

// A call is the state of one request across its attempts.
type call struct {
	Policy
	req    *http.Request
	logger *slog.Logger
	began  time.Time

	attempts       int
	attemptBegan   time.Time
	wait           time.Duration
	waitingAfter   string // between attempts, how the last one failed
	awaitingRefill bool   // the last wait was for the budget to refill
	outOfTime      bool
}

func (c *call) begin(retryablehttp.Logger, *http.Request, int) {
	c.attempts++
	c.attemptBegan = time.Now()
	c.waitingAfter = ""
}

// check decides whether to try again, and sets how long to wait first.
func (c *call) check(ctx context.Context, resp *http.Response, err error) (bool, error) {
	last := newOutcome(ctx, resp, withoutURL(err))
	c.log(ctx, slog.LevelDebug, "atlas attempt", last.summary, slog.Duration("duration", time.Since(c.attemptBegan)))
	if !last.transient || c.attempts > c.MaxRetries || last.retryAfter > c.MaxWait {
		return false, nil
	}

	c.setWait(ctx, last)
	safeToRepeat := c.req.Method == http.MethodGet || time.Since(c.began)+c.wait < c.RepeatFor
	if !safeToRepeat && !last.noEffect {
		return false, nil
	}
	toldToWait := last.throttled || last.retryAfter > 0
	if toldToWait && !hasTime(ctx, c.wait) {
		c.outOfTime = last.retryAfter == 0 // otherwise the answer itself says why it was not retried
		return false, nil
	}
	c.waitingAfter = last.summary.String()
	c.log(ctx, slog.LevelInfo, "atlas retry wait", last.summary, slog.Duration("wait", c.wait))
	return true, nil
}

// setWait backs off, and adds a wait for the refill if the deadline allows it.
func (c *call) setWait(ctx context.Context, last outcome) {
	c.wait = c.backoff(last.retryAfter)
	extra := c.refillWait(last)
	c.awaitingRefill = extra > 0 && hasTime(ctx, c.wait+extra)
	if c.awaitingRefill {
		c.wait += extra
	}
}

// backoff doubles MinWait for each attempt, raises that to retryAfter, and
// adds jitter of up to half the doubled wait, all within MaxWait.
func (c *call) backoff(retryAfter time.Duration) time.Duration {
	base := c.MaxWait
	if doublings := c.attempts - 1; c.MinWait <= c.MaxWait>>doublings {
		base = c.MinWait << doublings
	}
	wait := max(base, retryAfter)
	return wait + rand.N(min(base/2, c.MaxWait-wait)+1) //nolint:gosec // jitter needs no secrecy
}

// refillWait is what a 429 that names no wait adds to the backoff.
//
// The steps are half a period each, and do not double. Other requests can drain
// a refill in seconds, so an attempt that just missed one must be followed by
// an attempt just after the next.
func (c *call) refillWait(last outcome) time.Duration {
	switch {
	case !last.throttled || last.retryAfter > 0:
		return 0
	case c.attempts == 1: // the throttle may be brief
		return 0
	case c.attempts == c.MaxRetries && !c.awaitingRefill: // this wait is the only one
		return c.Refill
	}
	return c.Refill / 2
}

func hasTime(ctx context.Context, wait time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return !ok || wait < time.Until(deadline)
}

func (c *call) log(ctx context.Context, level slog.Level, message string, summary, timing slog.Attr) {
	if c.logger.Enabled(ctx, level) {
		c.logger.LogAttrs(ctx, level, message,
			slog.String("method", c.req.Method),
			slog.String("url", withoutAddresses(c.req.URL.RequestURI())),
			slog.Int("attempt", c.attempts), summary, timing)
	}
}
