package atlasteams

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"

	"github.com/atlasteams/atlasteams/internal/blame"
	"github.com/atlasteams/atlasteams/internal/transport"
)

// failure turns the outcome of a round trip into the caller's error, or nil.
func (r request) failure(ctx context.Context, resp *http.Response, err error) error {
	if err == nil && transport.Succeeded(resp) {
		return nil
	}
	var tokenErr *transport.TokenError
	var late *transport.OutOfTimeError
	pastDeadline := errors.Is(ctx.Err(), context.DeadlineExceeded)
	switch {
	case err == nil:
		return newAPIError(r, resp)
	case errors.As(err, &late):
		refusal := r.failure(ctx, late.Response, late.Err)
		return fmt.Errorf("%w; no time to wait for a retry: %w", refusal, context.DeadlineExceeded)
	case pastDeadline && errors.As(err, new(*transport.InterruptedError)):
		return r.withLastFailures(ctx, err)
	case errors.As(err, &tokenErr) && tokenErr.Response != nil:
		return newAPIError(request{method: http.MethodPost, path: tokenPath}, tokenErr.Response)
	case errors.As(err, new(transport.BadAnswerError)):
		err = fmt.Errorf("%w: %w", ErrInvalidResponse, err)
	}
	return r.errorf("%w", withContextErrors(ctx, err))
}

// withLastFailures makes the error of a deadline match the failures that came before it.
func (r request) withLastFailures(ctx context.Context, err error) error {
	var interrupted *transport.InterruptedError
	if !errors.As(err, &interrupted) {
		return withContextErrors(ctx, err)
	}
	// Without the context's end, or the message would name the deadline and its cause twice.
	last := r.failure(context.WithoutCancel(ctx), interrupted.LastResponse, interrupted.LastErr)
	deadline := r.withLastFailures(ctx, interrupted.Err)
	// The deadline is printed last but wrapped first, so that it is the net.Error that errors.As finds.
	return fmt.Errorf("%[2]w; %[1]w", deadline, last)
}

// withContextErrors makes err match the error of a context that has ended, and
// its cause. net/http reports only the cause, and a wait only the error.
func withContextErrors(ctx context.Context, err error) error {
	if ctx.Err() == nil {
		return err
	}
	switch {
	case !errors.Is(err, ctx.Err()):
		err = fmt.Errorf("%w: %w", ctx.Err(), err)
	case isTimeout(ctx.Err()) && !isTimeout(err):
		// A *url.Error can hold the deadline and deny being a timeout. %.0w wraps without printing.
		err = fmt.Errorf("%.0w%w", ctx.Err(), err)
	}
	if cause := context.Cause(ctx); !errors.Is(err, cause) {
		err = fmt.Errorf("%w: %w", err, blame.Foreign(cause))
	}
	return err
}

// isTimeout tests for a timeout as callers do.
func isTimeout(err error) bool {
	var netErr net.Error
	return errors.As(err, &netErr) && netErr.Timeout()
}

// A decoder reads a 2xx answer.
type decoder func(body []byte, status int, info ResponseInfo) error

// read hands a 2xx answer to decode, whose failure becomes [ErrInvalidResponse].
func (c *Client) read(ctx context.Context, r request, resp *http.Response, decode decoder) error {
	body := transport.Bytes(resp)
	info := newResponseInfo(resp.Header)
	c.warnOfSunset(ctx, info)
	err := transport.CheckJSON(body)
	if err == nil {
		err = decode(body, resp.StatusCode, info)
	}
	if err == nil {
		return nil
	}
	why := oneLine(transport.Redacted(resp, err.Error()), maxExcerpt)
	return r.errorf("%w: status %d with %d bytes: %s", ErrInvalidResponse, resp.StatusCode, resp.ContentLength, why)
}

// noContent decodes an answer that should be a 204. Asked for an envelope,
// Atlas may send an empty 200 instead. A 200 with content is someone else's answer.
func noContent(body []byte, status int, _ ResponseInfo) error {
	text := string(bytes.TrimSpace(body))
	empty := text == "" || text == "{}" || text == "null"
	if status != http.StatusNoContent && !empty {
		return errors.New("expected no content")
	}
	return nil
}

func newResponseInfo(h http.Header) ResponseInfo {
	count := func(name string) int {
		if n, err := strconv.Atoi(h.Get(name)); err == nil && n >= 0 {
			return n
		}
		return -1
	}
	info := ResponseInfo{
		RateLimitLimit:     count("RateLimit-Limit"),
		RateLimitRemaining: count("RateLimit-Remaining"),
		Deprecation:        transport.Date(h.Get("Deprecation")),
		Sunset:             transport.Date(h.Get("Sunset")),
	}
	_, rest, _ := strings.Cut(strings.ToLower(h.Get("Content-Type")), "application/vnd.atlas.")
	if date, _, _ := strings.Cut(rest, "+"); isVersion(date) {
		info.APIVersion = date
	}
	return info
}
