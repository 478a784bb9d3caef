package transport

import (
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// RetryAfter returns the wait that h asks for, or 0.
func RetryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	if seconds, err := strconv.ParseInt(value, 10, 64); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(min(max(seconds, 0), math.MaxInt32)) * time.Second
	}
	// A date is on the server's clock, which may differ from ours.
	now := Date(h.Get("Date"))
	if now.IsZero() {
		now = time.Now()
	}
	if at := Date(value); !at.IsZero() {
		return max(at.Sub(now), 0)
	}
	return 0
}

// Date parses a header's date, or returns the zero time. Beyond
// [http.ParseTime], it takes Atlas's unpadded days and RFC 9745's "@seconds".
func Date(value string) time.Time {
	if digits, ok := strings.CutPrefix(value, "@"); ok {
		if seconds, err := strconv.ParseInt(digits, 10, 64); err == nil {
			return time.Unix(seconds, 0).UTC()
		}
	}
	t, err := time.Parse("Mon, 2 Jan 2006 15:04:05 GMT", value)
	if err != nil {
		t, _ = http.ParseTime(value)
	}
	return t.UTC()
}
