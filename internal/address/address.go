// Package address is the one place that knows what an email address is.
package address

import (
	"strings"
	"unicode"
)

// Key is what two spellings of one address share. A look-alike such as the
// Kelvin sign, whose lower case is "k", must not pass for another's address.
func Key(address string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r <= unicode.MaxASCII || lower > unicode.MaxASCII {
			return lower
		}
		return r
	}, strings.TrimSpace(address))
}

// Distinct returns the first spelling of each address, in a slice that is never nil.
func Distinct(addresses []string) []string {
	first := make([]string, 0, len(addresses))
	seen := make(map[string]bool, len(addresses))
	for _, address := range addresses {
		if key := Key(address); !seen[key] {
			first = append(first, address)
			seen[key] = true
		}
	}
	return first
}

// IsPlain reports whether text is one address and nothing else. Whether mail
// can be delivered to it is for Atlas to judge.
func IsPlain(text string) bool {
	local, domain, _ := strings.Cut(text, "@")
	// An apostrophe belongs inside a name. At either end it is a stray quote.
	return local == strings.Trim(local, "'") && isDotted(local, "!#$%&'*+-/=?^_{|}~") && isDotted(domain, "-_")
}

// isDotted reports whether text is words with single dots between them, where a
// word holds visible letters and digits of any script, and the given symbols.
func isDotted(text, symbols string) bool {
	unfit := func(r rune) bool {
		allowed := unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) || strings.ContainsRune(symbols, r)
		invisible := unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
		return !allowed || invisible
	}
	for word := range strings.SplitSeq(text, ".") {
		if word == "" || strings.ContainsFunc(word, unfit) {
			return false
		}
	}
	return true
}
