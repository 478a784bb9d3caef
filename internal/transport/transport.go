// Package transport holds the HTTP layers under the client, and what they rely on.
// It knows HTTP and nothing of teams.
//
// [Tokens] shares and renews tokens, and [Pace] spaces out token requests while they
// fail. The rules of retrying are in retry.go, outcome.go and backoff.go. [Send],
// with unprocessed.go, decides whether the server surely did not act on a request.
package transport

import (
	"errors"
	"net/http"
	"net/url"
)

// layer adapts a function to [http.RoundTripper]. What a function captures is
// also out of reach of package fmt, so printing a layer shows no secret.
type layer func(*http.Request) (*http.Response, error)

func (f layer) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

// BadAnswerError reports an answer that arrived but cannot be used. Asking
// again would not help.
type BadAnswerError string

func (e BadAnswerError) Error() string { return string(e) }

// unsentError marks a failure after which the server cannot have acted on the
// request. After any other failure, it may have.
type unsentError struct{ error }

func (e unsentError) Unwrap() error { return e.error }

// Unsent reports whether err proves that the request had no effect.
func Unsent(err error) bool { return errors.As(err, new(unsentError)) }

// Succeeded reports whether resp has a 2xx status.
func Succeeded(resp *http.Response) bool { return resp.StatusCode/100 == 2 }

func authorized(req *http.Request, credentials string) *http.Request {
	req = req.Clone(req.Context())
	req.Header.Set("Authorization", credentials)
	return req
}

// withoutURL undoes [http.Client]'s wrapping of an error, which quotes the
// query and with it any email address used as a filter.
func withoutURL(err error) error {
	if wrapped := new(url.Error); errors.As(err, &wrapped) {
		return wrapped.Err
	}
	return err
}
