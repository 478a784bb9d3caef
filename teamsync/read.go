package teamsync

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

func (p *Plan) readMembers(ctx context.Context, teamID string) ([]atlasteams.TeamUser, error) {
	// Naming the default statuses makes the client refuse an API version that
	// would hide the pending members.
	members, err := p.client.ListTeamUsers(p.orgID, teamID, &atlasteams.ListTeamUsersOptions{
		Statuses: []atlasteams.MembershipStatus{atlasteams.StatusActive, atlasteams.StatusPending},
	}).Collect(ctx)
	if err != nil {
		return nil, fmt.Errorf("teamsync: reading the team: %w", err)
	}
	return members, checkUsernames(members)
}

// checkUsernames refuses a member who would be removed, wanted or not.
func checkUsernames(members []atlasteams.TeamUser) error {
	for _, member := range members {
		if strings.TrimSpace(member.Username) == "" {
			return fmt.Errorf("teamsync: %w: member %q has no username", atlasteams.ErrInvalidResponse, member.ID)
		}
	}
	return nil
}

// orgUsers lists everyone whom the organization knows, lapsed invitations too.
func (p *Plan) orgUsers() *atlasteams.Pager[atlasteams.OrgUser] {
	return p.client.ListOrgUsers(p.orgID, &atlasteams.ListOrgUsersOptions{Statuses: []atlasteams.MembershipStatus{
		atlasteams.StatusActive, atlasteams.StatusPending, atlasteams.StatusInvitationExpired, atlasteams.StatusInvitationRejected,
	}})
}

func (p *Plan) readOrgUsers(ctx context.Context) ([]atlasteams.OrgUser, error) {
	users, err := p.orgUsers().Collect(ctx)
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
	// Page 0 sends nothing, and tells whether the API version is too old.
	if _, err := p.orgUsers().Page(ctx, 0); errors.Is(err, atlasteams.ErrUnsupportedVersion) {
		return nil, fmt.Errorf("teamsync: %w", err)
	}
	o := &org{members: map[string][]atlasteams.TeamUser{}}
	err := parallel.Run(ctx, func(ctx context.Context) (err error) {
		o.users, err = p.readOrgUsers(ctx)
		return err
	}, func(ctx context.Context) (err error) {
		if o.teams, err = p.client.ListTeams(p.orgID, nil).Collect(ctx); err != nil {
			return fmt.Errorf("teamsync: reading the teams: %w", err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	live := slices.DeleteFunc(slices.Clone(o.users), func(user atlasteams.OrgUser) bool { return !inOrg(user) })
	for _, user := range live {
		if user.TeamIDs == nil { // Atlas sends [] for a user who is in no team
			return nil, fmt.Errorf("teamsync: %w: user %q has no teamIds, so their teams are unknown", atlasteams.ErrInvalidResponse, user.Username)
		}
		for _, id := range slices.Compact(slices.Sorted(slices.Values(user.TeamIDs))) {
			o.members[id] = append(o.members[id], user)
		}
	}
	return o, checkUsernames(live)
}

func inOrg(user atlasteams.OrgUser) bool {
	return user.ID != "" && user.Status != atlasteams.StatusInvitationExpired && user.Status != atlasteams.StatusInvitationRejected
}
