package atlasteams_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/atlasteams/atlasteams"
)

func fixtureBodies(f *testing.F, pattern string) (bodies []string) {
	f.Helper()
	files, err := filepath.Glob(pattern)
	noError(f, err)
	for _, file := range files {
		bodies = append(bodies, string(bodyOf(f, file)))
	}
	return bodies
}

func isOneLine(t *testing.T, err error) {
	t.Helper()
	if message := err.Error(); len(message) > 3000 || strings.ContainsFunc(message, unicode.IsControl) {
		t.Fatalf("not one short line: %q", message)
	}
}

func FuzzPage(f *testing.F) {
	for _, body := range append(fixtureBodies(f, "testdata/team-users*.http"), `{"results":[{"id":"1"},{"id":"1"}],"totalCount":-1}`, `{"status":200,"content":null}`) {
		f.Add(body, "2025-03-12")
		f.Add(body, "2023-01-01")
	}
	f.Fuzz(func(t *testing.T, body, version string) {
		client := stubClient(t, always(200, body, "Content-Type", "application/vnd.atlas."+version+"+json"), apiKey, noRetries, atlasteams.WithEnvelope())
		users, err := collect(t, client)
		if err != nil {
			isOneLine(t, err)
			if users != nil || !errors.Is(err, atlasteams.ErrInvalidResponse) && !errors.Is(err, atlasteams.ErrListChanged) && !errors.As(err, new(*atlasteams.APIError)) {
				t.Fatalf("got %v and the untyped error %v", users, err)
			}
			return
		}
		equal(t, "a list came from JSON", users != nil && json.Valid([]byte(body)), true)
		seen := map[string]bool{"": true}
		for _, user := range users {
			equal(t, "an ID is blank or repeated", seen[user.ID], false)
			seen[user.ID] = true
		}
	})
}

func FuzzError(f *testing.F) {
	for _, body := range append(fixtureBodies(f, "testdata/error-*.http"), `{"error":"invalid_client"}`, `{"status":404,"content":{"error":404}}`, "<html>\n") {
		f.Add(uint16(104), body, false)
		f.Add(uint16(101), body, true)
	}
	f.Fuzz(func(t *testing.T, offset uint16, body string, fromTokenEndpoint bool) {
		status, auth := 300+int(offset%300), apiKey
		if fromTokenEndpoint {
			auth = serviceAccount
		}
		_, err := collect(t, stubClient(t, always(status, body), auth, noRetries, atlasteams.WithEnvelope()))
		equal(t, "status", apiError(t, err).StatusCode, status)
		isOneLine(t, err)
	})
}

func FuzzHeaders(f *testing.F) {
	for _, value := range []string{
		"60", "-1", "99999999999999999999", "@1739923200", "Thu, 1 Jul 2027 00:00:00 GMT", "application/vnd.atlas.2025-02-19+json;charset=utf-8",
		`Digest realm="MMS Public API", domain="", nonce="abc", algorithm=MD5, qop="auth", stale=false`, `Digest nonce="", qop="auth-int"`,
	} {
		f.Add(value, "Mon, 10 Aug 2026 03:02:05 GMT")
	}
	f.Fuzz(func(t *testing.T, value, date string) {
		header := []string{"Date", date}
		for _, name := range []string{"Content-Type", "RateLimit-Limit", "Deprecation", "Sunset", "Retry-After", "WWW-Authenticate", "X-Error-Code"} {
			header = append(header, name, value)
		}
		page, err := stubClient(t, always(200, emptyList, header...), apiKey).ListTeamUsers(anOrg, aTeam, nil).Page(t.Context(), 1)
		noError(t, err)
		if info := page.Response; info.RateLimitLimit < -1 || info.APIVersion != "" && len(info.APIVersion) != len("2025-02-19") {
			t.Fatalf("got %+v", info)
		}

		requests := 0
		_, err = collect(t, stubClient(t, func(*http.Request) (*http.Response, error) {
			requests++
			return respond(401, "", header...), nil
		}, apiKey))
		isOneLine(t, err)
		if apiError(t, err).RetryAfter < 0 || requests > 3 {
			t.Fatalf("got %#v after %d requests", err, requests)
		}
	})
}
