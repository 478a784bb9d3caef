package teamsync

import (
	"net/mail"
	"strconv"
	"strings"
	"unicode"
)

// tidy returns the distinct addresses in order, trimmed, and the set of their keys.
func tidy(usernames []string) (addresses []string, keys map[string]bool) {
	keys = map[string]bool{}
	for _, username := range usernames {
		if k := key(username); k != "" && !keys[k] {
			keys[k] = true
			addresses = append(addresses, strings.TrimSpace(username))
		}
	}
	return addresses, keys
}

// key is what two spellings of one address share. A look-alike such as the
// Kelvin sign, whose lower case is "k", must not pass for another's address.
func key(address string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r <= unicode.MaxASCII || lower > unicode.MaxASCII {
			return lower
		}
		return r
	}, strings.TrimSpace(address))
}

func isAddress(text string) bool {
	parsed, err := mail.ParseAddress(text)
	return err == nil && parsed.Address == text && printable(text) == text
}

// printable quotes text that a terminal would not show as it is.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}
