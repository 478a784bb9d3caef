package teamsync

import (
	"errors"
	"fmt"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/blame"
)

// The errors of planning match these with [errors.Is].
var (
	// ErrEmptyList means that there were no addresses, which is more often a
	// failed directory lookup than a wish. See [Options.AllowEmpty].
	ErrEmptyList = blame.Sentinel("the list of addresses is empty")
	// ErrTooManyRemovals means that the plan exceeded [Options.MaxRemovals].
	// The error names the first 10 people to be removed, and counts the rest.
	ErrTooManyRemovals = blame.Sentinel("too many removals")
	// ErrTeamFull means that the team would end with more than 250 users.
	ErrTeamFull = blame.Sentinel("the team cannot hold everyone")
)

var (
	errEmptyList = fmt.Errorf("%w: %w; set AllowEmpty if the team should have no members",
		atlasteams.ErrInvalidArgument, ErrEmptyList)
	errUnknownTeam  = fmt.Errorf("%w among the teams that these credentials see", atlasteams.ErrNotFound)
	errNobodyWanted = errors.New("none of the wanted people is in the team")
	errProtected    = fmt.Errorf("%w: they are wanted or in Keep", atlasteams.ErrInvalidArgument)
	errThrottled    = errors.New("not sent, because an earlier invitation was throttled")
	errOutage       = fmt.Errorf("teamsync: stopped after %d writes in a row with an unknown outcome, "+
		"whose teams could not be read back", maxSilences)
)

func invalidf(format string, args ...any) error {
	return fmt.Errorf("teamsync: %w: %s", atlasteams.ErrInvalidArgument, fmt.Sprintf(format, args...))
}

func unclearError(entries []string) error {
	return fmt.Errorf("%w: neither a plain email address nor a user of the organization: %q%s",
		atlasteams.ErrInvalidArgument, entries, address.Hint(entries...))
}

// A teamError is a problem with one team. Its text is an exported field so that
// JSON shows it, where an error from [fmt.Errorf] gives {}. With a MarshalJSON
// method instead, slog would stop logging the error as its text.
type teamError struct {
	Message string
	cause   error
}

func (e *teamError) Error() string { return e.Message }

func (e *teamError) Unwrap() error { return e.cause }

func (t *team) wrap(cause error) error {
	return &teamError{Message: "teamsync: " + prefix(t.label) + cause.Error(), cause: cause}
}

// note puts cause in the printed plan, and returns it with the team's name.
func (t *team) note(cause error) error {
	t.notes = append(t.notes, "! "+cause.Error())
	return t.wrap(cause)
}

// join is [errors.Join], but leaves a lone error as it is.
func join(errs []error) error {
	if len(errs) == 1 {
		return errs[0]
	}
	return errors.Join(errs...)
}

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

func (o Outsider) describe() string {
	if o.Status == "" {
		return printable(o.Username)
	}
	return printable(o.Username) + " (" + string(o.Status) + ")"
}

// Error lists the people, on one line.
func (e *NotInOrgError) Error() string {
	names := make([]string, len(e.People))
	for i, person := range e.People {
		names[i] = person.describe()
	}
	const cure = "invite them, or drop them from the list"
	return "teamsync: not in the organization: " + strings.Join(names, ", ") + "; " + cure
}
