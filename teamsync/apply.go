package teamsync

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/atlasteams/atlasteams"
)

// Result says how far [Plan.Apply] got. Each change is in one of its lists.
type Result struct {
	// Done are in effect, whether through Apply or someone who was quicker.
	Done []Change
	// NotDone are the change that failed, if it is not in effect, and all after it.
	NotDone []Change
	// Unknown is the change, if any, that got no clear answer when the team
	// could not be read back either.
	Unknown []Change
}

// Apply writes the changes in order, and stops at the first that fails. The
// Result holds whether or not there is an error.
//
// Adding someone who is in the team, or removing someone who has left, counts
// as done. When a write's outcome is unknown, Apply reads the team back, and
// goes on if the change is there. If it is not, Apply stops rather than send it
// again, because the first may still be on its way.
func (p *Plan) Apply(ctx context.Context) (Result, error) {
	var result Result
	if p == nil || p.client == nil {
		return result, fmt.Errorf("teamsync: %w: the plan must come from NewPlan", atlasteams.ErrInvalidArgument)
	}
	for i, change := range p.Changes {
		unknown, err := p.settle(ctx, change)
		if err == nil {
			result.Done = append(result.Done, change)
			continue
		}
		rest := p.Changes[i:]
		if unknown {
			result.Unknown, rest = []Change{change}, rest[1:]
		}
		result.NotDone = append(result.NotDone, rest...)
		return result, fmt.Errorf("teamsync: %s %s: %w", change.Action, printable(change.Username), err)
	}
	return result, nil
}

// settle makes one change. With an error, it says whether the change may
// nevertheless be in effect.
func (p *Plan) settle(ctx context.Context, change Change) (unknown bool, err error) {
	err = p.write(ctx, change)
	if err == nil || change.Action == Add && hasCode(err, atlasteams.CodeUserAlreadyInTeam) {
		return false, nil
	}
	unknown = errors.Is(err, atlasteams.ErrOutcomeUnknown)
	// Atlas does not document the code that tells a user who has left from a
	// team that has gone, and an invitation's conflict says nothing of the team.
	maybeDone := change.Action == Remove && errors.Is(err, atlasteams.ErrNotFound) &&
		!hasCode(err, atlasteams.CodeTeamNotFound, atlasteams.CodeOrgNotFound) ||
		change.Action != Remove && errors.Is(err, atlasteams.ErrConflict)
	if !unknown && !maybeDone {
		return false, err
	}

	members, readErr := p.members(ctx)
	if readErr != nil {
		return unknown, fmt.Errorf("%w; then %w", err, readErr)
	}
	// By address too: Atlas does not promise that an ID outlives an invitation.
	inTeam := slices.ContainsFunc(members, func(member atlasteams.TeamUser) bool {
		return member.ID == change.UserID || key(member.Username) == key(change.Username)
	})
	if inTeam == (change.Action == Remove) {
		return false, fmt.Errorf("%w; read back, the team does not show the change", err)
	}
	return false, nil
}

func (p *Plan) write(ctx context.Context, change Change) (err error) {
	switch change.Action {
	case Add:
		_, err = p.client.AddTeamUser(ctx, p.orgID, p.teamID, change.UserID)
	case Remove:
		_, err = p.client.RemoveTeamUser(ctx, p.orgID, p.teamID, change.UserID)
	case Invite:
		_, err = p.client.InviteOrgUser(ctx, p.orgID, atlasteams.Invitation{
			Username: change.Username, Roles: atlasteams.Roles{OrgRoles: p.inviteRoles}, TeamIDs: []string{p.teamID},
		})
	default:
		err = fmt.Errorf("%w: unknown action", atlasteams.ErrInvalidArgument)
	}
	return err
}

func hasCode(err error, codes ...atlasteams.ErrorCode) bool {
	var apiErr *atlasteams.APIError
	return errors.As(err, &apiErr) && slices.Contains(codes, apiErr.Code)
}
