package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// Policy bounds the retries of one request.
type Policy struct {
	MaxRetries       int
	MinWait, MaxWait time.Duration
}

// Retry repeats a read that failed for a transient reason, and a write that
// surely had no effect. When it gives up, it returns the last answer as it is.
func Retry(next http.RoundTripper, policy Policy, logger *slog.Logger) http.RoundTripper {
	client := &http.Client{Transport: next}
	return layer(func(req *http.Request) (*http.Response, error) {
		retryable, err := retryablehttp.FromRequest(req)
		if err != nil {
			return nil, unsentError{err}
		}
		c := &call{Policy: policy, req: req, logger: logger}
		resp, err := (&retryablehttp.Client{
			HTTPClient:     client,
			RetryMax:       policy.MaxRetries,
			RequestLogHook: c.begin,
			CheckRetry:     c.check,
			Backoff:        func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return c.wait },
			ErrorHandler:   retryablehttp.PassthroughErrorHandler,
		}).Do(retryable)
		if c.waitingAfter != "" {
			return nil, unsentError{fmt.Errorf("%w while waiting to retry after %s", err, c.waitingAfter)}
		}
		return resp, withoutURL(err)
	})
}

// A call is the state of one request across its attempts.
type call struct {
	Policy
	req    *http.Request
	logger *slog.Logger

	attempts     int
	started      time.Time
	wait         time.Duration
	waitingAfter string // between attempts, how the last one failed
}

func (c *call) begin(retryablehttp.Logger, *http.Request, int) {
	c.attempts++
	c.started, c.waitingAfter = time.Now(), ""
}

// check decides whether to try again, and sets how long to wait first.
func (c *call) check(ctx context.Context, resp *http.Response, err error) (bool, error) {
	err = withoutURL(err)
	// After a 429, or a failure before sending, even a write may go again.
	repeatable := c.req.Method == http.MethodGet || Unsent(err) ||
		err == nil && resp.StatusCode == http.StatusTooManyRequests
	if tokenErr := new(TokenError); errors.As(err, &tokenErr) {
		resp = tokenErr.Response
	}

	var outcome slog.Attr
	var transient bool
	var retryAfter time.Duration
	if resp != nil {
		outcome, transient, retryAfter = slog.Int("status", resp.StatusCode), transientStatus(resp.StatusCode), RetryAfter(resp.Header)
	} else {
		outcome, transient = slog.String("error", withoutAddresses(err.Error())), transientError(err) && ctx.Err() == nil
	}
	c.log(ctx, slog.LevelDebug, "atlas attempt", outcome, slog.Duration("duration", time.Since(c.started)))
	if !repeatable || !transient || c.attempts > c.MaxRetries || retryAfter > c.MaxWait {
		return false, nil
	}

	c.wait = c.backoff(retryAfter)
	if deadline, ok := ctx.Deadline(); ok && retryAfter > 0 && c.wait >= time.Until(deadline) {
		return false, nil
	}
	c.waitingAfter = outcome.String()
	c.log(ctx, slog.LevelInfo, "atlas retry wait", outcome, slog.Duration("wait", c.wait))
	return true, nil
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

func (c *call) log(ctx context.Context, level slog.Level, message string, outcome, timing slog.Attr) {
	if c.logger.Enabled(ctx, level) {
		c.logger.LogAttrs(ctx, level, message,
			slog.String("method", c.req.Method),
			slog.String("url", withoutAddresses(c.req.URL.RequestURI())),
			slog.Int("attempt", c.attempts), outcome, timing)
	}
}

var emailAddress = regexp.MustCompile(`[^\s/"=&?]*(@|%40)[^\s/"=&?]*`)

func withoutAddresses(text string) string { return emailAddress.ReplaceAllString(text, "[redacted]") }

func transientStatus(status int) bool {
	return status == http.StatusTooManyRequests || status/100 == 5 && status != http.StatusNotImplemented
}

func transientError(err error) bool {
	if tokenErr := new(TokenError); errors.As(err, &tokenErr) && !tokenErr.network {
		return false
	}
	return !errors.As(err, new(BadAnswerError)) && !isCertificateError(err)
}

func isCertificateError(err error) bool {
	// A server's refusal of our certificate comes as a TLS alert of no exported type.
	if op := new(net.OpError); errors.As(err, &op) && op.Op == "remote error" {
		return strings.Contains(op.Err.Error(), "certificate")
	}
	return errors.As(err, new(*tls.CertificateVerificationError)) || errors.As(err, new(x509.UnknownAuthorityError)) ||
		errors.As(err, new(x509.HostnameError)) || errors.As(err, new(x509.CertificateInvalidError))
}
