package teamsync

import (
	"context"
	"fmt"
	"slices"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/job"
	"github.com/atlasteams/atlasteams/internal/membership"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

func (p *Plan) readMembers(ctx context.Context, teamID string) ([]atlasteams.TeamUser, error) {
	members, err := p.client.ListTeamUsers(p.orgID, teamID, nil).Collect(ctx)
	if err != nil {
		return nil, fmt.Errorf("teamsync: reading the team: %w", err)
	}
	return members, checkUsernames(members)
}

// checkUsernames refuses a member who would be removed, wanted or not.
func checkUsernames(members []atlasteams.TeamUser) error {
	if err := job.CheckUsernames(members, "member"); err != nil {
		return fmt.Errorf("teamsync: %w", err)
	}
	return nil
}

// readOrgUsers reads everyone whom the organization knows, lapsed invitations too.
func (p *Plan) readOrgUsers(ctx context.Context) ([]atlasteams.OrgUser, error) {
	users, err := p.client.ListOrgUsers(p.orgID, job.EveryStatus()).Collect(ctx)
	if err != nil {
		return nil, fmt.Errorf("teamsync: reading the organization: %w", err)
	}
	return users, nil
}

// An org is an organization as it was read.
type org struct {
	users   []atlasteams.OrgUser
	teams   []atlasteams.Team
	members map[string][]atlasteams.TeamUser // by team ID
}

func (p *Plan) readOrg(ctx context.Context) (*org, error) {
	o := &org{members: map[string][]atlasteams.TeamUser{}}
	readUsers := func(ctx context.Context) (err error) {
		o.users, err = p.readOrgUsers(ctx)
		return err
	}
	readTeams := func(ctx context.Context) (err error) {
		if o.teams, err = p.client.ListTeams(p.orgID, nil).Collect(ctx); err != nil {
			return fmt.Errorf("teamsync: reading the teams: %w", err)
		}
		return nil
	}
	err := parallel.Run(ctx, readUsers, readTeams)
	if err != nil {
		return nil, err
	}

	live := slices.DeleteFunc(slices.Clone(o.users), func(user atlasteams.OrgUser) bool { return !inOrg(user) })
	for _, user := range live {
		if user.TeamIDs == nil { // Atlas sends [] for a user who is in no team
			return nil, fmt.Errorf("teamsync: %w: user %q has no teamIds, so their teams are unknown",
				atlasteams.ErrInvalidResponse, user.Username)
		}
		for _, id := range slices.Compact(slices.Sorted(slices.Values(user.TeamIDs))) {
			o.members[id] = append(o.members[id], user)
		}
	}
	return o, checkUsernames(live)
}

func inOrg(user atlasteams.OrgUser) bool { return user.ID != "" && !membership.Lapsed(user.Status) }
