package transport

import "net/http"

// Bearer signs requests with the token in tokens. A 401 may mean that the
// token died early, so it gets one renewal and one replay, unless lacksRole
// says that the token is good and its owner is not allowed.
func Bearer(next http.RoundTripper, tokens *Tokens, lacksRole func(*http.Response) bool) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		token, err := tokens.get(req.Context())
		if err != nil {
			return nil, unsentError{error: err}
		}
		resp, err := next.RoundTrip(authorized(req, "Bearer "+token))
		if err != nil || resp.StatusCode != http.StatusUnauthorized || lacksRole(resp) {
			return resp, err
		}
		tokens.reject(token)
		renewed, err := tokens.get(req.Context())
		if err != nil {
			return nil, unsentError{error: err}
		}
		if renewed == token {
			return resp, nil
		}
		return next.RoundTrip(authorized(req, "Bearer "+renewed))
	})
}
