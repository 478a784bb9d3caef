package atlasteams

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/atlasteams/atlasteams/internal/blame"
	"github.com/atlasteams/atlasteams/internal/transport"
)

const (
	tokenPath  = "/api/oauth/token"
	revokePath = "/api/oauth/revoke"
)

// A serviceAccount mints and revokes its own tokens.
type serviceAccount struct {
	cfg    *config
	wire   http.RoundTripper
	tokens *transport.Tokens
}

func newServiceAccount(cfg *config, wire http.RoundTripper) *serviceAccount {
	a := &serviceAccount{cfg: cfg, wire: wire}
	a.tokens = transport.NewTokens(a.mint, cfg.tokenPace)
	return a
}

// mint makes one request. The API call that needs the token does the retrying,
// under its own context and deadline.
func (a *serviceAccount) mint(ctx context.Context) (*oauth2.Token, error) {
	grant := clientcredentials.Config{
		ClientID:     a.cfg.auth.id,
		ClientSecret: a.cfg.auth.secret,
		TokenURL:     a.cfg.baseURL + tokenPath,
		AuthStyle:    oauth2.AuthStyleInHeader, // left to guess, oauth2 would repeat a refused request in another style
	}
	wire := transport.Redact(a.wire, a.cfg.auth.secret)
	client := &http.Client{Transport: transport.Timeout(wire, a.cfg.attemptTimeout)}
	token, err := grant.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if err != nil && !errors.As(err, new(*oauth2.RetrieveError)) && !errors.As(err, new(*url.Error)) {
		return nil, transport.BadAnswerError("the answer holds no access token")
	}
	return token, err
}

func (a *serviceAccount) revoke(ctx context.Context) error {
	policy := a.cfg.retry
	policy.RepeatUntil = time.Now().Add(closeGrace) // revoking twice does no harm
	return a.tokens.Release(ctx, func(token string) error {
		form := url.Values{"token": {token}, "token_type_hint": {"access_token"}}
		body := strings.NewReader(form.Encode())
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, a.cfg.baseURL+revokePath, body)
		if err != nil {
			return err
		}
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		// Escaped as oauth2 does it, after RFC 6749.
		req.SetBasicAuth(url.QueryEscape(a.cfg.auth.id), url.QueryEscape(a.cfg.auth.secret))
		wire := transport.Redact(a.wire, a.cfg.auth.secret, token)
		resp, err := a.cfg.retrying(wire, policy).RoundTrip(req)
		return request{method: http.MethodPost, path: revokePath}.failure(ctx, resp, err)
	})
}

func sourceTokens(cfg *config) *transport.Tokens {
	ask := func(context.Context) (*oauth2.Token, error) {
		token, err := cfg.auth.source.Token()
		if isVerdict(err) { // as the token endpoint's own would be
			return nil, fmt.Errorf("%w: %w", ErrInvalidResponse, blame.Foreign(err))
		}
		return token, blame.Foreign(err)
	}
	return transport.NewTokens(ask, cfg.tokenPace)
}

// lacksRole tells a 401 about permissions from one about the token.
func lacksRole(resp *http.Response) bool {
	return errors.Is(newAPIError(request{}, resp), ErrForbidden)
}
