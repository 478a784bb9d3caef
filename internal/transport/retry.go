package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// Policy bounds the retries of one request.
type Policy struct {
	MaxRetries       int
	MinWait, MaxWait time.Duration
	// PollFor, if set, is how long a 429 with no Retry-After is retried, at short
	// intervals. Those retries do not count towards MaxRetries.
	PollFor time.Duration
	// RepeatUntil, if set, says that a write is safe to repeat. It is then retried
	// as a read is, but no retry begins after this time.
	RepeatUntil time.Time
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
		c := &call{Policy: policy, req: req, logger: logger}
		resp, err := (&retryablehttp.Client{
			HTTPClient:     client,
			RetryMax:       math.MaxInt, // check sets the bounds
			RequestLogHook: c.begin,
			CheckRetry:     c.check,
			Backoff:        func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return c.wait },
			ErrorHandler:   retryablehttp.PassthroughErrorHandler,
		}).Do(retryable)
		err = withoutURL(err)
		switch {
		case c.waiting:
			err = fmt.Errorf("%w while waiting to retry after %s", err, c.failed.summary)
			return nil, unsentError{error: c.withLastFailure(err)}
		case c.outOfTime:
			return nil, unsentError{error: &OutOfTimeError{Response: resp, Err: err}}
		case err != nil && transientError(err) && c.changedNothing(Unsent(err)):
			// transientError keeps a final failure, such as a refused secret or an unusable answer,
			// as the call's error even if it came as the deadline passed.
			// A write in doubt is left out too: matching an earlier 429 would invite sending it again.
			return nil, c.withLastFailure(err)
		}
		return resp, err
	})
}

// A call is the state of one request across its attempts.
type call struct {
	Policy
	req    *http.Request
	logger *slog.Logger

	attempts     int
	retries      int // those that count towards MaxRetries
	attemptBegan time.Time
	pollUntil    time.Time // zero until the first 429 that is polled
	wait         time.Duration
	failed       *outcome // the last attempt that was to be retried
	waiting      bool     // between attempts
	outOfTime    bool
}

func (c *call) begin(retryablehttp.Logger, *http.Request, int) {
	c.attempts++
	c.attemptBegan = time.Now()
	c.waiting = false
}

// check decides whether to try again, and sets how long to wait first.
func (c *call) check(ctx context.Context, resp *http.Response, err error) (bool, error) {
	last := newOutcome(ctx, resp, withoutURL(err))
	c.log(ctx, slog.LevelDebug, "atlas attempt", last.summary, slog.Duration("duration", time.Since(c.attemptBegan)))
	if !last.transient {
		return false, nil
	}
	withinPolicy := c.setWait(ctx, last)
	if !withinPolicy || !c.mayRepeat(last) {
		return false, nil
	}
	toldToWait := last.throttled || last.retryAfter > 0
	if toldToWait && !hasTime(ctx, c.wait) {
		c.outOfTime = last.retryAfter == 0 // otherwise the answer itself says why it was not retried
		return false, nil
	}
	c.failed = &last
	c.waiting = true
	c.log(ctx, slog.LevelInfo, "atlas retry wait", last.summary, slog.Duration("wait", c.wait))
	return true, nil
}

// setWait sets the next wait, and reports whether the policy allows another attempt.
func (c *call) setWait(ctx context.Context, last outcome) bool {
	if c.PollFor > 0 && last.throttled && last.retryAfter == 0 {
		c.pollUntil = cmp.Or(c.pollUntil, c.attemptBegan.Add(c.PollFor))
		c.wait = c.pollWait(ctx, c.attempts, time.Since(c.attemptBegan))
		return c.wait < time.Until(c.pollUntil)
	}
	if c.retries == c.MaxRetries || last.retryAfter > c.MaxWait {
		return false
	}
	c.wait = c.backoff(c.retries, last.retryAfter)
	c.retries++
	return true
}

// mayRepeat reports whether the request itself may go again after the wait.
func (c *call) mayRepeat(last outcome) bool {
	if !c.RepeatUntil.IsZero() {
		return c.wait < time.Until(c.RepeatUntil)
	}
	return c.changedNothing(last.noEffect)
}

func (c *call) changedNothing(noEffect bool) bool {
	return c.req.Method == http.MethodGet || noEffect
}

// withLastFailure adds the last failed attempt to err, if the deadline ended the call.
func (c *call) withLastFailure(err error) error {
	if c.failed == nil || !errors.Is(c.req.Context().Err(), context.DeadlineExceeded) {
		return err
	}
	gotNoToken := errors.As(c.failed.err, new(*TokenError))
	if gotNoToken && errors.As(err, new(*InterruptedError)) {
		return err // it has that failure already, or the token's next one
	}
	return &InterruptedError{Err: err, LastResponse: c.failed.resp, LastErr: c.failed.err}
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
