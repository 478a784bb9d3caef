// Package blame says whose failure an error is: this call's or another's, and
// whom it concerns.
package blame

import (
	"errors"
	"reflect"
	"strings"
)

// Sentinel is [errors.New] for an error that says what became of a call. Every
// sentinel that this module exports must be one, so that [Foreign] hides it.
func Sentinel(text string) error { return &sentinel{text: text} }

type sentinel struct{ text string }

func (s *sentinel) Error() string { return s.text }

// Foreign wraps an error that came from outside: from a transport, a token
// source, or a context as its cause. Any of these can hold the error of another
// call of ours, which says nothing about this one.
//
// The result prints as err does. With [errors.Is] and [errors.As] it matches
// what err does, except this module's own sentinels and types.
func Foreign(err error) error {
	if err == nil {
		return nil
	}
	return &foreignError{err: err}
}

// HoldsForeign reports whether err has passed through [Foreign].
func HoldsForeign(err error) bool { return errors.As(err, new(*foreignError)) }

// foreignError has no Unwrap, which would lead package errors around its filter.
type foreignError struct{ err error }

func (e *foreignError) Error() string { return e.err.Error() }

func (e *foreignError) Is(target error) bool {
	switch target.(type) {
	case *sentinel, Scope:
		return false
	}
	return errors.Is(e.err, target)
}

func (e *foreignError) As(target any) bool {
	return !declaredHere(reflect.TypeOf(target)) && errors.As(e.err, target)
}

var modulePath = strings.TrimSuffix(reflect.TypeFor[foreignError]().PkgPath(), "/internal/blame")

// declaredHere reports whether t, or what it points to, is a type of this module.
// Asking the type spares a list that each new error type would have to join.
func declaredHere(t reflect.Type) bool {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	inModule := strings.HasPrefix(t.PkgPath()+"/", modulePath+"/")
	return inModule && !strings.HasSuffix(t.PkgPath(), "_test") // a test's types stand for a caller's
}
