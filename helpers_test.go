package atlasteams_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// TestMain hides any real credentials and base URL from the tests.
func TestMain(m *testing.M) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "MONGODB_ATLAS_") {
			_ = os.Unsetenv(name)
		}
	}
	m.Run()
}

// IDs for tests that have no atlastest server. They are also those of the fixtures.
const (
	anOrg = "5eed00000000000000000001"
	aTeam = "5eed00000000000000000002"
	aUser = "5eed00000000000000000003"
)

var (
	apiKey         = atlasteams.WithAPIKey(atlastest.PublicKey, atlastest.PrivateKey)
	serviceAccount = atlasteams.WithServiceAccount(atlastest.ClientID, atlastest.ClientSecret)
	quickRetries   = atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 4, MinWait: time.Microsecond, MaxWait: 5 * time.Second})
	noRetries      = atlasteams.WithRetry(atlasteams.RetryPolicy{})
)

// A mode is one way to sign in, with one answer to how Atlas envelopes errors.
type mode struct {
	name    string
	options []atlasteams.Option
	config  atlastest.Config
}

func modes() []mode {
	var all []mode
	for _, auth := range []mode{{name: "service account", options: []atlasteams.Option{serviceAccount}}, {name: "API key", options: []atlasteams.Option{apiKey}}} {
		all = append(all, auth)
		for _, bare := range []bool{false, true} {
			for _, http200 := range []bool{false, true} {
				all = append(all, mode{
					fmt.Sprintf("%s, envelope bare=%t http200=%t", auth.name, bare, http200),
					[]atlasteams.Option{auth.options[0], atlasteams.WithEnvelope()},
					atlastest.Config{EnvelopeBareErrors: bare, EnvelopeHTTP200: http200},
				})
			}
		}
	}
	return all
}

// A world is a fake Atlas with one team, and a client for it.
type world struct {
	*atlastest.Server
	client    *atlasteams.Client
	org, team string
	members   []string
}

func addresses(n int) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = fmt.Sprintf("user%05d@example.com", i)
	}
	return all
}

func newWorld(tb testing.TB, size int, opts ...atlasteams.Option) *world {
	tb.Helper()
	w := &world{Server: atlastest.NewServer(), members: addresses(size)}
	tb.Cleanup(w.Close)
	w.org = w.AddOrg("Example")
	w.team = w.AddTeam(w.org, "platform", w.members...)
	w.client = newClient(tb, w.URL, append([]atlasteams.Option{quickRetries}, opts...)...)
	return w
}

// inEveryMode runs test in a new world for each mode.
func inEveryMode(t *testing.T, size int, test func(*testing.T, *world), opts ...atlasteams.Option) {
	t.Helper()
	for _, m := range modes() {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, size, append(m.options, opts...)...)
			w.Configure(m.config)
			test(t, w)
		})
	}
}

func (w *world) users(pageSize int) *atlasteams.Pager[atlasteams.TeamUser] {
	return w.client.ListTeamUsers(w.org, w.team, &atlasteams.ListTeamUsersOptions{ItemsPerPage: pageSize})
}

// warm signs the client in, and forgets the requests that took.
func (w *world) warm(t *testing.T) {
	t.Helper()
	_, err := w.client.GetTeam(t.Context(), w.org, w.team)
	noError(t, err)
	w.ResetRequests()
}

// count returns the number of requests whose path contains part.
func (w *world) count(part string) int {
	n := 0
	for _, r := range w.Requests() {
		if strings.Contains(r.Path, part) {
			n++
		}
	}
	return n
}

// calls returns the API requests that carried credentials.
func (w *world) calls() []atlastest.Request {
	var calls []atlastest.Request
	for _, r := range w.Requests() {
		if r.Header.Get("Authorization") != "" && !strings.Contains(r.Path, "/oauth/") {
			calls = append(calls, r)
		}
	}
	return calls
}

// newClient insists on a base URL, so that no test can reach the default one.
func newClient(tb testing.TB, baseURL string, opts ...atlasteams.Option) *atlasteams.Client {
	tb.Helper()
	client, err := atlasteams.NewClient(append([]atlasteams.Option{atlasteams.WithBaseURL(baseURL)}, opts...)...)
	noError(tb, err)
	return client
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func through(transport roundTripper) atlasteams.Option {
	return atlasteams.WithHTTPClient(&http.Client{Transport: transport})
}

// stubClient returns a client whose requests reach only transport.
func stubClient(tb testing.TB, transport roundTripper, opts ...atlasteams.Option) *atlasteams.Client {
	tb.Helper()
	return newClient(tb, "http://127.0.0.1", append([]atlasteams.Option{through(transport)}, opts...)...)
}

// respond makes a response. header is names and values in turn.
func respond(status int, body string, header ...string) *http.Response {
	resp := &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
	for i := 0; i < len(header); i += 2 {
		resp.Header.Set(header[i], header[i+1])
	}
	return resp
}

func always(status int, body string, header ...string) roundTripper {
	return func(*http.Request) (*http.Response, error) { return respond(status, body, header...), nil }
}

func collect(t *testing.T, client *atlasteams.Client) ([]atlasteams.TeamUser, error) {
	t.Helper()
	return client.ListTeamUsers(anOrg, aTeam, nil).Collect(t.Context())
}

// iterate reads a list with All, and returns what came before any error.
func iterate(t *testing.T, pager *atlasteams.Pager[atlasteams.TeamUser]) (users []atlasteams.TeamUser, err error) {
	t.Helper()
	for user, err := range pager.All(t.Context()) {
		if err != nil {
			return users, err
		}
		users = append(users, user)
	}
	return users, nil
}

func usernames(users []atlasteams.TeamUser) []string {
	names := make([]string, len(users))
	for i, user := range users {
		names[i] = user.Username
	}
	return names
}

func together(n int, work func(i int)) {
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() { work(i) })
	}
	running.Wait()
}

func errorOf[T any](_ T, err error) error { return err }

func noError(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

var sentinels = []error{
	atlasteams.ErrBadRequest, atlasteams.ErrUnauthorized, atlasteams.ErrForbidden, atlasteams.ErrNotFound,
	atlasteams.ErrConflict, atlasteams.ErrRateLimited, atlasteams.ErrServer, atlasteams.ErrUnsupportedVersion,
	atlasteams.ErrInvalidArgument, atlasteams.ErrInvalidResponse, atlasteams.ErrListChanged, atlasteams.ErrOutcomeUnknown,
}

// matches checks that err matches each of want, and no other sentinel.
func matches(tb testing.TB, err error, want ...error) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error, want one that matches %v", want)
	}
	wanted := map[error]bool{}
	for _, target := range want {
		wanted[target] = true
	}
	for _, target := range append(want, sentinels...) {
		if errors.Is(err, target) != wanted[target] {
			tb.Errorf("errors.Is(err, %q) = %t, for: %v", target, !wanted[target], err)
		}
	}
}

func says(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			tb.Errorf("the error does not say %q: %v", part, err)
		}
	}
}

func apiError(tb testing.TB, err error) *atlasteams.APIError {
	tb.Helper()
	var apiErr *atlasteams.APIError
	if !errors.As(err, &apiErr) {
		tb.Fatalf("not an *APIError: %v", err)
	}
	return apiErr
}

func timeAt(tb testing.TB, text string) time.Time {
	tb.Helper()
	at, err := time.Parse(time.RFC3339, text)
	noError(tb, err)
	return at
}
