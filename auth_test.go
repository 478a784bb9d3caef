package atlasteams_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func (w *world) listTogether(t *testing.T, goroutines, times int) {
	t.Helper()
	pager := w.users(0)
	together(goroutines, func(int) {
		for range times {
			users, err := pager.Collect(t.Context())
			equal(t, "error", err, nil)
			equal(t, "users", usernames(users), w.members)
		}
	})
}

func TestGoroutinesShareATokenAndItsRenewal(t *testing.T) {
	w := newWorld(t, 1, serviceAccount, noRetries)
	w.listTogether(t, 32, 1)
	equal(t, "token requests", w.count("/token"), 1)
	w.ExpireCredentials()
	w.listTogether(t, 32, 1)
	equal(t, "token requests", w.count("/token"), 2)
}

func TestEnveloped401IsSeenByAuth(t *testing.T) {
	w := newWorld(t, 1, serviceAccount, noRetries, atlasteams.WithEnvelope())
	w.Configure(atlastest.Config{EnvelopeHTTP200: true})
	w.Inject(atlastest.Fault{Status: 401})
	noError(t, errorOf(w.users(0).Collect(t.Context())))
	equal(t, "token requests", w.count("/token"), 2)
}

func TestMissingRoleCostsNoToken(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		w.warm(t)
		codes := []atlasteams.ErrorCode{
			"USER_UNAUTHORIZED", "USER_CANNOT_ACCESS_ORG", "NOT_ORG_OWNER", "NOT_ORG_GROUP_CREATOR", "USER_CANNOT_ACCESS_GROUP", "NOT_IN_GROUP", "NOT_GROUP_USER_ADMIN",
			"NOT_USER_ADMIN",
		}
		for _, code := range codes {
			w.Inject(atlastest.Fault{Status: 401, Code: code})
			equal(t, "code", apiError(t, errorOf(w.users(0).Collect(t.Context()))).Code, code)
		}
		equal(t, "requests", len(w.Requests()), len(codes))
	})
}

func TestWrongCredentials(t *testing.T) {
	w := newWorld(t, 1, atlasteams.WithServiceAccount(atlastest.ClientID, "wrong"))
	err := w.client.DeleteTeam(t.Context(), w.org, w.team)
	matches(t, err, atlasteams.ErrUnauthorized)
	says(t, err, "POST /api/oauth/token: 401 invalid_client: The client ID or secret is wrong.", "check that the credentials")
	equal(t, "requests", len(w.Requests()), 1)

	w = newWorld(t, 1, atlasteams.WithAPIKey(atlastest.PublicKey, "wrong"))
	err = w.client.DeleteTeam(t.Context(), w.org, w.team)
	matches(t, err, atlasteams.ErrUnauthorized)
	says(t, err, "The request has no valid credentials.")
	equal(t, "requests", len(w.Requests()), 3)
}

func TestTokenEndpointFaults(t *testing.T) {
	for name, tc := range map[string]struct {
		fault    atlastest.Fault
		requests int
		want     []error
	}{
		"a 429 is retried":              {atlastest.Fault{Status: 429}, 5, []error{atlasteams.ErrRateLimited}},
		"a 503 is retried":              {atlastest.Fault{Status: 503}, 5, []error{atlasteams.ErrServer}},
		"a lost connection is retried":  {atlastest.Fault{Drop: true}, 5, nil},
		"a cut body is retried":         {atlastest.Fault{CutBody: true}, 5, nil},
		"a long Retry-After is not":     {atlastest.Fault{Status: 429, Header: http.Header{"Retry-After": {"60"}}}, 1, []error{atlasteams.ErrRateLimited}},
		"a 404 is not about the team":   {atlastest.Fault{Status: 404}, 1, []error{atlasteams.ErrInvalidResponse}},
		"nor is a 409":                  {atlastest.Fault{Status: 409, Code: atlasteams.CodeUserAlreadyInTeam}, 1, []error{atlasteams.ErrInvalidResponse}},
		"nor is a 400":                  {atlastest.Fault{Status: 400}, 1, []error{atlasteams.ErrInvalidResponse}},
		"nor is a 410":                  {atlastest.Fault{Status: 410}, 1, []error{atlasteams.ErrInvalidResponse}},
		"an answer with no token isn't": {atlastest.Fault{Body: "<html>"}, 1, []error{atlasteams.ErrInvalidResponse}},
		"nor is an unusable token":      {atlastest.Fault{Body: `{"access_token":"a\nb"}`, Header: http.Header{"Content-Type": {"application/json"}}}, 1, []error{atlasteams.ErrInvalidResponse}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 1, serviceAccount)
			tc.fault.Path, tc.fault.Times = "oauth/token", tc.requests
			w.Inject(tc.fault)
			err := w.client.DeleteTeam(t.Context(), w.org, w.team)
			matches(t, err, tc.want...) // and never ErrOutcomeUnknown
			says(t, err, "token")
			equal(t, "requests", len(w.Requests()), tc.requests)
			noError(t, w.client.DeleteTeam(t.Context(), w.org, w.team))
		})
	}
}

// A mint is a stub Atlas for tests of time. Each token takes it a second.
type mint struct {
	tokenRequests, apiRequests atomic.Int32
	down, refusing             atomic.Bool
}

func (m *mint) roundTrip(req *http.Request) (*http.Response, error) {
	if !strings.HasSuffix(req.URL.Path, "/token") {
		if m.apiRequests.Add(1); m.refusing.Load() {
			return respond(401, ""), nil
		}
		return respond(200, emptyList), nil
	}
	m.tokenRequests.Add(1)
	time.Sleep(time.Second)
	if m.down.Load() {
		return respond(503, ""), nil
	}
	return respond(200, fmt.Sprintf(`{"access_token":"token-%d","expires_in":3600}`, time.Now().Unix())), req.Context().Err()
}

func TestTokenOverTime(t *testing.T) {
	type step struct {
		sleep          time.Duration
		down, refusing bool
		tokens, calls  int32 // requests in this step
		err            error
	}
	for name, steps := range map[string][]step{
		"is renewed a minute early": {
			{tokens: 1, calls: 1}, {sleep: 58 * time.Minute, calls: 1}, {sleep: 61 * time.Second, tokens: 1, calls: 1}, {calls: 1},
		},
		"serves until it expires if renewal fails": {
			{tokens: 1, calls: 1}, {sleep: 59*time.Minute + time.Second, down: true, tokens: 1, calls: 1}, {down: true, calls: 1},
			{sleep: time.Minute, down: true, tokens: 1, err: atlasteams.ErrServer}, {tokens: 1, calls: 1},
		},
		"is replaced after a 401 at most once a minute": {
			{tokens: 1, calls: 1}, {refusing: true, tokens: 1, calls: 2, err: atlasteams.ErrUnauthorized},
			{sleep: 57 * time.Second, refusing: true, calls: 1, err: atlasteams.ErrUnauthorized},
			{refusing: true, tokens: 1, calls: 2, err: atlasteams.ErrUnauthorized},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var m mint
				client := stubClient(t, m.roundTrip, serviceAccount, noRetries)
				for i, s := range steps {
					time.Sleep(s.sleep)
					m.down.Store(s.down)
					m.refusing.Store(s.refusing)
					if _, err := collect(t, client); !errors.Is(err, s.err) {
						t.Errorf("step %d: got %v, want %v", i, err, s.err)
					}
					time.Sleep(time.Second) // for a renewal in the background
					synctest.Wait()
					equal(t, fmt.Sprint("requests in step ", i), []int32{m.tokenRequests.Swap(0), m.apiRequests.Swap(0)}, []int32{s.tokens, s.calls})
				}
			})
		})
	}
}

func TestGoodTokenServesWhileItsRenewalHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m mint
		client := stubClient(t, func(req *http.Request) (*http.Response, error) {
			if strings.HasSuffix(req.URL.Path, "/token") && m.tokenRequests.Load() > 0 {
				return hang(req)
			}
			return m.roundTrip(req)
		}, serviceAccount, noRetries)
		noError(t, errorOf(collect(t, client)))
		time.Sleep(59*time.Minute + time.Second)
		start := time.Now()
		noError(t, errorOf(collect(t, client)))
		noError(t, errorOf(collect(t, client)))
		equal(t, "wait", time.Since(start), 0)

		ended, cancel := context.WithCancel(t.Context())
		cancel()
		matches(t, client.Close(ended), context.DeadlineExceeded) // the renewal may yet bring a token
		equal(t, "time to close", time.Since(start), 5*time.Second)
		equal(t, "three lists and a revocation", m.apiRequests.Load(), 4)
		time.Sleep(time.Minute) // for the renewal to give up
	})
}

func TestLate401KeepsTheNewerToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m mint
		var slow atomic.Bool
		client := stubClient(t, func(req *http.Request) (*http.Response, error) {
			if slow.Swap(false) {
				time.Sleep(5 * time.Minute)
				return respond(401, ""), nil
			}
			return m.roundTrip(req)
		}, serviceAccount, noRetries, atlasteams.WithAttemptTimeout(time.Hour))
		noError(t, errorOf(collect(t, client)))
		time.Sleep(58 * time.Minute)
		slow.Store(true)
		together(2, func(i int) { // the second call renews the token while the first waits for its 401
			time.Sleep(time.Duration(i) * 3 * time.Minute)
			equal(t, "error", errorOf(collect(t, client)), nil)
		})
		equal(t, "token requests", m.tokenRequests.Load(), 2)
	})
}

func TestExpiredTokenIsNotRevoked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m mint
		client := stubClient(t, m.roundTrip, serviceAccount)
		noError(t, errorOf(collect(t, client)))
		time.Sleep(2 * time.Hour)
		noError(t, client.Close(t.Context()))
		equal(t, "a list and no revocation", m.apiRequests.Load(), 1)
	})
}

func TestOneTokenTooMany(t *testing.T) {
	w := newWorld(t, 0, serviceAccount)
	for range 100 {
		noError(t, errorOf(w.Client(atlasteams.WithHTTPClient(http.DefaultClient)).GetTeam(t.Context(), w.org, w.team)))
	}
	_, err := w.client.GetTeam(t.Context(), w.org, w.team)
	matches(t, err, atlasteams.ErrForbidden)
	says(t, err, "403 access_denied", "Close")
}

func TestTokenSourcesFailureIsNotAboutTheResource(t *testing.T) {
	for _, cause := range []error{
		fmt.Errorf("the vault has no token: %w", atlasteams.ErrNotFound),
		&oauth2.RetrieveError{Response: respond(404, ""), Body: []byte("the vault has no token")},
	} {
		client := stubClient(t, hang, atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) { return nil, cause })))
		_, err := client.RemoveTeamUser(t.Context(), anOrg, aTeam, aUser)
		matches(t, err, atlasteams.ErrInvalidResponse)
		says(t, err, "the vault has no token")
	}
}

func TestCallerWhoGivesUpOnATokenFailsNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m mint
		client := stubClient(t, m.roundTrip, serviceAccount, noRetries)
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		start := time.Now()
		matches(t, client.DeleteTeam(ctx, anOrg, aTeam), context.DeadlineExceeded)
		equal(t, "wait", time.Since(start), time.Millisecond)
		noError(t, errorOf(collect(t, client)))
		equal(t, "token requests", m.tokenRequests.Load(), 1)
	})
}

type sourceFunc func() (*oauth2.Token, error)

func (f sourceFunc) Token() (*oauth2.Token, error) { return f() }

func TestTokenSource(t *testing.T) {
	var sent []string
	atlas := func(req *http.Request) (*http.Response, error) {
		if sent = append(sent, req.Header.Get("Authorization")); req.Header.Get("Authorization") != "Bearer new" {
			return respond(401, ""), nil
		}
		return respond(200, emptyList), nil
	}
	tokens := func(list ...string) atlasteams.Option {
		sent = nil
		return atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) {
			defer func() { list = list[1:] }()
			return &oauth2.Token{AccessToken: list[0]}, nil
		}))
	}

	client := stubClient(t, atlas, tokens("old", "new"))
	noError(t, errorOf(collect(t, client)))
	noError(t, errorOf(collect(t, client)))
	noError(t, client.Close(t.Context()))
	equal(t, "a refused token is replaced, and none is revoked", sent, []string{"Bearer old", "Bearer new", "Bearer new"})

	matches(t, errorOf(collect(t, stubClient(t, atlas, tokens("old", "old")))), atlasteams.ErrUnauthorized)
	equal(t, "the same token is not replayed", sent, []string{"Bearer old"})

	sealed, asked := errors.New("the vault is sealed"), 0
	client = stubClient(t, atlas, atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) { asked++; return nil, sealed })))
	matches(t, client.DeleteTeam(t.Context(), anOrg, aTeam), sealed)
	equal(t, "times asked", asked, 1)
}

func TestEveryNonceMode(t *testing.T) {
	for nonces, want := range map[atlastest.NonceMode]int{
		atlastest.NonceReusable: 7, atlastest.NonceRisingCount: 7, atlastest.NonceSingleUse: 12, atlastest.NonceExpiring: 8,
	} {
		for _, opts := range [][]atlasteams.Option{{apiKey, noRetries}, {apiKey, noRetries, atlasteams.WithEnvelope()}} {
			w := newWorld(t, 2, opts...)
			w.Configure(atlastest.Config{Nonces: nonces, EnvelopeHTTP200: true})
			w.listTogether(t, 1, 6)
			equal(t, fmt.Sprint("requests for six calls in mode ", nonces), len(w.Requests()), want)
			w.listTogether(t, 32, 8)
		}
	}
}

func TestCollectReusesNonces(t *testing.T) {
	w := newWorld(t, 9, apiKey)
	w.Configure(atlastest.Config{Nonces: atlastest.NonceRisingCount})
	for range 20 {
		noError(t, errorOf(w.users(1).Collect(t.Context())))
	}
	equal(t, "signed requests", len(w.calls()), 20*9)
	equal(t, "at most one challenge for each page in flight", len(w.Requests())-20*9 <= 8, true)
}

func Test401WithoutAChallengeKeepsItsBody(t *testing.T) {
	for _, challenge := range []string{"", `Basic realm="x"`, `Digest nonce="x", algorithm=ROT13`, `Digest "`} {
		_, err := collect(t, stubClient(t, always(401, `{"errorCode":"X","detail":"No."}`, "WWW-Authenticate", challenge), apiKey))
		says(t, err, "401 X: No.")
	}
}

// net/http resends a GET whose kept-alive connection is lost, with a nonce that
// the first copy has used up.
func TestLostConnectionsAreNotBlamedOnTheKey(t *testing.T) {
	for _, nonces := range nonceModes {
		for drops := 1; drops <= 4; drops++ {
			w := newWorld(t, 1, apiKey)
			w.Configure(atlastest.Config{Nonces: nonces})
			w.warm(t)
			w.Inject(atlastest.Fault{Drop: true, Times: drops})
			noError(t, errorOf(w.users(0).Collect(t.Context())))
		}
	}
}
