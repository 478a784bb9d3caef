package cli

import (
	"fmt"
	"strings"
	"time"
	"unicode"
)

// Printable spells out as \uXXXX each character that could steer a terminal or
// reorder a line. That is also JSON's spelling, so a line of JSON stays valid.
func Printable(text string) string {
	var safe strings.Builder
	for _, r := range text {
		if !unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			safe.WriteRune(r)
			continue
		}
		fmt.Fprintf(&safe, `\u%04x`, r)
	}
	return safe.String()
}

// Join lists values, separated by commas.
func Join[T ~string](values []T) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return strings.Join(texts, ", ")
}

// Time formats t in UTC, or gives "" for the zero time.
func Time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
