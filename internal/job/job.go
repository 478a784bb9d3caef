// Package job holds what packages teamsync and access both need of a client.
package job

import (
	"fmt"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/membership"
)

// CheckVersion refuses a client whose API version hides pending users, without
// whom the named job would be wrong.
func CheckVersion(client *atlasteams.Client, name string) error {
	asked := client.APIVersion()
	if asked == "" { // the client is not from NewClient, and its first call says so
		return nil
	}
	if err := membership.CheckVersion(name, asked); err != nil {
		return fmt.Errorf("%w: %w: %w", atlasteams.ErrInvalidArgument, atlasteams.ErrUnsupportedVersion, err)
	}
	return nil
}

// CheckUsernames refuses a list with a nameless user, who could be anybody.
// The error calls them by noun.
func CheckUsernames(users []atlasteams.OrgUser, noun string) error {
	for _, user := range users {
		if strings.TrimSpace(user.Username) == "" {
			return fmt.Errorf("%w: %s %q has no username", atlasteams.ErrInvalidResponse, noun, user.ID)
		}
	}
	return nil
}

// EveryStatus returns the options that list everyone whom an organization
// knows, lapsed invitations too.
func EveryStatus() *atlasteams.ListOrgUsersOptions {
	return &atlasteams.ListOrgUsersOptions{Statuses: []atlasteams.MembershipStatus{
		atlasteams.StatusActive,
		atlasteams.StatusPending,
		atlasteams.StatusInvitationExpired,
		atlasteams.StatusInvitationRejected,
	}}
}
