package atlasteams

import (
	"cmp"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams/internal/transport"
)

const (
	defaultBaseURL        = "https://cloud.mongodb.com"
	defaultVersion        = "2025-03-12"
	defaultRetries        = 4
	defaultMinWait        = 500 * time.Millisecond
	defaultMaxWait        = 90 * time.Second
	defaultAttemptTimeout = 30 * time.Second

	// defaultPollFor outlasts the minute for which one of Atlas's request budgets
	// can stay empty. With a last attempt of 30 s, it ends within two minutes.
	defaultPollFor = 90 * time.Second
)

// Option configures [NewClient]. Of two that set the same thing, the later wins.
type Option func(*config) error

type config struct {
	auth             credentials
	fromEnv          bool
	baseURL          string
	transport        http.RoundTripper // nil for one of our own
	clientTimeout    time.Duration     // of the caller's http.Client
	userAgent        string
	logger           *slog.Logger
	version          string
	envelope, pretty bool
	retry            transport.Policy
	attemptTimeout   time.Duration
	tokenPace        // embedded for transport.WithoutPauses
}

type tokenPace = transport.Pace

func newConfig(opts []Option) (*config, error) {
	cfg := &config{
		userAgent: "atlasteams",
		version:   defaultVersion,
		retry: transport.Policy{
			MaxRetries: defaultRetries,
			MinWait:    defaultMinWait,
			MaxWait:    defaultMaxWait,
			PollFor:    defaultPollFor,
		},
	}
	for i, opt := range opts {
		if opt == nil {
			return nil, invalidf("option %d is nil", i+1)
		}
		if err := opt(cfg); err != nil {
			return nil, err
		}
	}
	// After all the options, so that a base URL that lost to another is not judged.
	if err := checkBasePath("the base URL", cfg.baseURL); err != nil {
		return nil, err
	}
	if cfg.fromEnv {
		if err := cfg.readEnv(); err != nil {
			return nil, err
		}
	}
	if err := cfg.auth.check(); err != nil { // last, so that credentials that lost to others are not judged
		return nil, err
	}
	cfg.baseURL = cmp.Or(cfg.baseURL, defaultBaseURL)
	cfg.attemptTimeout = cmp.Or(cfg.attemptTimeout, max(cfg.clientTimeout, 0), defaultAttemptTimeout)
	cfg.logger = cmp.Or(cfg.logger, slog.New(slog.DiscardHandler))
	return cfg, nil
}

// WithServiceAccount authenticates as a service account. The client mints a
// token on its first call and renews it; [Client.Close] revokes it. After 10 token
// requests in a row have failed, it sends one every 2 s, whatever the retry policy.
//
// Every secret expires. A new one needs a new client, or [WithTokenSource].
func WithServiceAccount(clientID, clientSecret string) Option {
	return withPair(authServiceAccount, "clientID", clientID, "clientSecret", clientSecret)
}

// WithAPIKey authenticates with an API key, by HTTP digest. That needs MD5, so
// under GODEBUG=fips140=only every call fails; a service account works.
func WithAPIKey(publicKey, privateKey string) Option {
	return withPair(authAPIKey, "publicKey", publicKey, "privateKey", privateKey)
}

// WithTokenSource takes bearer tokens from source, for processes that share
// one. The client asks again when a token is about to expire or Atlas refuses it,
// and never revokes one. A source that caches, as most do, hands back the refused
// token, so calls fail with [ErrUnauthorized] until the source itself renews it.
//
// The source's error is retried as the network's if it holds a *url.Error, *net.OpError
// or *net.DNSError. If it holds an [*oauth2.RetrieveError], that answer becomes an
// [*APIError], and the rest of the error is dropped.
func WithTokenSource(source oauth2.TokenSource) Option {
	return func(cfg *config) error {
		if source == nil {
			return invalidf("the token source must not be nil")
		}
		return cfg.setAuth(credentials{kind: authTokenSource, source: source})
	}
}

// WithBaseURL replaces https://cloud.mongodb.com, for token requests too.
// Atlas for Government is https://cloud.mongodbgov.com. The URL must be https
// unless its host is loopback. A gateway's may have a path prefix. On Atlas's
// own two hosts, [NewClient] refuses any path, such as an older client's /api/atlas/v1.0.
//
// An API key's digest covers the path, so behind a gateway that strips the prefix a good key
// may get a 401: whether Atlas checks the path is unknown. A service account works there.
func WithBaseURL(baseURL string) Option {
	return func(cfg *config) (err error) {
		cfg.baseURL, err = parseBaseURL("the base URL", baseURL)
		return err
	}
}

// WithHTTPClient sends every request, token requests included, through
// client's Transport. Its Timeout, if set, stands in for [WithAttemptTimeout].
// Its CheckRedirect and Jar are not used: redirects are never followed.
// The client is not changed, and nil means the default. That is a transport of the
// client's own, which a mock of [http.DefaultTransport] does not catch, so pass a mock here.
//
// Pass no client that retries by itself, as retryablehttp's StandardClient does, or a
// write can be sent twice. A Transport that wraps net/http's must check a request's GetBody
// before calling it. It is nil, so that net/http cannot resend a write or a token request.
//
// The client's own transport pings an HTTP/2 connection that has been silent for 15 s.
// Have yours do the same, or a connection that died quietly is reused call after call.
// [http.Transport.HTTP2] is nil on a clone of the default transport, so set all of it:
//
//	transport.HTTP2 = &http.HTTP2Config{SendPingTimeout: 15 * time.Second}
func WithHTTPClient(client *http.Client) Option {
	return func(cfg *config) error {
		if client == nil {
			cfg.transport = nil
			cfg.clientTimeout = 0
			return nil
		}
		cfg.transport = client.Transport
		cfg.clientTimeout = client.Timeout
		if client.Transport == nil {
			cfg.transport = http.DefaultTransport
		}
		return nil
	}
}

// WithUserAgent replaces the User-Agent header, "atlasteams".
func WithUserAgent(userAgent string) Option {
	return func(cfg *config) error {
		cfg.userAgent = userAgent
		return checkHeaderText("the user agent", userAgent)
	}
}

// WithLogger records each attempt at Debug, each wait before a retry at Info
// and, once, the sunset of the API version at Warn. No record holds a secret
// or an email address. Without it, or with nil, the client is silent.
func WithLogger(logger *slog.Logger) Option {
	return func(cfg *config) error {
		cfg.logger = logger
		return nil
	}
}

// WithAPIVersion asks for the API as of date, in place of "2025-03-12".
// Before "2025-02-19", user lists hold active users only, and their filters,
// [Client.AddTeamUser], [Client.RemoveTeamUser] and [Client.InviteOrgUser] fail
// with [ErrUnsupportedVersion] before anything is sent.
func WithAPIVersion(date string) Option {
	return func(cfg *config) error {
		if !isVersion(date) {
			return invalidf("the API version must be a date such as %s, not %q", defaultVersion, date)
		}
		cfg.version = date
		return nil
	}
}

// WithEnvelope asks Atlas to put the status in each body, for gateways that
// hide HTTP statuses. An answer with no body has no status to recover, so behind
// such a gateway a bodiless 401 is a blank 200. [Client.RemoveOrgUser],
// [Client.DeleteTeam] and [Client.RemoveProjectTeam] take that for success.
func WithEnvelope() Option {
	return func(cfg *config) error {
		cfg.envelope = true
		return nil
	}
}

// WithPretty asks Atlas to indent its JSON, which helps in reading a trace.
func WithPretty() Option {
	return func(cfg *config) error {
		cfg.pretty = true
		return nil
	}
}

// RetryPolicy bounds the retries of one request. The zero value never retries.
// An auth challenge, or the replay after renewing a token, is not a retry.
type RetryPolicy struct {
	// MaxRetries is the number of attempts after the first.
	MaxRetries int
	// MinWait is the first wait. It doubles with each retry, and jitter adds up
	// to half again. 0 means 500 ms.
	MinWait time.Duration
	// MaxWait is the longest wait. If Atlas asks for more, its answer is
	// returned at once with [APIError.RetryAfter] set. 0 means 90 s.
	MaxWait time.Duration
}

// WithRetry replaces the default policy: 4 retries, with the default waits. Only
// the default policy goes on retrying a 429 with no Retry-After for 90 s, so as to
// outlast the minute for which Atlas's request budget can stay empty. So
// MaxRetries: 5 fails in a 30 s throttle that the default outlasts.
func WithRetry(policy RetryPolicy) Option {
	return func(cfg *config) error {
		p := policy
		p.MaxWait = cmp.Or(p.MaxWait, max(defaultMaxWait, p.MinWait))
		p.MinWait = cmp.Or(p.MinWait, min(defaultMinWait, p.MaxWait))
		if p.MaxRetries < 0 || p.MinWait < 0 || p.MinWait > p.MaxWait {
			return invalidf("the retry policy needs MaxRetries >= 0 and 0 <= MinWait <= MaxWait, not %+v", policy)
		}
		cfg.retry = transport.Policy{MaxRetries: p.MaxRetries, MinWait: p.MinWait, MaxWait: p.MaxWait}
		return nil
	}
}

// WithAttemptTimeout replaces the 30 s that one attempt may take, from getting
// a token to reading the last byte. A call's context bounds all its attempts.
//
// It also bounds a service account's token request, which calls share. One that hangs
// holds up every call that needs a new token, so with short deadlines, shorten this too.
func WithAttemptTimeout(timeout time.Duration) Option {
	return func(cfg *config) error {
		if timeout <= 0 {
			return invalidf("the attempt timeout must be positive, not %v", timeout)
		}
		cfg.attemptTimeout = timeout
		return nil
	}
}
