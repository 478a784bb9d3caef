package teamsync

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/blame"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

// This file answers one question: did this write take effect?

// settle records what became of the steps that shared a write, and tells the brake.
func (r *run) settle(ctx context.Context, steps []*step, writeErr error) {
	if len(steps) == 1 && refusedWith(writeErr, atlasteams.CodeTeamNotFound) {
		steps[0].team.gone = writeErr
	}
	var readAny atomic.Bool
	parallel.Each(steps, func(s *step) {
		switch {
		case tookEffect(s.Action, writeErr):
			s.state = done
		case mayBeInEffect(s.Action, writeErr):
			if r.lookFor(ctx, s, writeErr) {
				readAny.Store(true)
			}
		default:
			s.err = writeErr
		}
		s.team.record(s)
	})
	if inDoubt(writeErr) && readAny.Load() {
		r.brake.endSilence()
	}
	r.brake.note(report{
		action: steps[0].Action,
		err:    writeErr,
		failed: slices.ContainsFunc(steps, func(s *step) bool { return s.state != done }),
		silent: inDoubt(writeErr) && !readAny.Load(),
		cutOff: ctx.Err() != nil,
	})
}

func tookEffect(action Action, writeErr error) bool {
	alreadyIn := action == Add && refusedWith(writeErr, atlasteams.CodeUserAlreadyInTeam)
	return writeErr == nil || alreadyIn
}

// mayBeInEffect reports whether only the team itself can tell. Atlas does not
// document how it refuses a change that is made already.
func mayBeInEffect(action Action, writeErr error) bool {
	if inDoubt(writeErr) || errors.Is(writeErr, atlasteams.ErrConflict) {
		return true
	}
	return action == Remove && isNotFound(writeErr) && !refusedWith(writeErr, atlasteams.CodeTeamNotFound)
}

// isNotFound reports whether a write was refused, by Atlas or by a gateway,
// because the person or the team was not found.
func isNotFound(writeErr error) bool {
	var refusal *atlasteams.APIError
	if inDoubt(writeErr) || !errors.As(writeErr, &refusal) || blame.Of(writeErr) != blame.Subject {
		return false
	}
	return errors.Is(writeErr, atlasteams.ErrNotFound) || refusal.StatusCode == http.StatusNotFound
}

// lookFor settles a step by reading its team back, and reports whether it could.
func (r *run) lookFor(ctx context.Context, s *step, writeErr error) (read bool) {
	if inDoubt(writeErr) {
		s.state = unknown
	}
	members, readErr := r.readBack(ctx, s.team)
	if readErr != nil {
		s.err = fmt.Errorf("%w; then %w", writeErr, readErr)
		return false
	}
	// By both, because Atlas does not promise that an ID outlives an invitation.
	sameID := slices.ContainsFunc(members, func(member atlasteams.TeamUser) bool { return member.ID == s.UserID })
	inTeam := sameID || s.team.members[s.person]
	if shouldBeIn := s.Action != Remove; inTeam == shouldBeIn {
		s.state = done
	} else {
		s.err = fmt.Errorf("%w; read back, the team does not show the change", writeErr)
	}
	return true
}

// readBack reads a team, and brings its roster up to date.
func (r *run) readBack(ctx context.Context, team *roster) ([]atlasteams.TeamUser, error) {
	members, err := r.readMembers(ctx, team.id)
	if err != nil {
		return nil, err
	}
	team.members = peopleAmong(members)
	return members, nil
}

func inDoubt(err error) bool { return errors.Is(err, atlasteams.ErrOutcomeUnknown) }

// refusedWith reports whether a write surely failed, with one of these codes.
func refusedWith(err error, codes ...atlasteams.ErrorCode) bool {
	var refusal *atlasteams.APIError
	return !inDoubt(err) && errors.As(err, &refusal) && slices.Contains(codes, refusal.Code)
}
