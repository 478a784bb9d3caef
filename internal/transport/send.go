package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/atlasteams/atlasteams/internal/blame"
)

// NewDefault returns the transport for a client that was given none. It is
// not cloned from [http.DefaultTransport], which other code may have changed.
func NewDefault() *http.Transport {
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: checkTunnel,
		DialContext:            (&net.Dialer{Timeout: 30 * time.Second}).DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		MaxIdleConnsPerHost:    32, // several concurrent listings over HTTP/1.1
		IdleConnTimeout:        90 * time.Second,
		ForceAttemptHTTP2:      true,
		// Without pings, every retry would reuse a connection that died quietly.
		HTTP2: &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: 10 * time.Second},
	}
}

// checkTunnel names a proxy's refusal. net/http would report only the words after
// its status, such as "Forbidden", which read as Atlas's. Those words are left
// out, because a proxy may echo its password in them.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	status := strings.TrimSpace(fmt.Sprintf("%d %s", resp.StatusCode, http.StatusText(resp.StatusCode)))
	return fmt.Errorf("the proxy at %s refused to open a tunnel: %s", proxy.Host, status)
}

// maxSends bounds how often one attempt goes to a server that turns it away
// unprocessed. A server that takes few requests on each connection can turn
// the same one away many times in a row.
const maxSends = 16

// Send is the lowest layer. It gives each request to base, sends it again at
// once if the server provably did not process it, and marks the failures that
// left it [Unsent].
func Send(base http.RoundTripper, userAgent string) http.RoundTripper {
	_, bare := base.(*http.Transport)
	var bareHTTP1 atomic.Bool // base is net/http's own, and its last answer was HTTP/1
	return layer(func(req *http.Request) (*http.Response, error) {
		for sends := 1; ; sends++ {
			resp, again, err := sendOnce(base, req, userAgent, bareHTTP1.Load())
			if err == nil {
				bareHTTP1.Store(bare && resp.ProtoMajor == 1)
			}
			if !again || sends == maxSends {
				return resp, err
			}
			// A moment's jitter keeps the same request from coming last each time.
			time.Sleep(jitter(time.Duration(sends) * time.Millisecond))
		}
	})
}

// sendOnce also reports whether req was turned away by a server that could be
// reached, so that sending it again is both safe and likely to work.
func sendOnce(
	base http.RoundTripper, req *http.Request, userAgent string, bareHTTP1 bool,
) (resp *http.Response, again bool, err error) {
	ctx := req.Context()
	if err := ctx.Err(); err != nil {
		return nil, false, unsentError{error: err}
	}
	var seen progress
	req = req.Clone(httptrace.WithClientTrace(ctx, seen.trace()))
	req.Header.Set("User-Agent", userAgent)
	if req.Method != http.MethodGet {
		if err := setSingleUseBody(req); err != nil {
			return nil, false, unsentError{error: err}
		}
		if bareHTTP1 {
			req = reportNothingWritten(req)
		}
	}

	resp, err = base.RoundTrip(req)
	switch {
	case err == nil:
		// The http.Clients inside retryablehttp and oauth2 would follow a redirect.
		// Without this header they cannot.
		resp.Header.Del("Location")
		return resp, false, nil
	case seen.neverConnected(ctx, err):
		return nil, false, unsentError{error: blame.Foreign(err)}
	case seen.turnedAway(ctx, err):
		return nil, true, unsentError{error: blame.Foreign(err)}
	}
	return nil, false, blame.Foreign(err)
}

// progress is how far a request is known to have got. A caller's transport may
// not report to the trace, so silence proves nothing.
type progress struct {
	dialing, connected, wrote atomic.Bool
}

func (p *progress) trace() *httptrace.ClientTrace {
	return &httptrace.ClientTrace{
		GetConn:      func(string) { p.dialing.Store(true) },
		GotConn:      func(httptrace.GotConnInfo) { p.connected.Store(true) },
		WroteHeaders: func() { p.wrote.Store(true) },
	}
}

func (p *progress) neverConnected(ctx context.Context, err error) bool {
	if p.connected.Load() {
		return false
	}
	dialFailed := isFirstHand(ctx, err) && isDialError(err)
	return p.dialing.Load() || dialFailed
}

func (p *progress) turnedAway(ctx context.Context, err error) bool {
	// When a context ends, net/http returns without waiting for its writer. A
	// caller's transport may have put a context of its own on the request.
	cutShort := errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	if cutShort || !isFirstHand(ctx, err) {
		return false
	}
	nothingWritten := p.dialing.Load() && !p.wrote.Load()
	return nothingWritten || saysUnprocessed(err)
}

// isFirstHand reports whether a transport's error describes the request that it
// was given. Once the context has ended, net/http returns that context's cause.
// A caller's transport may pass on the failure of another call of ours.
func isFirstHand(ctx context.Context, err error) bool {
	return ctx.Err() == nil && !blame.HoldsForeign(err)
}
