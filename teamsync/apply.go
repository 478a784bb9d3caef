package teamsync

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

// Result says how far [Plan.Apply] got. Each change is in one of its first three
// lists, in the plan's order.
type Result struct {
	// Done are in effect, whether through Apply or someone who was quicker.
	Done []Change
	// NotDone were refused, or never sent.
	NotDone []Change
	// Unknown got no clear answer, and reading the team back did not show them.
	// They may yet take effect.
	Unknown []Change
	// SetAside is [Plan.SetAside]: what never became a change.
	SetAside []error
}

// Apply writes the changes, up to 8 teams at once and each team's in order. The
// Result holds whether or not there is an error, and the error is nil only if
// everything is done and nothing was set aside.
//
// Adding someone who is in the team, or removing someone who has left, counts
// as done. When a write's outcome is unknown, Apply reads the team back to look
// for the change. It never sends that write again.
//
// The first failure stops Apply, unless [Options.KeepGoing] is set. Then only one
// that concerns every write does, such as bad credentials; a throttled invitation
// ends the invitations; and nobody is removed from a team that has none of its
// wanted people. The error names each failure and matches each cause.
func (p *Plan) Apply(ctx context.Context) (Result, error) {
	if p == nil || p.client == nil {
		return Result{}, fmt.Errorf("teamsync: %w: the plan must come from NewPlan or NewOrgPlan", atlasteams.ErrInvalidArgument)
	}
	r, err := newRun(p)
	if err != nil {
		return Result{NotDone: slices.Clone(p.Changes), SetAside: p.SetAside}, err
	}
	// An invitation is a write to several teams, so they meet at each one. Sending
	// them one at a time also means that none follows the one that is throttled.
	r.advanceAll(ctx, r.queues)
	for _, steps := range r.invitations {
		r.invite(ctx, steps)
	}
	r.advanceAll(ctx, r.queues)
	return r.result()
}

// A run is one call of Apply.
type run struct {
	*Plan
	steps       []*step // one for each change
	queues      []*queue
	invitations [][]*step // the steps of each person who is invited
	stopped     atomic.Bool
	throttled   bool
}

// A step is a change and what became of it.
type step struct {
	Change
	queue         *queue
	done, unknown bool
	err           error
}

// A queue is the steps of one team. One goroutine at a time works on it.
type queue struct {
	team    // a copy, kept up to date as the steps are taken
	pending []*step
	held    []*step // removals that wait for the team to be anchored
	gone    error   // set once Atlas says that the team no longer exists
}

// takeOutRemoval takes the earliest removal out of the queue, or returns nil.
func (q *queue) takeOutRemoval() *step {
	for _, steps := range []*[]*step{&q.held, &q.pending} {
		if i := slices.IndexFunc(*steps, func(s *step) bool { return s.Action == Remove }); i >= 0 {
			s := (*steps)[i]
			*steps = slices.Delete(*steps, i, i+1)
			return s
		}
	}
	return nil
}

// newRun works from p.Changes, which the caller may have edited.
func newRun(p *Plan) (*run, error) {
	r, queues, turn := &run{Plan: p}, map[string]*queue{}, map[string]int{}
	for _, t := range p.teams {
		if t.id != "" {
			queues[t.label.ID] = &queue{team: *t}
			r.queues = append(r.queues, queues[t.label.ID])
		}
	}
	for _, change := range p.Changes {
		s := &step{Change: change, queue: queues[change.Team.ID]}
		if s.queue == nil {
			return nil, fmt.Errorf("teamsync: %w: the plan does not cover the team of %q", atlasteams.ErrInvalidArgument, change)
		}
		r.steps, s.queue.pending = append(r.steps, s), append(s.queue.pending, s)
		if key := address.Key(s.Username); s.Action == Invite {
			if _, ok := turn[key]; !ok {
				turn[key], r.invitations = len(r.invitations), append(r.invitations, nil)
			}
			r.invitations[turn[key]] = append(r.invitations[turn[key]], s)
		}
	}
	return r, nil
}

// advanceAll leaves failures in the steps. Returning one would cancel the other
// teams' writes in flight, and leave their outcomes unknown.
func (r *run) advanceAll(ctx context.Context, queues []*queue) {
	jobs := make([]parallel.Job, len(queues))
	for i, q := range queues {
		jobs[i] = func(ctx context.Context) error { r.advance(ctx, q); return nil }
	}
	_ = parallel.Run(ctx, jobs...)
}

// advance takes a team's steps up to its next invitation, or to the end.
func (r *run) advance(ctx context.Context, q *queue) {
	for len(q.pending) > 0 && q.pending[0].Action != Invite {
		s := q.pending[0]
		q.pending = q.pending[1:]
		if s.Action == Remove && r.keepGoing && !q.anchored {
			q.held = append(q.held, s)
		} else {
			r.take(ctx, s)
		}
	}
	if len(q.pending) > 0 {
		return
	}
	for _, s := range q.held {
		if q.anchored {
			r.take(ctx, s)
		} else if !r.stopped.Load() {
			s.err = errNobodyWanted
		}
	}
	q.held = nil
}

// invite sends one person's invitation, after whatever precedes it in each team.
func (r *run) invite(ctx context.Context, steps []*step) {
	var queues []*queue
	for _, s := range steps {
		if !slices.Contains(queues, s.queue) {
			queues = append(queues, s.queue)
		}
	}
	r.advanceAll(ctx, queues)
	for _, s := range steps {
		s.queue.pending = slices.DeleteFunc(s.queue.pending, func(other *step) bool { return other == s })
		if r.throttled {
			s.err = errors.New("not sent, because an earlier invitation was throttled")
		}
	}
	if !r.throttled {
		r.take(ctx, steps...)
		r.throttled = r.keepGoing && slices.ContainsFunc(steps, func(s *step) bool { return errors.Is(s.err, atlasteams.ErrRateLimited) })
	}
}

func (r *run) result() (Result, error) {
	result, errs := Result{SetAside: r.SetAside}, slices.Clone(r.SetAside)
	for _, s := range r.steps {
		switch {
		case s.done:
			result.Done = append(result.Done, s.Change)
		case s.unknown:
			result.Unknown = append(result.Unknown, s.Change)
		default:
			result.NotDone = append(result.NotDone, s.Change)
		}
		if s.err != nil {
			errs = append(errs, s.queue.wrap(fmt.Errorf("%s %s: %w", s.Action, printable(s.Username), s.err)))
		}
	}
	return result, join(errs)
}
