package access

import (
	"errors"
	"fmt"
	"strings"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/blame"
)

// ErrIncomplete means that [Read] could not see the whole organization, so a report
// could have missed someone's access. Such an error never matches [atlasteams.ErrNotFound].
var ErrIncomplete = blame.Sentinel("the credentials do not see the whole organization")

// An incompleteError is [ErrIncomplete], with what could not be seen and why.
type incompleteError struct {
	gaps     []string // each refusal is one of them
	refusals []error
}

func (e *incompleteError) Error() string {
	message := fmt.Sprintf("access: %v: %s (%s)", ErrIncomplete, strings.Join(e.gaps, "; "), e.cure())
	if len(e.refusals) > 0 {
		message += "; the first refusal: " + e.refusals[0].Error()
	}
	return message
}

// cure does not advise a role for what only a gateway seems to have refused.
func (e *incompleteError) cure() string {
	notAtlas := 0
	for _, refusal := range e.refusals {
		if errors.Is(refusal, blame.ErrNotAtlas) {
			notAtlas++
		}
	}
	var cures []string
	if notAtlas < len(e.gaps) {
		cures = append(cures, "give the service account or key the Organization Read Only role")
	}
	if notAtlas > 0 {
		cures = append(cures, "a refusal is not in Atlas's words, so check any gateway")
	}
	return strings.Join(cures, "; ")
}

func (e *incompleteError) Unwrap() []error { return append([]error{ErrIncomplete}, e.refusals...) }

// withoutNotFound returns an error that prints and matches as err does, except
// that it does not match [atlasteams.ErrNotFound]. Callers read that as an answer
// about what they asked for, and a cause may be about something else.
func withoutNotFound(err error) error { return &maskedError{err: err} }

// maskedError has no Unwrap, which would lead package errors around its filter.
type maskedError struct{ err error }

func (e *maskedError) Error() string { return e.err.Error() }

func (e *maskedError) Is(target error) bool {
	return target != atlasteams.ErrNotFound && errors.Is(e.err, target)
}

func (e *maskedError) As(target any) bool { return errors.As(e.err, target) }
