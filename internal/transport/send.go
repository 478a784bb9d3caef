package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptrace"
	"regexp"
	"sync/atomic"
	"time"
)

// NewDefault returns the transport for a client that was given none. It is
// not cloned from [http.DefaultTransport], which other code may have changed.
func NewDefault() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 30 * time.Second}).DialContext,
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 32, // several concurrent listings over HTTP/1.1
		IdleConnTimeout:     90 * time.Second,
		ForceAttemptHTTP2:   true,
		// Without pings, every retry would reuse a connection that died quietly.
		HTTP2: &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: 10 * time.Second},
	}
}

// maxSends bounds how often one attempt goes to a server that turns it away
// unprocessed. A server that takes few requests on each connection can turn
// the same one away many times in a row.
const maxSends = 16

// Send is the lowest layer. It gives each request to base, sends it again at
// once if the server provably did not process it, and marks the failures that
// left it [Unsent].
func Send(base http.RoundTripper, userAgent string) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		for sends := 1; ; sends++ {
			resp, again, err := sendOnce(base, req, userAgent)
			if !again || sends == maxSends {
				return resp, err
			}
			// A moment's jitter keeps the same request from coming last each time.
			time.Sleep(rand.N(time.Duration(sends) * time.Millisecond)) //nolint:gosec // jitter needs no secrecy
		}
	})
}

// sendOnce also reports whether req was turned away by a server that could be
// reached, so that sending it again is both safe and likely to work.
func sendOnce(base http.RoundTripper, req *http.Request, userAgent string) (resp *http.Response, again bool, err error) {
	ctx := req.Context()
	if err := ctx.Err(); err != nil {
		return nil, false, unsentError{err}
	}
	// A caller's transport may not report to the trace, so silence proves nothing.
	var dialing, connected, wrote atomic.Bool
	req = req.Clone(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn:      func(string) { dialing.Store(true) },
		GotConn:      func(httptrace.GotConnInfo) { connected.Store(true) },
		WroteHeaders: func() { wrote.Store(true) },
	}))
	req.Header.Set("User-Agent", userAgent)
	if req.Method != http.MethodGet {
		if err := setSingleUseBody(req); err != nil {
			return nil, false, unsentError{err}
		}
	}

	resp, err = base.RoundTrip(req)
	// When a context ends, net/http returns without waiting for its writer.
	cutShort := ctx.Err() != nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	switch {
	case err == nil:
		// The http.Clients inside retryablehttp and oauth2 would follow a redirect.
		// Without this header they cannot.
		resp.Header.Del("Location")
		return resp, false, nil
	case !connected.Load() && (dialing.Load() || isDialError(err)):
		return nil, false, unsentError{err}
	case saysUnprocessed(err), dialing.Load() && !wrote.Load() && !cutShort:
		return nil, true, unsentError{err}
	}
	return nil, false, err
}

// setSingleUseBody leaves it to [Send] to decide whether a write goes again.
// Over HTTP/2, net/http would resend it even after a PROTOCOL_ERROR, when the
// server may have acted, unless its body cannot be rewound.
func setSingleUseBody(req *http.Request) (err error) {
	req.Body = io.NopCloser(http.NoBody)
	if req.GetBody != nil {
		req.Body, err = req.GetBody()
		req.GetBody = nil
	}
	return err
}

// unprocessed matches net/http's reports of a request that the server did not
// process: an HTTP/2 stream that was refused or came after a GOAWAY's last
// (RFC 9113, section 8.7), or a connection that closed before it was used.
// It is anchored, because other errors quote a server's text.
var unprocessed = regexp.MustCompile(`^(` +
	`http2: Transport: cannot retry err \[stream error: stream ID \d+; REFUSED_STREAM|` +
	`http2: Transport: cannot retry err \[http2: Transport received Server's graceful shutdown GOAWAY\]|` +
	`http2: Transport received GOAWAY from server ErrCode:|` +
	`http: server closed idle connection$|` +
	`readLoopPeekFailLocked: )`)

// saysUnprocessed goes by text and by a type's name, because net/http exports
// none of these errors. If it rewords one, that write is reported as in doubt,
// which is the safe mistake.
func saysUnprocessed(err error) bool {
	for ; err != nil; err = errors.Unwrap(err) {
		if unprocessed.MatchString(err.Error()) || fmt.Sprintf("%T", err) == "http.nothingWrittenError" {
			return true
		}
	}
	return false
}

func isDialError(err error) bool {
	var op *net.OpError
	return errors.As(err, &op) && (op.Op == "dial" || op.Op == "proxyconnect")
}
