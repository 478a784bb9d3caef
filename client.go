package atlasteams

import (
	"context"
	"log/slog"
	"net/http"
	"sync"

	"github.com/atlasteams/atlasteams/internal/transport"
)

// Client calls the Atlas Administration API. It is safe for concurrent use.
// Make one with [NewClient] and keep it: it holds the connections, token and
// nonces that save later calls their round trips.
type Client struct {
	baseURL          string
	version          string
	envelope, pretty bool
	envToken         bool // it signs in with the token in tokenVariable
	logger           *slog.Logger
	sunsetWarning    sync.Once

	// Secrets live only inside these functions, where package fmt cannot reach.
	roundTrip func(*http.Request) (*http.Response, error)
	revoke    func(context.Context) error // nil unless the client mints tokens
	closeIdle func()                      // nil unless the client owns its transport
}

// NewClient returns a client, or an error that matches [ErrInvalidArgument].
// It does no I/O. Credentials come from one of [WithServiceAccount],
// [WithAPIKey] and [WithTokenSource], or from [FromEnv]. It refuses a service
// account's ID or secret whose prefix, such as "mdb_sa_sk_", shows it in the wrong place.
func NewClient(opts ...Option) (*Client, error) {
	cfg, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	c := &Client{
		baseURL:  cfg.baseURL,
		version:  cfg.version,
		envelope: cfg.envelope,
		pretty:   cfg.pretty,
		envToken: cfg.auth.secretName == tokenVariable,
		logger:   cfg.logger,
	}
	c.assemble(cfg)
	return c, nil
}

// assemble builds the chain that every request takes:
//
//	retry → time limit → auth → redact → envelope → read whole body → send
//
// The order matters:
//
//   - Retry comes first, so each attempt is signed afresh and has its own time
//     limit, which includes any wait for a token.
//   - Redact follows auth, so it knows the credentials that a gateway might echo.
//   - The body is read and unwrapped before retry and auth see the answer. They
//     can then act on a body that breaks off, or a 429 or 401 inside an HTTP 200.
func (c *Client) assemble(cfg *config) {
	base := cfg.transport
	if base == nil {
		own := transport.NewDefault()
		base = own
		c.closeIdle = own.CloseIdleConnections
	}

	wire := transport.ReadBody(transport.Send(base, cfg.userAgent))
	api := wire
	if cfg.envelope {
		api = transport.Envelope(api)
	}
	api = transport.Redact(api, cfg.auth.secret)

	switch cfg.auth.kind {
	case authAPIKey:
		api = transport.Digest(api, cfg.auth.id, cfg.auth.secret)
	case authTokenSource:
		api = transport.Bearer(api, sourceTokens(cfg), lacksRole)
	case authServiceAccount:
		account := newServiceAccount(cfg, wire)
		api = transport.Bearer(api, account.tokens, lacksRole)
		c.revoke = account.revoke
	}
	c.roundTrip = cfg.retrying(api, cfg.retry).RoundTrip
}

// retrying puts the first two layers of the chain above next.
func (cfg *config) retrying(next http.RoundTripper, policy transport.Policy) http.RoundTripper {
	return transport.Retry(transport.Timeout(next, cfg.attemptTimeout), policy, cfg.logger)
}
