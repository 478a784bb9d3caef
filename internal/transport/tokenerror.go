package transport

import (
	"errors"
	"net"
	"net/http"
	"net/url"

	"golang.org/x/oauth2"
)

// TokenError reports that no token could be had.
type TokenError struct {
	Response *http.Response // the token endpoint's refusal, if it gave one
	Err      error          // otherwise, the cause
	network  bool           // Err is a network failure, so trying again may help
}

func (e *TokenError) Error() string {
	if e.Response != nil {
		return "getting a token: " + http.StatusText(e.Response.StatusCode)
	}
	return "getting a token: " + e.Err.Error()
}

func (e *TokenError) Unwrap() error { return e.Err }

func newTokenError(err error) *TokenError {
	if refusal := new(oauth2.RetrieveError); errors.As(err, &refusal) && refusal.Response != nil {
		resp := *refusal.Response
		body := &memoryBody{Reader: http.NoBody, data: refusal.Body}
		if ours, ok := resp.Body.(*memoryBody); ok {
			body.secrets = ours.secrets
		} else if resp.Request != nil { // from the caller's own token source
			body.secrets = append(credentialsOf(resp.Request), formSecrets(resp.Request)...)
		}
		resp.Body = body
		return &TokenError{Response: &resp}
	}
	return &TokenError{Err: err, network: isNetworkError(err)}
}

// isNetworkError names types, because the net.Error interface also fits the
// syscall.Errno of a missing file.
func isNetworkError(err error) bool {
	return errors.As(err, new(*url.Error)) || errors.As(err, new(*net.OpError)) || errors.As(err, new(*net.DNSError))
}
