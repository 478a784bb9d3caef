package teamsync

import (
	"errors"
	"strings"

	"github.com/atlasteams/atlasteams"
)

// [NewPlan]'s errors match these with [errors.Is].
var (
	// ErrEmptyList means that there were no addresses, which is more often a
	// failed directory lookup than a wish. See [Options.AllowEmpty].
	ErrEmptyList = errors.New("the list of addresses is empty")
	// ErrTooManyRemovals means that the plan exceeded [Options.MaxRemovals].
	ErrTooManyRemovals = errors.New("too many removals")
	// ErrTeamFull means that the team would end with more than 250 users.
	ErrTeamFull = errors.New("the team cannot hold everyone")
)

// NotInOrgError names all the wanted people who cannot be added to a team
// because they are not in its organization. See [Options.Invite].
type NotInOrgError struct {
	People []Outsider
}

// Outsider is someone who is not in the organization.
type Outsider struct {
	Username string
	// Status says that their invitation expired or was rejected. It is empty if
	// the organization does not know them.
	Status atlasteams.MembershipStatus
}

// Error lists the people, on one line.
func (e *NotInOrgError) Error() string {
	names := make([]string, len(e.People))
	for i, person := range e.People {
		names[i] = printable(person.Username)
		if person.Status != "" {
			names[i] += " (" + string(person.Status) + ")"
		}
	}
	return "teamsync: not in the organization: " + strings.Join(names, ", ") + "; invite them, or drop them from the list"
}
