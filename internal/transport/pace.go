package transport

import "time"

// This file says when the next token request may go.

// One client's unbroken run of failures holds at most 10 + 60/2 = 40 requests a minute.
// Atlas allows 50 for an account and IP address, whatever the number of clients.
const (
	// unpausedFailures is how many may fail in a row before pauses begin, so that
	// a brief fault costs only the caller's own retries.
	unpausedFailures = 10
	// tokenPause runs from one request's start to the next's. A slow failure has
	// then had its pause already.
	tokenPause = 2 * time.Second
	// forgetAfter is the quiet that ends a run of failures.
	forgetAfter = time.Minute
)

// A Pace spaces out one client's token requests while they fail. The zero value
// is ready for use, and [Tokens] guards it with its lock.
type Pace struct {
	neverPauses bool

	failures    int // in a row
	lastFailure *TokenError
	lastBegan   time.Time
	lastEnded   time.Time
}

func (p *Pace) noteFailure(err *TokenError, began time.Time) {
	if p.recentFailure() == nil {
		p.failures = 0
	}
	p.failures++
	p.lastFailure = err
	p.lastBegan = began
	p.lastEnded = time.Now()
}

func (p *Pace) noteSuccess() {
	p.failures = 0
	p.lastFailure = nil
}

// recentFailure returns how the last request failed, or nil if it succeeded or
// is too old to explain anything.
func (p *Pace) recentFailure() *TokenError {
	if time.Since(p.lastEnded) > forgetAfter {
		return nil
	}
	return p.lastFailure
}

// pause returns how long the next request must wait.
func (p *Pace) pause() time.Duration {
	if p.failures < unpausedFailures || p.neverPauses {
		return 0
	}
	return max(tokenPause-time.Since(p.lastBegan), 0)
}

// lastTook is how long the last failure took to come.
func (p *Pace) lastTook() time.Duration { return p.lastEnded.Sub(p.lastBegan) }

func (p *Pace) skipPauses() { p.neverPauses = true }

// WithoutPauses is a client option for package atlastest, whose server has no
// limit to keep and whose client promises short waits. It is generic because the
// client's configuration, which embeds a [Pace], cannot be named from here. Users
// cannot reach it, so no client of the real Atlas goes unpaced.
func WithoutPauses[Config interface{ skipPauses() }](cfg Config) error {
	cfg.skipPauses()
	return nil
}
