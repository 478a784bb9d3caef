package teamsync

import (
	"errors"
	"sync"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/blame"
)

// This file answers one question: does this failure stop the run?

// maxSilences is how many writes in a row may meet silence before it counts as an outage.
const maxSilences = 3

// A brake stops a run, or only its invitations. Writes in flight still finish.
type brake struct {
	keepGoing bool

	mu        sync.Mutex
	stopped   bool
	throttled bool
	silences  int // in a row
	outage    bool
}

// A report is how one write ended.
type report struct {
	action Action
	err    error // the write's own
	failed bool  // one of its changes is not known to be in effect
	silent bool  // its outcome is unknown, and no team of its could be read back
	cutOff bool  // the context has ended
}

// endSilence breaks the row of silences, for a write that is known not to be one.
// Call it once, as soon as that is known. The write's report can come much later,
// after a removal or a read that has met an outage.
func (b *brake) endSilence() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.silences = 0
}

func (b *brake) note(write report) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if write.silent {
		b.silences++
	}

	switch scope := scopeOf(write.err); {
	case !write.failed:
	case !b.keepGoing || write.cutOff:
		b.stopped = true
	case b.silences >= maxSilences:
		b.stopped = true
		b.outage = true
	case scope == blame.Budget && write.action == Invite: // invitations have a limit of their own
		b.throttled = true
	case scope != blame.Subject:
		b.stopped = true
	}
}

// scopeOf returns whom a write's failure concerns. One write in doubt proves
// nothing about the next, and nor does one that was too malformed to send.
func scopeOf(err error) blame.Scope {
	if errors.Is(err, atlasteams.ErrOutcomeUnknown) || errors.Is(err, atlasteams.ErrInvalidArgument) {
		return blame.Subject
	}
	return blame.Of(err)
}

func (b *brake) isStopped() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.stopped
}

func (b *brake) isThrottled() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.throttled
}

func (b *brake) metOutage() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.outage
}
