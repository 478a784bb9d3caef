package atlastest

import (
	"cmp"
	"crypto/md5" //nolint:gosec // Atlas's digest algorithm
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// NonceMode is a rule for reusing digest nonces. Atlas does not document its own.
type NonceMode int

const (
	// NonceReusable accepts a nonce any number of times, with any count.
	NonceReusable NonceMode = iota
	// NonceRisingCount needs each use of a nonce to have a higher count than the last.
	NonceRisingCount
	// NonceSingleUse accepts a nonce once.
	NonceSingleUse
	// NonceExpiring calls a nonce stale after its third use. It counts uses, not
	// time, so that tests do not depend on the machine's speed.
	NonceExpiring
)

const (
	realm         = "MMS Public API"
	nonceLifeUses = 3
	maxLiveTokens = 100
	tokenLifetime = time.Hour
)

type nonce struct {
	uses      int
	lastCount uint64
}

// ExpireCredentials ends every token and nonce issued so far, without notice.
// The service account and API key stay good.
func (s *Server) ExpireCredentials() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.tokens)
	clear(s.nonces)
}

// LiveTokens returns the number of tokens that are neither expired nor revoked.
func (s *Server) LiveTokens() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.liveTokens()
}

func (s *Server) liveTokens() int {
	for token, expiry := range s.tokens {
		if time.Now().After(expiry) {
			delete(s.tokens, token)
		}
	}
	return len(s.tokens)
}

// authenticate returns the refusal of r's credentials, or nil if they are good.
func (s *Server) authenticate(r *http.Request) *reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	if strings.HasPrefix(r.URL.Path, oauthRoot) {
		if id, secret, _ := r.BasicAuth(); id != ClientID || secret != ClientSecret {
			return oauthError(http.StatusUnauthorized, "invalid_client", "The client ID or secret is wrong.")
		}
		return nil
	}
	if token, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
		if time.Now().After(s.tokens[token]) {
			return &reply{status: http.StatusUnauthorized, header: http.Header{}} // with no body, as reported of Atlas
		}
		return nil
	}

	fields := digestFields(r.Header.Get("Authorization"))
	signed := signedWithKey(r, fields)
	if signed && s.spend(fields["nonce"], fields["nc"]) {
		return nil
	}
	fresh := rand.Text()
	s.nonces[fresh] = &nonce{}
	challenge := refuse(http.StatusUnauthorized, "UNEXPECTED_ERROR", "The request has no valid credentials.")
	stale := signed && s.config.Nonces == NonceExpiring
	const format = `Digest realm=%q, domain="", nonce=%q, algorithm=MD5, qop="auth", stale=%t`
	challenge.header.Set("WWW-Authenticate", fmt.Sprintf(format, realm, fresh, stale))
	return challenge
}

var digestField = regexp.MustCompile(`(\w+)=(?:"([^"]*)"|([^\s,]+))`)

// digestFields and signedWithKey follow RFC 7616 without the client's digest
// library, so that the two cannot agree on a mistake.
func digestFields(header string) map[string]string {
	fields := map[string]string{}
	if list, ok := strings.CutPrefix(header, "Digest "); ok {
		for _, match := range digestField.FindAllStringSubmatch(list, -1) {
			fields[match[1]] = match[2] + match[3]
		}
	}
	return fields
}

func signedWithKey(r *http.Request, f map[string]string) bool {
	// First, so that an unsigned request gets its challenge even where FIPS mode forbids MD5.
	if f["username"] != PublicKey {
		return false
	}
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) //nolint:gosec // as above
	}
	key := hash(PublicKey, realm, PrivateKey)
	want := hash(key, f["nonce"], f["nc"], f["cnonce"], "auth", hash(r.Method, r.RequestURI))
	return f["uri"] == r.RequestURI && f["response"] == want
}

// spend records a use of a nonce, and reports whether the mode allows it.
func (s *Server) spend(value, nc string) bool {
	n := s.nonces[value]
	count, err := strconv.ParseUint(nc, 16, 32)
	if n == nil || err != nil {
		return false
	}
	if s.config.Nonces == NonceRisingCount && count <= n.lastCount {
		return false
	}
	n.uses++
	n.lastCount = count
	expired := s.config.Nonces == NonceExpiring && n.uses >= nonceLifeUses
	if s.config.Nonces == NonceSingleUse || expired {
		delete(s.nonces, value)
	}
	return true
}

func (s *Server) oauth(req *Request) *reply {
	form, _ := url.ParseQuery(req.Body)
	switch endpoint := req.Method + " " + strings.TrimPrefix(req.Path, oauthRoot); {
	case endpoint == "POST revoke":
		delete(s.tokens, form.Get("token"))
		return success(http.StatusOK, nil)
	case endpoint != "POST token":
		return refuse(http.StatusNotFound, "RESOURCE_NOT_FOUND", "There is no resource at %s.", req.Path)
	case form.Get("grant_type") != "client_credentials":
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", "The grant type must be client_credentials.")
	case s.liveTokens() >= maxLiveTokens:
		return oauthError(http.StatusForbidden, "access_denied", "The service account has 100 live tokens.")
	}
	seconds := max(cmp.Or(s.config.TokenLifetime, tokenLifetime)/time.Second, 1)
	token := "atlastest-token-" + rand.Text()
	s.tokens[token] = time.Now().Add(seconds * time.Second)
	return success(http.StatusOK, wireToken{AccessToken: token, ExpiresIn: int(seconds), TokenType: "Bearer"})
}

func oauthError(status int, code, description string) *reply {
	body := map[string]string{"error": code, "error_description": description}
	return &reply{status: status, header: http.Header{}, body: body}
}
