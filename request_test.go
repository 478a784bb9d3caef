package atlasteams_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestResponseInfo(t *testing.T) {
	page, err := stubClient(t, always(200, `{"results":[]}`, "RateLimit-Remaining", "0", "Deprecation", "@1739923200"), apiKey).
		ListTeams(anOrg, nil).Page(t.Context(), 1)
	noError(t, err)
	equal(t, "info", page.Response, atlasteams.ResponseInfo{RateLimitLimit: -1, Deprecation: timeAt(t, "2025-02-19T00:00:00Z")})
}

func TestGzipIsDecoded(t *testing.T) {
	w := newWorld(t, 3, apiKey)
	w.Configure(atlastest.Config{Gzip: true})
	users, err := w.users(0).Collect(t.Context())
	noError(t, err)
	equal(t, "users", usernames(users), w.members)
	equal(t, "Accept-Encoding", w.calls()[0].Header.Get("Accept-Encoding"), "gzip")
}

func TestStrangeSuccessIsNeverAnEmptyTeam(t *testing.T) {
	bodies := []string{
		" ", "<html>Sign in</html>", "null", "{}", "[]", `"ok"`, `{"totalCount":0}`, `{"id":"x"}`, `{"results":null}`, `{"results":{}}`,
		`{"results":[null]}`, `{"results":[{"id":"1"},{}]}`, `{"results":[{"id":"1"}`, `{"results":[]}x`, `{"results":[{"id":"1","lastAuth":"May"}]}`,
		`{"status":200}`, `{"status":200,"content":{}}`,
	}
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		faults := []atlastest.Fault{{Status: 204}}
		for _, body := range bodies {
			faults = append(faults, atlastest.Fault{Body: body})
		}
		w.Inject(faults...)
		for range faults {
			users, err := w.users(0).Collect(t.Context())
			matches(t, err, atlasteams.ErrInvalidResponse)
			equal(t, "users", users, nil)
		}
		equal(t, "requests", len(w.calls()), len(faults))

		w.Inject(atlastest.Fault{Body: `{"name":"x"}`})
		matches(t, errorOf(w.client.GetTeam(t.Context(), w.org, w.team)), atlasteams.ErrInvalidResponse)
	})
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	t.Cleanup(elsewhere.Close)
	redirect := func(path string, status int, to string) atlastest.Fault {
		return atlastest.Fault{Path: path, Status: status, Body: "moved", Header: http.Header{"Location": {to}}}
	}
	for _, httpClient := range []*http.Client{nil, {CheckRedirect: func(*http.Request, []*http.Request) error { return nil }}} {
		inEveryMode(t, 1, func(t *testing.T, w *world) {
			w.Inject(redirect("", 302, elsewhere.URL), redirect("", 307, elsewhere.URL), redirect("", 301, "http://[malformed"))
			for _, status := range []int{302, 307, 301} {
				_, err := w.users(0).Collect(t.Context())
				matches(t, err, atlasteams.ErrInvalidResponse)
				equal(t, "status", apiError(t, err).StatusCode, status)
				says(t, err, "redirects are not followed")
			}
		}, atlasteams.WithHTTPClient(httpClient))

		w := newWorld(t, 1, serviceAccount, atlasteams.WithHTTPClient(httpClient))
		w.Inject(redirect("oauth/token", 307, elsewhere.URL), redirect("oauth/revoke", 307, elsewhere.URL))
		matches(t, errorOf(w.users(0).Collect(t.Context())), atlasteams.ErrInvalidResponse)
		w.warm(t)
		matches(t, w.client.Close(t.Context()), atlasteams.ErrInvalidResponse)
	}
}
