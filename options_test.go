package atlasteams_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestNewClientRefusesBadOptions(t *testing.T) {
	source := atlasteams.WithTokenSource(oauth2.StaticTokenSource(&oauth2.Token{AccessToken: "t"}))
	retry := func(p atlasteams.RetryPolicy) atlasteams.Option { return atlasteams.WithRetry(p) }
	for name, tc := range map[string]struct {
		option atlasteams.Option
		want   string
	}{
		"a nil option":             {nil, "option 2 is nil"},
		"a second kind of auth":    {serviceAccount, "both WithAPIKey and WithServiceAccount"},
		"a token source as well":   {source, "both WithAPIKey and WithTokenSource"},
		"a nil token source":       {atlasteams.WithTokenSource(nil), "token source"},
		"an empty key":             {atlasteams.WithAPIKey("public", ""), "privateKey is missing"},
		"a key with a newline":     {atlasteams.WithAPIKey("public", "hunter2\n"), "privateKey must not hold a line break"},
		"an empty base URL":        {atlasteams.WithBaseURL(""), "base URL must look like"},
		"no scheme":                {atlasteams.WithBaseURL("atlas.invalid"), "base URL must look like"},
		"http beyond loopback":     {atlasteams.WithBaseURL("http://atlas.invalid"), "must be https"},
		"a loopback look-alike":    {atlasteams.WithBaseURL("http://127.0.0.1.atlas.invalid"), "must be https"},
		"another scheme":           {atlasteams.WithBaseURL("ftp://localhost"), "must be https"},
		"a password in the URL":    {atlasteams.WithBaseURL("https://me:hunter2@atlas.invalid"), "no user"},
		"a query in the URL":       {atlasteams.WithBaseURL("https://atlas.invalid?hunter2"), "query"},
		"the API's own prefix":     {atlasteams.WithBaseURL("https://atlas.invalid/api/atlas/v2/"), "must not end in /api/atlas/v2"},
		"a version that is a word": {atlasteams.WithAPIVersion("latest"), "must be a date"},
		"an impossible date":       {atlasteams.WithAPIVersion("2025-02-30"), "must be a date"},
		"a header in the agent":    {atlasteams.WithUserAgent("a\r\nX-Evil: 1"), "user agent"},
		"negative retries":         {retry(atlasteams.RetryPolicy{MaxRetries: -1}), "MaxRetries >= 0"},
		"a negative wait":          {retry(atlasteams.RetryPolicy{MaxWait: -1}), "MinWait <= MaxWait"},
		"waits in the wrong order": {retry(atlasteams.RetryPolicy{MinWait: 2, MaxWait: 1}), "MinWait <= MaxWait"},
		"no time for an attempt":   {atlasteams.WithAttemptTimeout(0), "attempt timeout"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := atlasteams.NewClient(apiKey, tc.option)
			matches(t, err, atlasteams.ErrInvalidArgument)
			says(t, err, tc.want)
			equal(t, "the secret shows", strings.Contains(err.Error(), "hunter2"), false)
		})
	}
	_, err := atlasteams.NewClient()
	matches(t, err, atlasteams.ErrInvalidArgument)
	says(t, err, "no credentials")
}

// firstRequest returns the first request of a client made with opts. The stub
// transport answers it, so nothing is sent whatever the base URL.
func firstRequest(t *testing.T, opts ...atlasteams.Option) (first *http.Request) {
	t.Helper()
	client, err := atlasteams.NewClient(append(opts, through(func(req *http.Request) (*http.Response, error) {
		if first == nil {
			first = req
		}
		return respond(http.StatusForbidden, ""), nil
	}))...)
	noError(t, err)
	matches(t, errorOf(collect(t, client)), atlasteams.ErrForbidden)
	return first
}

func TestTokenURLFollowsTheBaseURL(t *testing.T) {
	for base, want := range map[string]string{
		"https://atlas.invalid/":        "https://atlas.invalid/api/oauth/token",
		"https://atlas.invalid/gateway": "https://atlas.invalid/gateway/api/oauth/token",
		"http://localhost:8080":         "http://localhost:8080/api/oauth/token",
		"http://[::1]:8080":             "http://[::1]:8080/api/oauth/token",
	} {
		equal(t, base, firstRequest(t, serviceAccount, atlasteams.WithBaseURL(base)).URL.String(), want)
	}
}

func setEnv(t *testing.T, pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		t.Setenv("MONGODB_ATLAS_"+pairs[i], pairs[i+1])
	}
}

func TestFromEnv(t *testing.T) {
	account := []string{"CLIENT_ID", " " + atlastest.ClientID, "CLIENT_SECRET", atlastest.ClientSecret + "\r\n"}
	key := []string{"PUBLIC_API_KEY", atlastest.PublicKey + "\n", "PRIVATE_API_KEY", atlastest.PrivateKey + "\n"}
	for name, tc := range map[string]struct {
		env        []string
		options    []atlasteams.Option
		wantScheme string
	}{
		"a service account, trimmed":          {account, nil, "Bearer"},
		"an API key, trimmed":                 {key, nil, "Digest"},
		"an API key under its short names":    {[]string{"PUBLIC_KEY", atlastest.PublicKey, "PRIVATE_KEY", atlastest.PrivateKey}, nil, "Digest"},
		"a service account before an API key": {append(key, account...), nil, "Bearer"},
		"an option before the environment":    {account, []atlasteams.Option{apiKey}, "Digest"},
		"an option despite half a pair":       {account[:2], []atlasteams.Option{apiKey}, "Digest"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 1, apiKey)
			setEnv(t, tc.env...)
			fromEnv := []atlasteams.Option{atlasteams.FromEnv()}
			for _, opts := range [][]atlasteams.Option{append(fromEnv, tc.options...), append(tc.options, fromEnv...)} {
				w.ResetRequests()
				noError(t, errorOf(newClient(t, w.URL, opts...).GetTeam(t.Context(), w.org, w.team)))
				equal(t, "scheme", strings.Fields(w.calls()[0].Header.Get("Authorization"))[0], tc.wantScheme)
			}
		})
	}

	t.Run("a token before all else, and base URLs in order", func(t *testing.T) {
		setEnv(t, append(account, "ACCESS_TOKEN", "abc\n", "OPS_MANAGER_URL", "http://127.0.0.1:1/\n")...)
		req := firstRequest(t, atlasteams.FromEnv())
		equal(t, "Authorization", req.Header.Get("Authorization"), "Bearer abc")
		equal(t, "host", req.URL.Host, "127.0.0.1:1")
		setEnv(t, "BASE_URL", "http://127.0.0.1:2")
		equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, "127.0.0.1:2")
		equal(t, "host", firstRequest(t, atlasteams.WithBaseURL("http://127.0.0.1:3"), atlasteams.FromEnv()).URL.Host, "127.0.0.1:3")
	})
}

func TestFromEnvNamesWhatIsWrong(t *testing.T) {
	for want, env := range map[string][]string{
		"set MONGODB_ATLAS_CLIENT_ID and":          nil,
		"MONGODB_ATLAS_CLIENT_SECRET is missing":   {"CLIENT_ID", "id", "CLIENT_SECRET", " \n", "PUBLIC_KEY", "a", "PRIVATE_KEY", "b"},
		"MONGODB_ATLAS_CLIENT_ID is missing":       {"CLIENT_SECRET", "secret"},
		"MONGODB_ATLAS_PRIVATE_API_KEY is missing": {"PUBLIC_API_KEY", "a"},
		"MONGODB_ATLAS_PUBLIC_KEY is missing":      {"PRIVATE_KEY", "b"},
		"MONGODB_ATLAS_ACCESS_TOKEN must not":      {"ACCESS_TOKEN", "a\nb"},
		"MONGODB_ATLAS_BASE_URL must be https":     {"ACCESS_TOKEN", "t", "BASE_URL", "http://atlas.invalid"},
	} {
		t.Run(want, func(t *testing.T) {
			setEnv(t, env...)
			_, err := atlasteams.NewClient(atlasteams.FromEnv())
			matches(t, err, atlasteams.ErrInvalidArgument)
			says(t, err, want)
		})
	}
}

func TestCallersTransportCarriesEverythingAndIsLeftAlone(t *testing.T) {
	type key struct{}
	var seen []string
	theirs := &http.Client{Transport: roundTripper(func(req *http.Request) (*http.Response, error) {
		seen = append(seen, req.URL.Path[strings.LastIndex(req.URL.Path, "/"):])
		equal(t, "User-Agent", req.UserAgent(), "audit/1")
		equal(t, "the context's value", req.Context().Value(key{}), any("span"))
		return http.DefaultTransport.RoundTrip(req)
	})}
	w := newWorld(t, 1, serviceAccount, atlasteams.WithHTTPClient(theirs), atlasteams.WithUserAgent("audit/1"))
	ctx := context.WithValue(t.Context(), key{}, "span")
	noError(t, errorOf(w.users(0).Collect(ctx)))
	noError(t, w.client.Close(ctx))

	equal(t, "requests", seen, []string{"/token", "/users", "/revoke"})
	_, same := theirs.Transport.(roundTripper)
	equal(t, "their client is as it was", same && theirs.CheckRedirect == nil && theirs.Timeout == 0, true)
}

func TestCallersTimeoutLimitsAnAttempt(t *testing.T) {
	w := newWorld(t, 1, apiKey, noRetries, atlasteams.WithHTTPClient(&http.Client{Timeout: 10 * time.Millisecond}))
	w.Inject(atlastest.Fault{Delay: time.Minute})
	_, err := w.users(0).Collect(t.Context())
	matches(t, err, context.DeadlineExceeded)
	says(t, err, "attempt timeout of 10ms")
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
