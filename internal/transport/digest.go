package transport

import (
	"crypto/md5" //nolint:gosec // Atlas's digest algorithm
	"errors"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"

	"github.com/icholy/digest"
)

const (
	// maxDigestSends allows two refusals: of a nonce that is used up, and of a
	// fresh one that expires on its way. A third means that the key is wrong.
	maxDigestSends = 3
	maxIdleNonces  = 64
)

var errMD5Forbidden = errors.New("FIPS mode (GODEBUG=fips140=only) forbids the MD5 that an API key's digest needs; " +
	"use a service account, which works in this mode")

// A nonce is a challenge and the number of requests signed with it.
type nonce struct {
	challenge *digest.Challenge
	uses      int
}

// Digest signs requests with an API key.
//
// Reusing a nonce saves the challenge round trip. Each is lent to one request
// at a time, so its counts reach the server in order. A server that allows no
// reuse answers with a new challenge, which costs the same as asking for one.
func Digest(next http.RoundTripper, username, password string) http.RoundTripper {
	idle := make(chan *nonce, maxIdleNonces)
	return layer(func(req *http.Request) (*http.Response, error) {
		var n *nonce
		select {
		case n = <-idle:
		default:
		}
		for sends := 1; ; sends++ {
			signed, err := n.sign(req, username, password)
			if err != nil {
				return nil, unsentError{error: err}
			}
			var connections atomic.Int32
			if sends == maxDigestSends && req.Method == http.MethodGet {
				signed = signed.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
					GotConn: func(httptrace.GotConnInfo) { connections.Add(1) },
				}))
			}
			resp, err := next.RoundTrip(signed)
			if err != nil {
				return nil, err // and the nonce is dropped: its request may yet arrive
			}
			challenge, err := digest.FindChallenge(resp.Header)
			if resp.StatusCode != http.StatusUnauthorized || err != nil {
				if n != nil {
					select {
					case idle <- n:
					default:
					}
				}
				return resp, nil
			}
			if sends == maxDigestSends {
				// After losing a connection, net/http resends a GET as it was. A
				// refusal of that copy's spent nonce says nothing about the key.
				if connections.Load() > 1 {
					return nil, errors.New("the connection was lost")
				}
				return resp, nil
			}
			n = &nonce{challenge: challenge}
		}
	})
}

// sign leaves req unsigned if n is nil, to draw a challenge.
func (n *nonce) sign(req *http.Request, username, password string) (*http.Request, error) {
	if n == nil {
		return req, nil
	}
	if needsForbiddenMD5(n.challenge) {
		return nil, errMD5Forbidden
	}
	n.uses++
	credentials, err := digest.Digest(n.challenge, digest.Options{
		Method:   req.Method,
		URI:      req.URL.RequestURI(),
		GetBody:  req.GetBody,
		Count:    n.uses,
		Username: username,
		Password: password,
	})
	if err != nil {
		return nil, BadAnswerError(err.Error())
	}
	return authorized(req, credentials.String()), nil
}

// needsForbiddenMD5 reports whether answering the challenge would panic. Where MD5
// is forbidden, Write returns an error and Sum panics. Go 1.25 has no other way to ask.
func needsForbiddenMD5(challenge *digest.Challenge) bool {
	if challenge.Algorithm != "" && !strings.EqualFold(challenge.Algorithm, "MD5") {
		return false
	}
	_, err := md5.New().Write(nil) //nolint:gosec // as above
	return err != nil
}
