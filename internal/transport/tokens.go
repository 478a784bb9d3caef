package transport

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/oauth2"
)

const (
	renewEarly = time.Minute
	// renewPause spaces out early renewals while the token endpoint is failing.
	renewPause = 10 * time.Second
	// rejectEvery keeps a run of 401s from using up an account's 100 live tokens.
	rejectEvery = time.Minute
)

// TokenError reports that no token could be had.
type TokenError struct {
	Response *http.Response // the token endpoint's refusal, if it gave one
	Err      error          // otherwise, the cause
	network  bool           // Err arose on the way, so it may pass
}

func (e *TokenError) Error() string {
	if e.Response != nil {
		return "getting a token: " + http.StatusText(e.Response.StatusCode)
	}
	return "getting a token: " + e.Err.Error()
}

func (e *TokenError) Unwrap() error { return e.Err }

// Tokens shares one access token among any number of goroutines.
type Tokens struct {
	fetch func(context.Context) (*oauth2.Token, error)

	mu         sync.Mutex
	token      string
	expiry     time.Time // zero if the token names none
	renewAt    time.Time
	rejectedAt time.Time
	renewal    *renewal // the fetch under way, if any
}

type renewal struct {
	done  chan struct{}
	token string
	err   error
}

// NewTokens returns a Tokens that calls fetch, never concurrently, when it
// needs a token. A failed fetch is for [Retry] to repeat.
func NewTokens(fetch func(context.Context) (*oauth2.Token, error)) *Tokens {
	return &Tokens{fetch: fetch}
}

func (t *Tokens) get(ctx context.Context) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	t.mu.Lock()
	if t.token != "" && (t.expiry.IsZero() || time.Now().Before(t.renewAt)) {
		defer t.mu.Unlock()
		return t.token, nil
	}
	if t.renewal == nil {
		t.renewal = &renewal{done: make(chan struct{})}
		// Others may come to wait for this fetch, so it outlives its first caller.
		go t.renew(context.WithoutCancel(ctx), t.renewal)
	}
	r := t.renewal
	t.mu.Unlock()

	select {
	case <-r.done:
		return r.token, r.err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func (t *Tokens) renew(ctx context.Context, r *renewal) {
	defer close(r.done)
	token, err := t.fetch(ctx)
	if err == nil && (token == nil || token.AccessToken == "" || strings.ContainsFunc(token.AccessToken, unicode.IsControl)) {
		err = BadAnswerError("the token is empty or holds a control character")
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.renewal = nil
	switch left := time.Until(t.expiry); {
	case err == nil:
		t.token, t.expiry = token.AccessToken, token.Expiry
		t.renewAt = t.expiry.Add(-min(renewEarly, time.Until(t.expiry)/2))
	case t.token != "" && left > 0: // the old token serves while it lasts
		t.renewAt = time.Now().Add(min(renewPause, left))
	default:
		r.err = newTokenError(err)
		return
	}
	r.token = t.token
}

func newTokenError(err error) *TokenError {
	if refusal := new(oauth2.RetrieveError); errors.As(err, &refusal) && refusal.Response != nil {
		resp := *refusal.Response
		setBody(&resp, refusal.Body)
		return &TokenError{Response: &resp}
	}
	return &TokenError{Err: err, network: errors.As(err, new(*url.Error))}
}

// reject drops a token that the server refused, unless it has been replaced
// already or another was dropped too recently.
func (t *Tokens) reject(token string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.token == token && time.Since(t.rejectedAt) >= rejectEvery {
		t.token, t.rejectedAt = "", time.Now()
	}
}

// Release passes the current token, if there is one, to revoke, and forgets it
// if that succeeds. It first waits for a fetch that is under way.
func (t *Tokens) Release(ctx context.Context, revoke func(token string) error) error {
	t.mu.Lock()
	r := t.renewal
	t.mu.Unlock()
	if r != nil {
		select {
		case <-r.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}

	t.mu.Lock()
	token := t.token
	t.mu.Unlock()
	if token == "" {
		return nil
	}
	if err := revoke(token); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.token == token {
		t.token = ""
	}
	return nil
}
