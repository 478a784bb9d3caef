package transport

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"unicode"
)

// minSecret is the shortest string that is blanked. Real secrets are far
// longer, and blanking a placeholder such as "a" would garble every message.
const minSecret = 8

// Redact keeps the given secrets, and the credentials of the request itself,
// out of errors: gateways do echo the requests that they refuse. It blanks them
// in a failure, and attaches them to an answer for [Redacted] to blank, so that
// the data in a good answer is never changed.
func Redact(next http.RoundTripper, secrets ...string) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		hidden := append(credentialsOf(req), secrets...)
		resp, err := next.RoundTrip(req)
		if err != nil {
			if message := blank(err.Error(), hidden); message != err.Error() {
				err = &redactedError{message: message, cause: err}
			}
			return nil, err
		}
		resp.Body.(*memoryBody).secrets = hidden
		return resp, nil
	})
}

// Redacted blanks the secrets of resp's request in text. Whatever an error
// quotes from an answer, header or body, must pass through it.
func Redacted(resp *http.Response, text string) string {
	return blank(text, resp.Body.(*memoryBody).secrets)
}

// tokenValue matches a client_secret or …_token field, in JSON or a form, as far as the first
// space in its value. It misses a name in capitals, and JSON inside a quoted string.
var tokenValue = regexp.MustCompile(`((?:_token|client_secret)(?:" ?: ?"|=))[^"& ]+`)

// WithoutTokens blanks, in one line of a body, the secrets that [tokenValue] finds
// by their names. A token that comes with a failure was never the client's to know.
func WithoutTokens(line string) string { return tokenValue.ReplaceAllString(line, "${1}[redacted]") }

func credentialsOf(req *http.Request) []string {
	_, credentials, _ := strings.Cut(req.Header.Get("Authorization"), " ")
	_, password, _ := req.BasicAuth()
	password, _ = url.QueryUnescape(password) // OAuth escapes it first
	return []string{strings.TrimRight(credentials, "="), password}
}

// formSecrets returns the secrets that a token request sent in its body.
func formSecrets(req *http.Request) (secrets []string) {
	if req.GetBody == nil {
		return nil
	}
	body, err := req.GetBody()
	if err != nil {
		return nil
	}
	defer body.Close()
	data, _ := io.ReadAll(body)
	form, _ := url.ParseQuery(string(data))
	for _, name := range []string{"client_secret", "client_assertion", "assertion", "refresh_token", "password"} {
		secrets = append(secrets, form[name]...)
	}
	return secrets
}

func blank(text string, secrets []string) string {
	for _, secret := range secrets {
		if len(secret) >= minSecret && text != "" {
			text = spellings(secret).ReplaceAllLiteralString(text, "[redacted]")
		}
	}
	return text
}

// spellings matches secret whether its punctuation is bare, or escaped as in a
// URL or in JSON.
func spellings(secret string) *regexp.Regexp {
	var pattern strings.Builder
	for _, r := range secret {
		alphanumeric := unicode.IsLetter(r) || unicode.IsDigit(r)
		if r <= unicode.MaxASCII && alphanumeric {
			pattern.WriteRune(r)
			continue
		}
		bare := regexp.QuoteMeta(string(r))
		inQuery := regexp.QuoteMeta(url.QueryEscape(string(r)))
		fmt.Fprintf(&pattern, `(?i:%s|%%%02x|\\u%04[2]x|\\?%s)`, inQuery, r, bare)
	}
	return regexp.MustCompile(pattern.String())
}

type redactedError struct {
	message string
	cause   error
}

func (e *redactedError) Error() string { return e.message }
func (e *redactedError) Unwrap() error { return e.cause }
