package atlasteams

import (
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/atlasteams/atlasteams/internal/address"
)

func invalidf(format string, args ...any) error {
	return fmt.Errorf("atlasteams: %w: %w", ErrInvalidArgument, fmt.Errorf(format, args...))
}

func checkID(name, id string) error {
	switch {
	case len(id) == 24 && strings.Trim(id, "0123456789abcdef") == "":
		return nil
	case strings.Contains(id, "@"):
		return invalidf("%s must be 24 lowercase hexadecimal digits, not an email address; "+
			"GetOrgUserByName finds a user's ID", name)
	case len(id) > 32: // may be a secret that was passed in the wrong place
		return invalidf("%s must be 24 lowercase hexadecimal digits, not %d bytes of text", name, len(id))
	}
	return invalidf("%s must be 24 lowercase hexadecimal digits, not %q", name, id)
}

// checkEach returns the first failure of check among values.
func checkEach(name string, values []string, check func(name, value string) error) error {
	for i, value := range values {
		if err := check(fmt.Sprintf("%s[%d]", name, i), value); err != nil {
			return err
		}
	}
	return nil
}

// checkTeamName refuses the names that no escaping keeps as one path segment,
// and those that JSON would silently change.
func checkTeamName(name string) error {
	if name == "" || name == "." || name == ".." || !utf8.ValidString(name) {
		return invalidf(`the team name must be UTF-8 text other than "", "." and "..", not %q`, name)
	}
	return nil
}

func checkAddress(name, text string) error {
	if !address.IsPlain(text) {
		return invalidf("%s must be an email address and nothing else, not %q", name, text)
	}
	return nil
}

// checkRoles lets unknown roles through, because Atlas keeps adding them.
func checkRoles(roles []GroupRole) error {
	isBlank := func(role GroupRole) bool { return strings.TrimSpace(string(role)) == "" }
	if len(roles) == 0 || slices.ContainsFunc(roles, isBlank) {
		return invalidf("roles must hold at least one role, such as %s, and no blank one, not %q",
			GroupRoleReadOnly, roles)
	}
	return nil
}

// distinct drops repeats, which Atlas's schemas forbid, and keeps the order.
func distinct[T ~string](values []T) []T {
	first := slices.Clone(values)[:0] // nil only if values is, which JSON tells apart
	for _, value := range values {
		if !slices.Contains(first, value) {
			first = append(first, value)
		}
	}
	return first
}

// checkHeaderText never quotes value, which may be a secret.
func checkHeaderText(name, value string) error {
	if value == "" {
		return invalidf("%s is missing or empty", name)
	}
	if strings.ContainsFunc(value, unicode.IsControl) {
		return invalidf("%s must not hold a line break or other control character", name)
	}
	return nil
}

// parseBaseURL never quotes raw, which may hold a password.
func parseBaseURL(name, raw string) (string, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.ContainsAny(raw, "?#") {
		return "", invalidf("%s must look like %s, with no user, query or fragment", name, defaultBaseURL)
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	loopback := addr.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
	localHTTP := u.Scheme == "http" && loopback
	if u.Scheme != "https" && !localHTTP {
		return "", invalidf("%s must be https, or http on loopback only, to keep credentials private", name)
	}
	return strings.TrimRight(u.String(), "/"), nil
}

// checkBasePath refuses a path that would send every call astray: Atlas's 404 to a
// removal reads as "already gone". base is empty or from [parseBaseURL], and is never quoted.
func checkBasePath(name, base string) error {
	hostAndPort, path, _ := strings.Cut(strings.TrimPrefix(base, "https://"), "/")
	host, _, _ := strings.Cut(strings.ToLower(hostAndPort), ":")
	origin := "https://" + strings.TrimSuffix(host, ".")
	isAtlas := origin == defaultBaseURL || origin == governmentBaseURL
	if isAtlas && path != "" {
		return invalidf("%s must have no path on Atlas's own host; use %s", name, origin)
	}
	if strings.HasSuffix(base, apiRoot) {
		return invalidf("%s must not end in %s, which the client adds", name, apiRoot)
	}
	return nil
}
