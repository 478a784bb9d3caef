package transport

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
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

// Send is the lowest layer. It gives each request to base with a body of its
// own, taken from GetBody, and marks the failures that left it [Unsent].
func Send(base http.RoundTripper, userAgent string) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		if err := req.Context().Err(); err != nil {
			return nil, unsentError{err}
		}
		var dialing, connected atomic.Bool
		req = req.Clone(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
			GetConn: func(string) { dialing.Store(true) },
			GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
		}))
		req.Header.Set("User-Agent", userAgent)
		if req.Method != http.MethodGet {
			if err := setSingleUseBody(req); err != nil {
				return nil, unsentError{err}
			}
		}

		resp, err := base.RoundTrip(req)
		if err != nil {
			// A caller's transport may not report to the trace, so silence proves nothing.
			if !connected.Load() && (dialing.Load() || isDialError(err)) {
				err = unsentError{err}
			}
			return nil, err
		}
		// The http.Clients inside retryablehttp and oauth2 cannot follow a
		// redirect that leads nowhere.
		resp.Header.Del("Location")
		return resp, nil
	})
}

// setSingleUseBody stops net/http from replaying a write. Over HTTP/2 it
// resends a request after a PROTOCOL_ERROR, though the server may have acted,
// unless the request has a body that cannot be rewound.
func setSingleUseBody(req *http.Request) (err error) {
	req.Body = io.NopCloser(http.NoBody)
	if req.GetBody != nil {
		req.Body, err = req.GetBody()
		req.GetBody = nil
	}
	return err
}

func isDialError(err error) bool {
	var op *net.OpError
	return errors.As(err, &op) && (op.Op == "dial" || op.Op == "proxyconnect")
}
