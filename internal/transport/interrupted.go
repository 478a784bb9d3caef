package transport

import "net/http"

// InterruptedError reports a context that ended after a failure: of the call's last
// attempt, or of the client's last token request. If there were both, Err holds
// another InterruptedError for the token's.
type InterruptedError struct {
	Err error // the context's error, and what the call was doing
	// The failure is an answer or an error. It is not unwrapped, because [Retry] and
	// [Unsent] must not take it for the outcome of the attempt that was interrupted.
	LastResponse *http.Response
	LastErr      error
}

func (e *InterruptedError) Error() string { return e.Err.Error() }

func (e *InterruptedError) Unwrap() error { return e.Err }
