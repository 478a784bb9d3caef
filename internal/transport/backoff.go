package transport

import (
	"context"
	"math"
	"math/rand/v2"
	"time"
)

// This file says how long to wait before a retry.

const (
	maxPollWait = 5 * time.Second
	// lastChance is the least time that a wait should leave before a deadline.
	lastChance = time.Second
)

// backoff doubles MinWait for each earlier retry, raises that to retryAfter, and
// adds jitter of up to half the doubled wait, all within MaxWait.
func (p Policy) backoff(earlierRetries int, retryAfter time.Duration) time.Duration {
	base := p.MaxWait
	if p.MinWait <= p.MaxWait>>earlierRetries {
		base = p.MinWait << earlierRetries
	}
	wait := max(base, retryAfter)
	return wait + jitter(min(base/2, p.MaxWait-wait))
}

// pollWait is the wait after a 429 that names none. It grows by MinWait with each
// attempt and stays short, because the throttle may end at any moment, and other
// requests can drain a refilled budget in seconds.
//
// Near a deadline it shrinks to the [spareTime], unless that is under MinWait.
func (p Policy) pollWait(ctx context.Context, attempts int, lastTook time.Duration) time.Duration {
	wait := min(time.Duration(attempts)*p.MinWait, maxPollWait) + jitter(p.MinWait/2)
	spare := spareTime(ctx, lastTook)
	if spare < p.MinWait {
		return wait
	}
	return min(wait, spare)
}

// spareTime is the longest wait that leaves time for one more answer. A write
// that the deadline cut off would be in doubt.
func spareTime(ctx context.Context, lastTook time.Duration) time.Duration {
	deadline, ok := ctx.Deadline()
	if !ok {
		return math.MaxInt64
	}
	return time.Until(deadline) - max(lastChance, 2*lastTook)
}

func jitter(most time.Duration) time.Duration {
	return rand.N(most + 1) //nolint:gosec // jitter needs no secrecy
}
