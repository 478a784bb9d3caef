package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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

// Tokens shares one access token among any number of goroutines.
type Tokens struct {
	fetch func(context.Context) (*oauth2.Token, error)

	mu         sync.Mutex
	token      string
	expiry     time.Time // zero if the token names none
	renewAt    time.Time
	rejectedAt time.Time
	renewal    *renewal // the fetch that is under way or about to be, if any
	pace       Pace
	dropped    map[string]time.Time // earlier tokens that may be alive, to their expiry
}

// A renewal is one fetch, and the pause before it.
type renewal struct {
	start   *time.Timer
	waiting int // calls

	done  chan struct{}
	token string
	err   error
}

// NewTokens returns a Tokens that calls fetch, never concurrently, when it needs
// a token. If a fetch fails, [Retry] decides whether to try again, and pace how soon.
func NewTokens(fetch func(context.Context) (*oauth2.Token, error), pace Pace) *Tokens {
	return &Tokens{fetch: fetch, pace: pace, dropped: map[string]time.Time{}}
}

// get returns the token at once if it has not expired, even while it is being
// renewed. Otherwise it waits for a new one.
func (t *Tokens) get(ctx context.Context) (string, error) {
	token, r, err := t.tokenOrRenewal(ctx)
	if r == nil {
		return token, err
	}
	select {
	case <-r.done:
		return r.token, r.err
	case <-ctx.Done():
		t.mu.Lock()
		defer t.mu.Unlock()
		t.leave(r)
		return "", t.waitError(ctx)
	}
}

// tokenOrRenewal returns one of three: a good token, a renewal that now counts
// the call as waiting, or the reason not to wait.
func (t *Tokens) tokenOrRenewal(ctx context.Context) (string, *renewal, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	expires := !t.expiry.IsZero()
	expired := expires && !now.Before(t.expiry)
	due := expires && !now.Before(t.renewAt)
	good := t.token != "" && !expired
	pause := t.pace.pause()
	switch {
	case good && ctx.Err() != nil:
		return "", nil, ctx.Err()
	case good:
		if due {
			t.renewAfter(ctx, pause)
		}
		return t.token, nil, nil
	case ctx.Err() != nil:
		return "", nil, t.waitError(ctx)
	case pause > 0 && pause > spareTime(ctx, t.pace.lastTook()):
		return "", nil, t.pace.recentFailure()
	}
	t.renewAfter(ctx, pause)
	t.renewal.waiting++
	return "", t.renewal, nil
}

// renewAfter sets up a renewal, unless there is one. The caller holds t.mu.
func (t *Tokens) renewAfter(ctx context.Context, pause time.Duration) {
	if t.renewal != nil {
		return
	}
	r := &renewal{done: make(chan struct{})}
	// Others may come to wait for this fetch, so it outlives its first caller.
	r.start = time.AfterFunc(pause, func() { t.renew(context.WithoutCancel(ctx), r) })
	t.renewal = r
}

// leave calls off a renewal that has not begun once nobody waits for it. It would
// mint a token that nobody wants, and keep [Tokens.Release] waiting. The caller holds t.mu.
func (t *Tokens) leave(r *renewal) {
	r.waiting--
	if r.waiting == 0 && r.start.Stop() {
		t.renewal = nil
		close(r.done)
	}
}

// waitError is for a call whose context has ended. The caller holds t.mu.
func (t *Tokens) waitError(ctx context.Context) error {
	err := fmt.Errorf("%w while waiting for a token", ctx.Err())
	if failure := t.pace.recentFailure(); failure != nil {
		return &InterruptedError{Err: err, LastErr: failure}
	}
	return err
}

func (t *Tokens) renew(ctx context.Context, r *renewal) {
	defer close(r.done)
	began := time.Now()
	token, err := t.fetch(ctx)
	if err == nil && !isUsable(token) {
		err = BadAnswerError("the token is empty or holds a control character")
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.renewal = nil
	if err != nil {
		failure := newTokenError(err)
		r.err = failure
		t.pace.noteFailure(failure, began)
		t.renewAt = time.Now().Add(renewPause)
		return
	}
	t.pace.noteSuccess()
	t.drop()
	r.token = token.AccessToken
	t.token = token.AccessToken
	t.expiry = token.Expiry
	t.renewAt = t.expiry.Add(-min(renewEarly, time.Until(t.expiry)/2))
}

func isUsable(token *oauth2.Token) bool {
	return token != nil && token.AccessToken != "" && !strings.ContainsFunc(token.AccessToken, unicode.IsControl)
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
