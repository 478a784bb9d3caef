package access

import (
	"errors"

	"github.com/atlasteams/atlasteams"
)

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
