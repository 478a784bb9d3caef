package atlasteams

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"sync"

	"github.com/atlasteams/atlasteams/internal/transport"
)

const apiRoot = "/api/atlas/v2"

// Client calls the Atlas Administration API. It is safe for concurrent use.
// Make one with [NewClient] and keep it: it holds the connections, token and
// nonces that save later calls their round trips.
type Client struct {
	baseURL          string
	version          string
	envelope, pretty bool
	logger           *slog.Logger
	sunsetWarning    sync.Once

	// Secrets live only inside these functions, where package fmt cannot reach.
	roundTrip func(*http.Request) (*http.Response, error)
	revoke    func(context.Context) error // nil unless the client mints tokens
	closeIdle func()                      // nil unless the client owns its transport
}

// NewClient returns a client, or an error that matches [ErrInvalidArgument].
// It does no I/O. Credentials come from one of [WithServiceAccount],
// [WithAPIKey] and [WithTokenSource], or from [FromEnv].
func NewClient(opts ...Option) (*Client, error) {
	cfg, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	c := &Client{baseURL: cfg.baseURL, version: cfg.version, envelope: cfg.envelope, pretty: cfg.pretty, logger: cfg.logger}
	c.assemble(cfg)
	return c, nil
}

// assemble builds the chain that every request takes:
//
//	retry → time limit → auth → redact → envelope → read whole body → send
//
// Retry is outermost, so each attempt is signed afresh and has its own time
// limit, which covers waiting for a token. Auth is above envelope, so that it
// too sees a 401 that arrived inside an HTTP 200.
func (c *Client) assemble(cfg *config) {
	base := cfg.transport
	if base == nil {
		own := transport.NewDefault()
		base, c.closeIdle = own, own.CloseIdleConnections
	}
	retry := func(next http.RoundTripper) http.RoundTripper {
		return transport.Retry(transport.Timeout(next, cfg.attemptTimeout), transport.Policy(cfg.retry), cfg.logger)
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
		api = transport.Bearer(api, sourceTokens(cfg.auth.source), lacksRole)
	case authServiceAccount:
		account := newServiceAccount(cfg, wire, retry)
		api, c.revoke = transport.Bearer(api, account.tokens, lacksRole), account.revoke
	}
	c.roundTrip = retry(api).RoundTrip
}

// Close revokes the token that this client minted, if any, and closes the idle
// connections of its own transport. An account may hold only 100 live tokens,
// so short-lived programs should call it. A token from [WithTokenSource] or
// the environment is left alone.
//
// Close may be called again, and a client used after it mints a new token.
func (c *Client) Close(ctx context.Context) error {
	if c.closeIdle != nil {
		defer c.closeIdle()
	}
	if c.revoke == nil {
		return nil
	}
	return c.revoke(ctx)
}

// A request is what an endpoint method says about its call.
type request struct {
	method  string
	path    string // below apiRoot, escaped
	query   url.Values
	body    any   // sent as JSON unless nil
	invalid error // from checking the arguments; if set, nothing is sent
}

// checked returns r with the first failure among its own checks and these.
func (r request) checked(checks ...error) request {
	r.invalid = cmp.Or(r.invalid, cmp.Or(checks...))
	return r
}

// errorf returns an error that starts by naming the request.
func (r request) errorf(format string, args ...any) error {
	return fmt.Errorf("atlasteams: %s %s: %w", r.method, apiRoot+r.path, fmt.Errorf(format, args...))
}

// do is the one path that every API call takes. It hands a 2xx answer to
// decode, whose failure becomes [ErrInvalidResponse].
func (c *Client) do(ctx context.Context, r request, decode func(body []byte, status int, info ResponseInfo) error) error {
	if r.invalid != nil {
		return r.invalid
	}
	req, err := c.newRequest(ctx, r)
	if err != nil {
		return r.errorf("%w: %w", ErrInvalidArgument, err)
	}
	resp, err := c.roundTrip(req)
	refused := transport.Unsent(err) || err == nil && resp.StatusCode/100 == 4
	if err = failure(ctx, r.method, apiRoot+r.path, resp, err); err == nil {
		info := newResponseInfo(resp.Header)
		c.warnOfSunset(ctx, info)
		if err = decode(transport.Bytes(resp), resp.StatusCode, info); err == nil {
			return nil
		}
		err = r.errorf("%w: status %d with %d bytes: %s", ErrInvalidResponse, resp.StatusCode, resp.ContentLength, oneLine(err.Error(), maxExcerpt))
	}
	if r.method != http.MethodGet && !refused {
		return fmt.Errorf("%w (%w)", err, ErrOutcomeUnknown)
	}
	return err
}

func (c *Client) newRequest(ctx context.Context, r request) (*http.Request, error) {
	query := url.Values{}
	maps.Copy(query, r.query)
	if c.envelope {
		query.Set("envelope", "true")
	}
	if c.pretty {
		query.Set("pretty", "true")
	}
	var body io.Reader
	if r.body != nil {
		data, err := json.Marshal(r.body)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(data)
	}
	req, err := http.NewRequestWithContext(ctx, r.method, c.baseURL+apiRoot+r.path, body)
	if err != nil {
		return nil, err
	}
	req.URL.RawQuery = query.Encode()
	req.Header.Set("Accept", "application/vnd.atlas."+c.version+"+json")
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	return req, nil
}

// failure turns the outcome of a round trip into the caller's error, or nil.
func failure(ctx context.Context, method, path string, resp *http.Response, err error) error {
	var tokenErr *transport.TokenError
	switch {
	case err == nil && transport.Succeeded(resp):
		return nil
	case err == nil:
		return newAPIError(method, path, resp)
	case errors.As(err, &tokenErr) && tokenErr.Response != nil:
		return newAPIError(http.MethodPost, tokenPath, tokenErr.Response)
	case errors.As(err, new(transport.BadAnswerError)):
		err = fmt.Errorf("%w: %w", ErrInvalidResponse, err)
	case ctx.Err() != nil && !errors.Is(err, ctx.Err()): // net/http reports only a context's cause
		err = fmt.Errorf("%w: %w", ctx.Err(), err)
	}
	return fmt.Errorf("atlasteams: %s %s: %w", method, path, err)
}

func (c *Client) warnOfSunset(ctx context.Context, info ResponseInfo) {
	if !info.Sunset.IsZero() {
		c.sunsetWarning.Do(func() {
			c.logger.WarnContext(ctx, "atlas API version has a sunset date; move to a newer one",
				slog.String("version", cmp.Or(info.APIVersion, c.version)), slog.Time("sunset", info.Sunset))
		})
	}
}

// A resource is something that Atlas identifies by ID. An answer without one
// is not the thing that was asked for.
type resource interface{ resourceID() string }

// one sends a request whose answer is a single T.
func one[T resource](ctx context.Context, c *Client, r request) (*T, error) {
	var result T
	err := c.do(ctx, r, func(body []byte, _ int, _ ResponseInfo) error {
		if err := json.Unmarshal(body, &result); err != nil {
			return err
		}
		if result.resourceID() == "" {
			return errors.New(`no "id"`)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &result, nil
}

// noContent decodes an answer that should be a 204. Asked for an envelope,
// Atlas may say 200 instead, but a 200 that has something to say is not that.
func noContent(body []byte, status int, _ ResponseInfo) error {
	if text := string(bytes.TrimSpace(body)); status != http.StatusNoContent && text != "" && text != "{}" && text != "null" {
		return errors.New("expected no content")
	}
	return nil
}
