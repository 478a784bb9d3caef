package address

import (
	"slices"
	"strings"
	"unicode"
)

// wildcards are a shell's and SQL's, less "_", which ordinary addresses hold.
const wildcards = "*?[]{}%"

// commentMarkers start a comment in the common formats of lists and settings.
var commentMarkers = []string{"#", "＃", "//", "/*", "*", ";", "--", "<!--", "!", "%"}

// IsCommentOrPattern reports whether text starts with a comment marker or holds
// a wildcard. Some such text is a valid address, but it is far more likely to mean
// "not this person" or "all of these". Only a user of that name shows otherwise.
func IsCommentOrPattern(text string) bool {
	return isComment(text) || strings.ContainsAny(text, wildcards)
}

func isComment(text string) bool {
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) })
	return slices.ContainsFunc(commentMarkers, func(marker string) bool { return strings.HasPrefix(visible, marker) })
}

// Hint returns what to append to an error that refuses entries, which may be nothing.
func Hint(entries ...string) string {
	for _, entry := range entries {
		if IsCommentOrPattern(entry) || IsCommentOrPattern(Clean(entry)) {
			return "; comments and patterns are not understood"
		}
	}
	return ""
}
