package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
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
	// usualLifetime stands in for the expiry of a dropped token that named none.
	usualLifetime = time.Hour
)

// TokenError reports that no token could be had.
type TokenError struct {
	Response *http.Response // the token endpoint's refusal, if it gave one
	Err      error          // otherwise, the cause
	network  bool           // Err is a network failure, so trying again may help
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
	renewal    *renewal             // the fetch under way, if any
	dropped    map[string]time.Time // earlier tokens that may be alive, to their expiry
}

type renewal struct {
	done  chan struct{}
	token string
	err   error
}

// NewTokens returns a Tokens that calls fetch, never concurrently, when it
// needs a token. If a fetch fails, [Retry] decides whether to try again.
func NewTokens(fetch func(context.Context) (*oauth2.Token, error)) *Tokens {
	return &Tokens{fetch: fetch, dropped: map[string]time.Time{}}
}

// get returns the token at once if it has not expired, even while it is being
// renewed. Otherwise it waits for a new one.
func (t *Tokens) get(ctx context.Context) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	t.mu.Lock()
	now := time.Now()
	token := t.token
	expires := !t.expiry.IsZero()
	expired := expires && !now.Before(t.expiry)
	due := expires && !now.Before(t.renewAt)
	good := token != "" && !expired
	needsRenewal := due || !good
	if needsRenewal && t.renewal == nil {
		t.renewal = &renewal{done: make(chan struct{})}
		// Others may come to wait for this fetch, so it outlives its first caller.
		go t.renew(context.WithoutCancel(ctx), t.renewal)
	}
	r := t.renewal
	t.mu.Unlock()
	if good {
		return token, nil
	}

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
	if err == nil && !isUsable(token) {
		err = BadAnswerError("the token is empty or holds a control character")
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.renewal = nil
	if err != nil {
		r.err = newTokenError(err)
		t.renewAt = time.Now().Add(renewPause)
		return
	}
	t.drop()
	r.token = token.AccessToken
	t.token = token.AccessToken
	t.expiry = token.Expiry
	t.renewAt = t.expiry.Add(-min(renewEarly, time.Until(t.expiry)/2))
}

func isUsable(token *oauth2.Token) bool {
	return token != nil && token.AccessToken != "" && !strings.ContainsFunc(token.AccessToken, unicode.IsControl)
}

func newTokenError(err error) *TokenError {
	if refusal := new(oauth2.RetrieveError); errors.As(err, &refusal) && refusal.Response != nil {
		resp := *refusal.Response
		body := &memoryBody{Reader: http.NoBody, data: refusal.Body}
		if ours, ok := resp.Body.(*memoryBody); ok {
			body.secrets = ours.secrets
		} else if resp.Request != nil { // from the caller's own token source
			body.secrets = credentialsOf(resp.Request)
		}
		resp.Body = body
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
		t.drop()
		t.rejectedAt = time.Now()
	}
}

// drop stops using the current token, and keeps it for [Tokens.Release] until it
// expires. The caller holds t.mu.
func (t *Tokens) drop() {
	now := time.Now()
	if t.token != "" {
		t.dropped[t.token] = cmp.Or(t.expiry, now.Add(usualLifetime))
		t.token = ""
	}
	maps.DeleteFunc(t.dropped, func(_ string, expiry time.Time) bool { return expiry.Before(now) })
}

// Release passes every token that may be alive to revoke. One that it fails to
// revoke is kept for the next call.
func (t *Tokens) Release(ctx context.Context, revoke func(token string) error) error {
	t.mu.Lock()
	r := t.renewal
	t.mu.Unlock()
	// The tokens in hand go first, because a fetch that is under way may hang.
	err := t.revokeAll(revoke)
	if r == nil {
		return err
	}
	select {
	case <-r.done:
		return t.revokeAll(revoke)
	case <-ctx.Done():
		return errors.Join(err, fmt.Errorf("waiting to revoke a token that is on its way: %w", ctx.Err()))
	}
}

func (t *Tokens) revokeAll(revoke func(token string) error) error {
	t.mu.Lock()
	t.drop()
	tokens := slices.Collect(maps.Keys(t.dropped))
	t.mu.Unlock()

	errs := make([]error, len(tokens))
	var running sync.WaitGroup
	for i, token := range tokens {
		running.Go(func() {
			errs[i] = revoke(token)
			if errs[i] == nil {
				t.mu.Lock()
				defer t.mu.Unlock()
				delete(t.dropped, token)
			}
		})
	}
	running.Wait()
	return cmp.Or(errs...)
}
