package atlasteams_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/atlasteams/atlasteams"
)

// These tests are of what a workplace imposes on a process: a proxy, and FIPS mode.

// inOwnProcess runs test in a new process with more environment, for settings
// that Go reads only once.
func inOwnProcess(t *testing.T, env []string, test func()) {
	t.Helper()
	const marker = "ATLASTEAMS_TEST_PROCESS"
	if os.Getenv(marker) == t.Name() {
		test()
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), marker+"="+t.Name())
	child.Env = append(child.Env, env...)
	output, err := child.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Errorf("%v:\n%s", err, output)
	}
}

func TestProxyThatRefusesTheTunnelIsNamed(t *testing.T) {
	inOwnProcess(t, []string{"NO_PROXY=", "no_proxy="}, func() {
		const password = "open-sesame"
		var status, tunnels atomic.Int32
		proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			tunnels.Add(1)
			conn, _, err := http.NewResponseController(w).Hijack()
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			fmt.Fprintf(conn, "HTTP/1.1 %d Not with %s\r\n\r\n", status.Load(), password)
		}))
		defer proxy.Close()
		host := proxy.Listener.Addr().String()
		t.Setenv("HTTPS_PROXY", "http://ana:"+password+"@"+host)

		for _, auth := range []atlasteams.Option{apiKey, serviceAccount} {
			for _, refusal := range []int{403, 404, 407, 429, 502} {
				status.Store(int32(refusal))
				// Only the proxy is dialled. net/http would bypass it for a loopback address.
				client := newClient(t, "https://atlas.invalid", auth, quickRetries)
				for _, err := range []error{client.DeleteTeam(t.Context(), anOrg, aTeam), errorOf(collect(t, client))} {
					says(t, err, "the proxy at "+host+" refused", fmt.Sprint(refusal, " ", http.StatusText(refusal)))
					matches(t, err) // no sentinel, and so no write in doubt
					equal(t, "is an *APIError", errors.As(err, new(*atlasteams.APIError)), false)
					equal(t, "holds the password", strings.Contains(err.Error(), password), false)
				}
				equal(t, "tunnels asked for in two calls", tunnels.Swap(0), 10)
			}
		}
	})
}

func TestFIPSOnlyModeRefusesAnAPIKeyWithAnError(t *testing.T) {
	inOwnProcess(t, []string{"GODEBUG=fips140=only"}, func() {
		w := newWorld(t, 3, apiKey)
		for _, err := range []error{errorOf(w.users(0).Collect(t.Context())), w.client.DeleteTeam(t.Context(), w.org, w.team)} {
			says(t, err, "FIPS", "MD5", "service account")
			matches(t, err)
		}
		equal(t, "requests in two calls", len(w.Requests()), 2)

		newWorld(t, 3, serviceAccount).listTogether(t, 1, 1)
	})
}

func TestFIPSOnlyModeForbidsOnlyMD5(t *testing.T) {
	inOwnProcess(t, []string{"GODEBUG=fips140=only"}, func() {
		for algorithm, forbidden := range map[string]bool{"": true, ", algorithm=md5": true, ", algorithm=SHA-256": false} {
			_, err := collect(t, stubClient(t, func(req *http.Request) (*http.Response, error) {
				if req.Header.Get("Authorization") == "" {
					return respond(401, "", "WWW-Authenticate", `Digest realm="r", nonce="n", qop="auth"`+algorithm), nil
				}
				return respond(200, emptyList), nil
			}, apiKey))
			if forbidden {
				says(t, err, "FIPS")
			} else {
				noError(t, err)
			}
		}
	})
}

func TestFIPSModeThatIsMerelyOnAllowsAnAPIKey(t *testing.T) {
	inOwnProcess(t, []string{"GODEBUG=fips140=on"}, func() { newWorld(t, 3, apiKey).listTogether(t, 1, 1) })
}
