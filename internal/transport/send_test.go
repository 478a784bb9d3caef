package transport

import (
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"sync/atomic"
	"testing"
)

// The layers are tested through the client's public API. These tests cover
// what that cannot reach on loopback.

const proxy = "http://127.0.0.1:1"

func TestMain(m *testing.M) {
	// net/http reads these once for a process, and never uses a proxy for loopback.
	_ = os.Setenv("HTTPS_PROXY", proxy)
	_ = os.Setenv("NO_PROXY", "other.invalid")
	m.Run()
}

func TestDefaultObeysProxyVariables(t *testing.T) {
	got, err := NewDefault().Proxy(httptest.NewRequestWithContext(t.Context(), http.MethodGet, "https://atlas.invalid", nil))
	if err != nil || got == nil || got.String() != proxy {
		t.Errorf("got %v, %v; want %s", got, err, proxy)
	}
}

func roundTrip(t *testing.T, base http.RoundTripper, method, url string) (proto string) {
	t.Helper()
	req, _ := http.NewRequestWithContext(t.Context(), method, url, nil)
	resp, err := ReadBody(Send(base, "test")).RoundTrip(req)
	if err != nil {
		t.Error(err)
		return ""
	}
	defer resp.Body.Close()
	return resp.Proto
}

func TestDefaultSpeaksHTTP2(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	base := NewDefault()
	base.TLSClientConfig = server.Client().Transport.(*http.Transport).TLSClientConfig.Clone()
	base.TLSClientConfig.NextProtos = nil
	for _, method := range []string{http.MethodGet, http.MethodDelete} {
		if proto := roundTrip(t, base, method, server.URL); proto != "HTTP/2.0" {
			t.Errorf("%s went over %q", method, proto)
		}
	}
}

func TestDefaultKeepsEightConnections(t *testing.T) {
	var arrived sync.WaitGroup
	var connections atomic.Int32
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		arrived.Done()
		arrived.Wait() // so that all eight are in flight together
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.Start()
	defer server.Close()

	base := NewDefault()
	for range 3 {
		var running sync.WaitGroup
		arrived.Add(8)
		for range 8 {
			running.Go(func() { roundTrip(t, base, http.MethodGet, server.URL) })
		}
		running.Wait()
	}
	if got := connections.Load(); got != 8 {
		t.Errorf("three rounds of eight requests opened %d connections, want 8", got)
	}
}
