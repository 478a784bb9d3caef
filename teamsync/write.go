package teamsync

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/blame"
)

// take makes the one write that steps share, and records what became of each.
// Only an invitation has several.
func (r *run) take(ctx context.Context, steps ...*step) {
	if r.stopped.Load() {
		return
	}
	steps = without(steps, func(q *queue) error { return q.gone })
	err := r.write(ctx, steps)
	if r.keepGoing && refusedForATeam(err) && r.makeRoom(ctx, steps, err) {
		err = r.write(ctx, steps)
	}
	if r.keepGoing && refusedForATeam(err) && len(steps) > 1 && !r.stopped.Load() {
		// Atlas does not say which team is to blame, and the others need not suffer.
		refusal, all := err, len(steps)
		steps = without(steps, func(q *queue) error {
			if members, err := r.readMembers(ctx, &q.team); errors.Is(err, atlasteams.ErrNotFound) || len(members) >= teamLimit {
				return refusal
			}
			return nil
		})
		if len(steps) < all {
			err = r.write(ctx, steps)
		}
	}
	for _, s := range steps {
		r.settle(ctx, s, err)
	}
}

// without returns the steps whose teams pass check, and fails the others.
func without(steps []*step, check func(*queue) error) (rest []*step) {
	for _, s := range steps {
		if s.err = check(s.queue); s.err == nil {
			rest = append(rest, s)
		}
	}
	return rest
}

// makeRoom lets one removal go ahead in each of the teams that is not anchored,
// if the refusal was that a team is full. Otherwise nobody wanted could ever join.
func (r *run) makeRoom(ctx context.Context, steps []*step, refusal error) (made bool) {
	if !hasCode(refusal, atlasteams.CodeMaxUsersPerTeamExceeded) {
		return false
	}
	for _, s := range steps {
		// A shared invitation's refusal does not say which of its teams is full.
		for q := s.queue; q.full && !q.anchored; {
			removal := q.takeOutRemoval()
			if removal == nil {
				break
			}
			r.take(ctx, removal)
			if removal.done {
				q.full, made = false, true
			}
		}
	}
	return made && !r.stopped.Load()
}

func (r *run) write(ctx context.Context, steps []*step) (err error) {
	if len(steps) == 0 {
		return nil
	}
	switch s := steps[0]; s.Action {
	case Add:
		_, err = r.client.AddTeamUser(ctx, r.orgID, s.queue.id, s.UserID)
	case Remove:
		_, err = r.client.RemoveTeamUser(ctx, r.orgID, s.queue.id, s.UserID)
	case Invite:
		invitation := atlasteams.Invitation{Username: s.Username, Roles: atlasteams.Roles{OrgRoles: r.inviteRoles}}
		for _, s := range steps {
			invitation.TeamIDs = append(invitation.TeamIDs, s.queue.id)
		}
		_, err = r.client.InviteOrgUser(ctx, r.orgID, invitation)
	default:
		err = fmt.Errorf("%w: unknown action", atlasteams.ErrInvalidArgument)
	}
	return err
}

// settle records what a write's error means for a step, and for the run.
func (r *run) settle(ctx context.Context, s *step, writeErr error) {
	if s.err = r.confirm(ctx, s, writeErr); s.err == nil {
		s.done = true
		s.queue.anchored = s.queue.anchored || s.Action != Remove
		return
	}
	s.unknown = errors.Is(writeErr, atlasteams.ErrOutcomeUnknown)
	if s.Action != Invite && !s.unknown && hasCode(writeErr, atlasteams.CodeTeamNotFound) {
		s.queue.gone = writeErr
	}
	if !r.keepGoing || ctx.Err() != nil || concernsEveryWrite(s.Action, writeErr) {
		r.stopped.Store(true)
	}
}

// confirm returns nil if the step is in effect, whatever its write was told.
func (r *run) confirm(ctx context.Context, s *step, err error) error {
	unknown := errors.Is(err, atlasteams.ErrOutcomeUnknown)
	if err == nil || s.Action == Add && errors.Is(err, atlasteams.ErrConflict) && hasCode(err, atlasteams.CodeUserAlreadyInTeam) {
		return nil
	}
	// Atlas does not document how it refuses a change that is made already.
	maybeDone := errors.Is(err, atlasteams.ErrConflict)
	if s.Action == Remove {
		maybeDone = maybeDone || errors.Is(err, atlasteams.ErrNotFound) && !hasCode(err, atlasteams.CodeTeamNotFound, atlasteams.CodeOrgNotFound)
	}
	if !unknown && !maybeDone {
		return err
	}

	members, readErr := r.readMembers(ctx, &s.queue.team)
	if readErr != nil {
		return fmt.Errorf("%w; then %w", err, readErr)
	}
	// By address too: Atlas does not promise that an ID outlives an invitation.
	inTeam := slices.ContainsFunc(members, func(member atlasteams.TeamUser) bool {
		return member.ID == s.UserID || address.Key(member.Username) == address.Key(s.Username)
	})
	if inTeam == (s.Action == Remove) {
		return fmt.Errorf("%w; read back, the team does not show the change", err)
	}
	return nil
}

// refusedForATeam reports whether a write surely failed because a team is full or gone.
func refusedForATeam(err error) bool {
	return !errors.Is(err, atlasteams.ErrOutcomeUnknown) &&
		(errors.Is(err, atlasteams.ErrNotFound) || hasCode(err, atlasteams.CodeMaxUsersPerTeamExceeded))
}

// concernsEveryWrite tells a failure of the credentials, the organization or the
// way to Atlas from one that concerns a person or a team.
func concernsEveryWrite(action Action, err error) bool {
	if errors.Is(err, atlasteams.ErrOutcomeUnknown) || errors.Is(err, atlasteams.ErrInvalidArgument) {
		return false
	}
	if blame.Of(err) == blame.Budget {
		return action != Invite // invitations have a limit of their own
	}
	return blame.Of(err) == blame.Everything
}

func hasCode(err error, codes ...atlasteams.ErrorCode) bool {
	var apiErr *atlasteams.APIError
	return errors.As(err, &apiErr) && slices.Contains(codes, apiErr.Code)
}
