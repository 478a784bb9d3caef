// Package job holds what packages teamsync and access both need of a client.
package job

import (
	"fmt"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/membership"
)

// CheckVersion refuses a client whose API version hides pending users, without
// whom the named job would be wrong.
func CheckVersion(client *atlasteams.Client, name string) error {
	asked := client.APIVersion()
	// A client with no version is not from NewClient, and its first call says so.
	if asked == "" || asked >= membership.PendingSince {
		return nil
	}
	return fmt.Errorf("%w: %w: %s needs %s or later, and the client asks for %s",
		atlasteams.ErrInvalidArgument, atlasteams.ErrUnsupportedVersion, name, membership.PendingSince, asked)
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
