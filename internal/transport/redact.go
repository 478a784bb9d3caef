package transport

import (
	"net/http"
	"net/url"
	"strings"
)

// minSecret is the shortest string that is blanked. Real secrets are far
// longer, and blanking a placeholder such as "a" would garble every message.
const minSecret = 8

// Redact blanks the given secrets, and the credentials of the request itself,
// in errors and error bodies. Gateways do echo the requests that they refuse.
func Redact(next http.RoundTripper, secrets ...string) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		resp, err := next.RoundTrip(req)
		if err == nil && Succeeded(resp) {
			return resp, nil
		}
		_, credentials, _ := strings.Cut(req.Header.Get("Authorization"), " ")
		hidden := append([]string{strings.TrimRight(credentials, "=")}, secrets...)
		if err != nil {
			if message := blank(err.Error(), hidden); message != err.Error() {
				err = &redactedError{message, err}
			}
			return nil, err
		}
		setBody(resp, []byte(blank(string(Bytes(resp)), hidden)))
		return resp, nil
	})
}

func blank(text string, secrets []string) string {
	for _, secret := range secrets {
		if len(secret) >= minSecret {
			text = strings.ReplaceAll(text, secret, "[redacted]")
			text = strings.ReplaceAll(text, url.QueryEscape(secret), "[redacted]")
		}
	}
	return text
}

type redactedError struct {
	message string
	cause   error
}

func (e *redactedError) Error() string { return e.message }
func (e *redactedError) Unwrap() error { return e.cause }
