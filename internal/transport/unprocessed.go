package transport

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"regexp"
	"sync/atomic"
)

// This file holds the ways to learn from net/http that a write was not processed.

// setSingleUseBody leaves it to [Send] to decide whether a write goes again.
// Over HTTP/2, net/http would resend it even after a PROTOCOL_ERROR, when the
// server may have acted, unless its body cannot be rewound. So even a DELETE gets an
// empty one, which a proxy may pass on as a chunked body that some servers refuse.
func setSingleUseBody(req *http.Request) (err error) {
	req.Body = io.NopCloser(http.NoBody)
	if req.GetBody != nil {
		req.Body, err = req.GetBody()
		req.GetBody = nil
	}
	return err
}

var errNothingWritten = errors.New("the connection closed before the request was written")

// reportNothingWritten gives a write a GetBody that always fails. Over HTTP/1,
// net/http calls it only when it knows that no byte was written, which its own
// error does not always show. It is for a bare [http.Transport] only: a wrapper
// might call GetBody for any reason, and over HTTP/2 its error hides the cause.
func reportNothingWritten(req *http.Request) *http.Request {
	var http1 atomic.Bool
	req = req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		WroteHeaderField: func(name string, _ []string) {
			if name == "Host" { // HTTP/2 writes ":authority"
				http1.Store(true)
			}
		},
	}))
	req.GetBody = func() (io.ReadCloser, error) {
		if http1.Load() {
			return nil, errNothingWritten
		}
		return nil, errors.New("the HTTP/2 stream was ended without an answer")
	}
	return req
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
	if errors.Is(err, errNothingWritten) {
		return true
	}
	for ; err != nil; err = errors.Unwrap(err) {
		if unprocessed.MatchString(err.Error()) || fmt.Sprintf("%T", err) == "http.nothingWrittenError" {
			return true
		}
	}
	return false
}

func isDialError(err error) bool {
	var op *net.OpError
	if !errors.As(err, &op) {
		return false
	}
	return op.Op == "dial" || op.Op == "proxyconnect"
}
