package teamsync

import (
	"context"
	"fmt"
	"slices"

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

// Apply writes each team's changes in the order of [Plan.Changes]. It works on up
// to 8 teams at once, and sends invitations one at a time. A removal leaves its
// place only to make room in a full team, or to wait until someone wanted is in.
//
// Whatever fails, and however Changes was edited:
//
//   - Nobody who is wanted or in [Options.Keep] is removed.
//   - A team with none of its wanted people loses nobody, except one member to
//     make room once Atlas says that it is full. This goes by the team as the plan
//     read it: if its one wanted member has left since, the others are still removed.
//   - A write that may have happened is not sent again by this call. It reads the
//     team back to look for the change.
//   - The Result is true, and the error is nil only if everything is done and
//     nothing was set aside. It names each failure and matches each cause.
//   - A team with no invitation waits for no other team, unless 8 teams are already
//     being worked on.
//
// A failed write stops Apply. If its team has to be read back, it counts when that
// read ends, and other teams go on writing until then.
//
// With [Options.KeepGoing], a throttled invitation ends the invitations. Apply stops
// for a failure that concerns every write, such as bad credentials, and after 3 writes
// in a row whose outcome is unknown and whose team cannot be read. Those too count as
// their reads end, so three such teams can stop a run in which others get answers.
//
// Someone who moves between two teams can be in neither for a moment, or until the
// next run if the addition fails. To avoid that, apply a plan with [Options.AddOnly]
// first, and go on only if it succeeded.
func (p *Plan) Apply(ctx context.Context) (Result, error) {
	if p == nil || p.client == nil {
		return Result{}, invalidf("the plan must come from NewPlan or NewOrgPlan")
	}
	r, err := newRun(p)
	if err != nil {
		return Result{NotDone: slices.Clone(p.Changes), SetAside: p.SetAside}, err
	}

	parallel.Each(r.rosters, func(team *roster) { r.advance(ctx, team) })
	// One at a time, so that none follows the one that is throttled.
	for _, person := range r.invitees {
		parallel.Each(person.steps, func(s *step) { r.advance(ctx, s.team) })
		r.bringIn(ctx, person.steps...)
	}
	parallel.Each(r.rosters, func(team *roster) { r.advance(ctx, team) })
	return r.result()
}

// advance gives a team a turn: its open steps in order, up to its next invitation.
// A removal that the team cannot afford yet goes to the end of the turn. If it
// still cannot, and an invitation is to come, the removal stays open for that.
func (r *run) advance(ctx context.Context, team *roster) {
	turn, invitationFollows := team.nextTurn()
	var deferred []*step
	for _, s := range turn {
		switch {
		case s.Action != Remove:
			r.bringIn(ctx, s)
		case team.mayLoseMember():
			r.remove(ctx, s)
		default:
			deferred = append(deferred, s)
		}
	}
	for _, s := range deferred {
		if team.mayLoseMember() || !invitationFollows {
			r.remove(ctx, s)
		}
	}
}

func (r *run) result() (Result, error) {
	result := Result{SetAside: r.SetAside}
	errs := slices.Clone(r.SetAside)
	for i, change := range r.Changes {
		s := r.steps[i]
		switch s.state {
		case done:
			result.Done = append(result.Done, change)
		case unknown:
			result.Unknown = append(result.Unknown, change)
		default:
			result.NotDone = append(result.NotDone, change)
		}
		if s.err != nil {
			errs = append(errs, s.team.wrap(fmt.Errorf("%s %s: %w", s.Action, printable(change.Username), s.err)))
		}
	}
	if r.brake.metOutage() {
		errs = append(errs, errOutage)
	}
	return result, join(errs)
}
