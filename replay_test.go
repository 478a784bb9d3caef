package atlasteams_test

import (
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
)

// resetEveryStream speaks just enough HTTP/2 (RFC 9113) to answer each request
// with PROTOCOL_ERROR, which net/http takes as leave to send it again.
func resetEveryStream(conn net.Conn, requests *atomic.Int32) {
	const headers, reset, settings, protocolError, preface = 1, 3, 4, 1, 24
	defer conn.Close()
	_, _ = io.CopyN(io.Discard, conn, preface)
	_, _ = conn.Write([]byte{0, 0, 0, settings, 0, 0, 0, 0, 0})
	for frame := make([]byte, 9); errorOf(io.ReadFull(conn, frame)) == nil; {
		_, _ = io.CopyN(io.Discard, conn, int64(frame[0])<<16|int64(frame[1])<<8|int64(frame[2]))
		if frame[3] == headers {
			requests.Add(1)
			_, _ = conn.Write([]byte{0, 0, 4, reset, 0, frame[5], frame[6], frame[7], frame[8], 0, 0, 0, protocolError})
		}
	}
}

func TestWriteIsNotReplayedAfterAnHTTP2Reset(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	noError(t, err)
	defer listener.Close()
	var requests atomic.Int32
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go resetEveryStream(conn, &requests)
		}
	}()
	h2 := &http.Transport{Protocols: new(http.Protocols)}
	h2.Protocols.SetUnencryptedHTTP2(true)
	defer h2.CloseIdleConnections()

	w := newWorld(t, 1, apiKey, atlasteams.WithBaseURL("http://"+listener.Addr().String()),
		atlasteams.WithHTTPClient(&http.Client{Transport: h2, Timeout: 2 * time.Second}))
	for _, write := range w.writes(t.Context()) {
		matches(t, write(), atlasteams.ErrOutcomeUnknown)
		equal(t, "requests", requests.Swap(0), 1)
	}
}
