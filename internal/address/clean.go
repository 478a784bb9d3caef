package address

import (
	"net/url"
	"strings"
)

// Trim drops byte-order marks, zero-width spaces and surrounding white space.
func Trim(text string) string {
	return strings.TrimSpace(strings.ReplaceAll(strings.ReplaceAll(text, "\ufeff", ""), "\u200b", ""))
}

// HasInvisible reports whether [Trim] drops more from text than surrounding space.
func HasInvisible(text string) bool { return Trim(text) != strings.TrimSpace(text) }

// Clean undoes what pasting adds to an address, where the meaning is clear:
// quotes, "Name <address>", "mailto:" and a trailing comma or semicolon. What
// it returns may still not be plain. A comment marker is never taken off.
func Clean(text string) string {
	for text = Trim(text); ; {
		inner := strings.TrimSpace(unwrap(text))
		if inner == text {
			return text
		}
		text = inner
	}
}

var quotes = [][2]string{{`"`, `"`}, {"'", "'"}, {"`", "`"}, {"“", "”"}, {"‘", "’"}, {"„", "“"}, {"«", "»"}}

// unwrap takes off the outermost wrapping, if there is one.
func unwrap(text string) string {
	if inner := strings.TrimRight(text, ",;，；、"); inner != text {
		return inner
	}
	for _, pair := range quotes {
		inner, opened := strings.CutPrefix(text, pair[0])
		if inner, closed := strings.CutSuffix(inner, pair[1]); opened && closed {
			return inner
		}
	}
	name, rest, _ := strings.Cut(text, "<")
	if inner, closed := strings.CutSuffix(rest, ">"); closed && !isComment(name) {
		// A name that holds another address may be a second person.
		if !strings.Contains(name, "@") || Key(strings.Trim(name, ` "'`)) == Key(inner) {
			return inner
		}
	}
	if scheme, rest, _ := strings.Cut(text, ":"); strings.EqualFold(scheme, "mailto") {
		if inner, err := url.PathUnescape(rest); err == nil {
			return inner
		}
	}
	return text
}
