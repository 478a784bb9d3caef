package atlasteams_test

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// These tests use real connections, because the client reads net/http's errors
// to learn that a write was not processed. If net/http changes them, they fail.

// Frame types and error codes of HTTP/2, from RFC 9113.
const (
	h2Headers, h2Reset, h2Settings, h2GoAway = 1, 3, 4, 7

	h2NoError, h2ProtocolError, h2InternalError, h2RefusedStream, h2EnhanceYourCalm = 0, 1, 2, 7, 11
)

func h2Frame(kind, flags byte, stream uint32, payload ...byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0, 0, byte(len(payload)), kind, flags}, stream), payload...)
}

// An h2Reply is what a server sends for a request, and whether it then hangs up.
type h2Reply func(stream uint32) (frame []byte, hangUp bool)

func h2NoContent(stream uint32) ([]byte, bool) {
	const endStream, endHeaders, status204 = 1, 4, 0x89
	return h2Frame(h2Headers, endStream|endHeaders, stream, status204), false
}

func resetWith(code byte) h2Reply {
	return func(stream uint32) ([]byte, bool) { return h2Frame(h2Reset, 0, stream, 0, 0, 0, code), false }
}

// goAwayBefore says that the request was not processed.
func goAwayBefore(code byte) h2Reply {
	return func(stream uint32) ([]byte, bool) {
		return h2Frame(h2GoAway, 0, 0, 0, 0, 0, byte(max(stream, 2)-2), 0, 0, 0, code), false
	}
}

// goAwayAfter says that the request may have been processed, and hangs up.
func goAwayAfter(debug string) h2Reply {
	return func(stream uint32) ([]byte, bool) {
		return h2Frame(h2GoAway, 0, 0, append([]byte{0, 0, 0, byte(stream), 0, 0, 0, h2NoError}, debug...)...), true
	}
}

// serveHTTP2 speaks just enough HTTP/2 to give each request, once it has
// arrived whole, the next reply.
func serveHTTP2(conn net.Conn, next func() h2Reply) {
	const preface, endStream = 24, 1
	defer conn.Close()
	_, _ = io.CopyN(io.Discard, conn, preface)
	_, _ = conn.Write(h2Frame(h2Settings, 0, 0))
	for frame := make([]byte, 9); errorOf(io.ReadFull(conn, frame)) == nil; {
		_, _ = io.CopyN(io.Discard, conn, int64(binary.BigEndian.Uint32(frame)>>8))
		if frame[3] <= h2Headers && frame[4]&endStream != 0 {
			reply, hangUp := next()(binary.BigEndian.Uint32(frame[5:]))
			if _, _ = conn.Write(reply); hangUp {
				return
			}
		}
	}
}

type http2World struct {
	*world
	address   string
	transport *http.Transport
}

// newHTTP2World has a client whose first requests meet fault, and the rest a 204.
func newHTTP2World(t *testing.T, fault h2Reply, times int32, opts ...atlasteams.Option) (http2World, *atomic.Int32) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	noError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	var requests atomic.Int32
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveHTTP2(conn, func() h2Reply {
				if requests.Add(1) <= times {
					return fault
				}
				return h2NoContent
			})
		}
	}()
	h2 := &http.Transport{Protocols: new(http.Protocols)}
	h2.Protocols.SetUnencryptedHTTP2(true)
	t.Cleanup(h2.CloseIdleConnections)
	w := newWorld(t, 1, append(opts, apiKey, atlasteams.WithBaseURL("http://"+listener.Addr().String()),
		atlasteams.WithHTTPClient(&http.Client{Transport: h2, Timeout: 10 * time.Second}))...)
	return http2World{w, listener.Addr().String(), h2}, &requests
}

func TestWriteThatHTTP2MayHaveProcessedIsNotSentAgain(t *testing.T) {
	for name, fault := range map[string]h2Reply{
		"PROTOCOL_ERROR, which net/http would replay": resetWith(h2ProtocolError),
		"INTERNAL_ERROR":                    resetWith(h2InternalError),
		"a GOAWAY that includes the stream": goAwayAfter(""),
		"one whose text mimics a refusal":   goAwayAfter("cannot retry err [stream error: stream ID 1; REFUSED_STREAM; received from peer]"),
	} {
		t.Run(name, func(t *testing.T) {
			w, requests := newHTTP2World(t, fault, 1000)
			for _, write := range w.writes(t.Context()) {
				matches(t, write(), atlasteams.ErrOutcomeUnknown)
				equal(t, "requests", requests.Swap(0), 1)
			}
		})
	}
}

func TestWriteThatHTTP2DidNotProcessIsSentAgain(t *testing.T) {
	for name, fault := range map[string]h2Reply{
		"REFUSED_STREAM":                    resetWith(h2RefusedStream),
		"a GOAWAY that excludes the stream": goAwayBefore(h2NoError),
		"one that has an error code":        goAwayBefore(h2EnhanceYourCalm),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, requests := newHTTP2World(t, fault, 7, noRetries)
			noError(t, w.client.DeleteTeam(t.Context(), anOrg, aTeam))
			equal(t, "requests, with no retry to use", requests.Load(), 8)

			w, requests = newHTTP2World(t, fault, 1000, noRetries)
			for _, write := range w.writes(t.Context()) {
				matches(t, write()) // and not ErrOutcomeUnknown
				equal(t, "requests that never get through", requests.Swap(0), 16)
			}
		})
	}
}

// A flakyConn hands each write to a function of the test's.
type flakyConn struct {
	net.Conn
	write func(net.Conn, []byte) (int, error)
}

func (c flakyConn) Write(data []byte) (int, error) { return c.write(c.Conn, data) }

func TestWriteOnAClosedConnection(t *testing.T) {
	for name, tc := range map[string]struct {
		write   func(net.Conn, []byte) (int, error)
		unknown bool
	}{
		"is sent again if nothing was written": {func(net.Conn, []byte) (int, error) { return 0, syscall.EPIPE }, false},
		"even if net/http's reader notices first": {func(conn net.Conn, _ []byte) (int, error) {
			_ = conn.Close()
			time.Sleep(5 * time.Millisecond)
			return 0, net.ErrClosed
		}, false},
		"is in doubt if something was": {func(conn net.Conn, data []byte) (int, error) {
			n, _ := conn.Write(data[:len(data)-1])
			return n, syscall.EPIPE
		}, true},
	} {
		t.Run(name, func(t *testing.T) {
			var closed atomic.Bool
			dial := func(ctx context.Context, network, address string) (net.Conn, error) {
				conn, err := new(net.Dialer).DialContext(ctx, network, address)
				return flakyConn{conn, func(conn net.Conn, data []byte) (int, error) {
					if closed.Swap(false) {
						return tc.write(conn, data)
					}
					return conn.Write(data)
				}}, err
			}
			w := newWorld(t, 1, serviceAccount, noRetries, atlasteams.WithHTTPClient(&http.Client{Transport: &http.Transport{DialContext: dial}}))
			for _, write := range w.writes(t.Context()) {
				w.warm(t)
				closed.Store(true)
				if err := write(); tc.unknown {
					matches(t, err, atlasteams.ErrOutcomeUnknown)
				} else {
					noError(t, err)
					equal(t, "requests", len(w.calls()), 1)
				}
			}
		})
	}
}

func TestWriteOnAConnectionThatTheServerClosedWhileIdle(t *testing.T) {
	for name, http2 := range map[string]bool{"HTTP/1.1": false, "HTTP/2": true} {
		t.Run(name, func(t *testing.T) {
			var requests atomic.Int32
			server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				requests.Add(1)
				w.WriteHeader(http.StatusNoContent)
			}))
			server.EnableHTTP2 = http2
			server.StartTLS()
			defer server.Close()
			client := newClient(t, server.URL, apiKey, noRetries, atlasteams.WithHTTPClient(server.Client()))
			noError(t, client.DeleteTeam(t.Context(), anOrg, aTeam))

			// The server hangs up after net/http has chosen the connection.
			var once sync.Once
			ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{GotConn: func(info httptrace.GotConnInfo) {
				once.Do(func() {
					server.CloseClientConnections()
					for info.Conn.SetDeadline(time.Time{}) == nil { // until net/http has noticed
						time.Sleep(time.Millisecond)
					}
				})
			}})
			noError(t, client.DeleteTeam(ctx, anOrg, aTeam))
			equal(t, "requests", requests.Load(), 2)
		})
	}
}

func TestResentWriteWithAWrongKeyIsNotInDoubt(t *testing.T) {
	var writes atomic.Int32
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		return flakyConn{conn, func(conn net.Conn, data []byte) (int, error) {
			if writes.Add(1) == 3 { // the last of digest's three sends
				return 0, syscall.EPIPE
			}
			return conn.Write(data)
		}}, err
	}
	w := newWorld(t, 1, atlasteams.WithAPIKey(atlastest.PublicKey, "wrong"), atlasteams.WithHTTPClient(&http.Client{Transport: &http.Transport{DialContext: dial}}))
	matches(t, w.client.DeleteTeam(t.Context(), w.org, w.team), atlasteams.ErrUnauthorized)
}

// A write on its way must stay in doubt when the server moves from HTTP/1 to HTTP/2.
func TestProtocolErrorAfterHTTP1IsNotSentAgain(t *testing.T) {
	h2, requests := newHTTP2World(t, resetWith(h2ProtocolError), 1000)
	var moved atomic.Bool
	base := &http.Transport{}
	base.RegisterProtocol("http", roundTripper(func(req *http.Request) (*http.Response, error) {
		if !moved.Load() {
			return nil, http.ErrSkipAltProtocol
		}
		req = req.Clone(req.Context())
		req.URL.Host = h2.address
		return h2.transport.RoundTrip(req)
	}))
	w := newWorld(t, 1, serviceAccount, atlasteams.WithHTTPClient(&http.Client{Transport: base}))
	w.warm(t)
	moved.Store(true)
	matches(t, w.client.DeleteTeam(t.Context(), w.org, w.team), atlasteams.ErrOutcomeUnknown)
	equal(t, "requests", requests.Load(), 1)
}
