package atlasteams_test

import (
	"context"
	"net/http"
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
