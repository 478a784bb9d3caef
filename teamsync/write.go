package teamsync

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

// remove takes one person out of a team. Every removal passes through here.
func (r *run) remove(ctx context.Context, s *step) {
	steps := r.sendable([]*step{s})
	switch {
	case len(steps) == 0:
	case !s.team.mayLoseMember():
		s.err = errNobodyWanted
	default:
		r.settle(ctx, steps, r.write(ctx, steps))
	}
}

// bringIn makes one addition, or one invitation into all of its teams.
func (r *run) bringIn(ctx context.Context, steps ...*step) {
	parallel.Each(r.sendable(steps), func(s *step) {
		if s.team.isFull() && !s.team.hasRaisedLimit() {
			r.makeRoom(ctx, s.team) // which spares a refusal, if the team may lose someone
		}
	})
	for steps = r.sendable(steps); len(steps) > 0; steps = r.sendable(steps) {
		err := r.write(ctx, steps)
		if !r.clearTheWay(ctx, steps, err) {
			r.settle(ctx, steps, err)
			return
		}
	}
}

// makeRoom draws one of a team's removals forward, passing over any that Atlas
// refuses. It reports whether someone is known to have left.
func (r *run) makeRoom(ctx context.Context, team *roster) bool {
	for _, s := range team.steps {
		if s.Action != Remove || !s.isOpen() || !team.mayLoseMember() {
			continue
		}
		r.remove(ctx, s)
		if s.state != notDone {
			return s.state == done
		}
	}
	return false
}

// clearTheWay deals with each team that made Atlas refuse a write. It makes room
// in a full one, once, and otherwise fails that team's step. It reports whether it
// found such a team, in which case the steps that are left can be sent again.
func (r *run) clearTheWay(ctx context.Context, steps []*step, writeErr error) bool {
	full := refusedWith(writeErr, atlasteams.CodeMaxUsersPerTeamExceeded)
	var inTheWay []*step
	switch {
	case len(steps) > 1 && full, len(steps) > 1 && isNotFound(writeErr):
		inTheWay = r.findTeamsInTheWay(ctx, steps, full)
	case full:
		inTheWay = steps
		steps[0].team.saidFull = true
	}
	if len(inTheWay) == 0 {
		return false
	}

	parallel.Each(inTheWay, func(s *step) {
		if full && !s.madeRoom && r.makeRoom(ctx, s.team) {
			s.madeRoom = true
			return
		}
		r.settle(ctx, []*step{s}, writeErr)
	})
	return true
}

// findTeamsInTheWay reads the teams of a shared invitation, because its refusal
// does not say which of them is full or gone. If none is seen to be, it suspects
// those that could not be read.
func (r *run) findTeamsInTheWay(ctx context.Context, steps []*step, oneIsFull bool) []*step {
	var mu sync.Mutex
	var inTheWay, unread []*step
	parallel.Each(steps, func(s *step) {
		_, err := r.readBack(ctx, s.team)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case errors.Is(err, atlasteams.ErrNotFound):
			inTheWay = append(inTheWay, s)
		case oneIsFull && s.team.isFull():
			inTheWay = append(inTheWay, s)
			s.team.saidFull = err == nil // the roster's own count is not Atlas's word
		case err != nil:
			unread = append(unread, s)
		}
	})
	if len(inTheWay) == 0 {
		return unread
	}
	return inTheWay
}

// sendable returns the steps that may be sent now, and says why of any other.
func (r *run) sendable(steps []*step) (open []*step) {
	if r.brake.isStopped() {
		return nil
	}
	for _, s := range steps {
		switch {
		case !s.isOpen():
		case s.team.gone != nil:
			s.err = s.team.gone
		case s.Action == Invite && r.brake.isThrottled():
			s.err = errThrottled
		default:
			open = append(open, s)
		}
	}
	return open
}

// write sends the one request that steps share. Only an invitation has several.
func (r *run) write(ctx context.Context, steps []*step) (err error) {
	first := steps[0]
	switch first.Action {
	case Add:
		_, err = r.client.AddTeamUser(ctx, r.orgID, first.team.id, first.UserID)
	case Remove:
		_, err = r.client.RemoveTeamUser(ctx, r.orgID, first.team.id, first.UserID)
	case Invite:
		invitation := atlasteams.Invitation{Username: first.Username, Roles: atlasteams.Roles{OrgRoles: r.inviteRoles}}
		for _, s := range steps {
			invitation.TeamIDs = append(invitation.TeamIDs, s.team.id)
		}
		_, err = r.client.InviteOrgUser(ctx, r.orgID, invitation)
	default:
		err = fmt.Errorf("%w: unknown action", atlasteams.ErrInvalidArgument)
	}
	if !inDoubt(err) { // otherwise reading back decides, in settle
		r.brake.endSilence()
	}
	return err
}
