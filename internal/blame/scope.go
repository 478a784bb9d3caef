package blame

import "errors"

// A Scope is whom a failure concerns. The root package decides it, in its table
// of codes. An *APIError matches its Scope with [errors.Is], which is how [Of]
// learns it though nothing is exported for the purpose.
type Scope int

const (
	// Subject is the person, team or project that the call named.
	Subject Scope = iota
	// Budget is every call of the same kind, until Atlas allows more of them.
	Budget
	// Everything is every call: the credentials, the organization or the way to
	// Atlas is at fault.
	Everything
)

// Error lets a Scope be the target of [errors.Is].
func (Scope) Error() string { return "the scope of a failure" }

// Of returns whom a call's failure concerns. One that is not a refusal by Atlas,
// such as a lost connection or an ended context, concerns Everything.
func Of(err error) Scope {
	switch {
	case errors.Is(err, Subject):
		return Subject
	case errors.Is(err, Budget):
		return Budget
	}
	return Everything
}
