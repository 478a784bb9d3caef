package atlasteams_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestHugeBodyIsRefusedAndNotRetried(t *testing.T) {
	const limit = 32 << 20
	padded := func(size int) string { return `{"results":[]}` + strings.Repeat(" ", size-len(`{"results":[]}`)) }
	var bomb bytes.Buffer
	zip, _ := gzip.NewWriterLevel(&bomb, gzip.BestSpeed)
	noError(t, errorOf(zip.Write([]byte(padded(limit+1)))))
	noError(t, zip.Close())

	w := newWorld(t, 0, serviceAccount)
	w.Inject(
		atlastest.Fault{Body: padded(limit + 1)},
		atlastest.Fault{Status: 503, Body: bomb.String(), Header: http.Header{"Content-Encoding": {"gzip"}}},
		atlastest.Fault{Body: padded(limit)},
	)
	for range 2 {
		_, err := w.users(0).Collect(t.Context())
		matches(t, err, atlasteams.ErrInvalidResponse)
		says(t, err, "32 MiB")
	}
	noError(t, errorOf(w.users(0).Collect(t.Context())))
	equal(t, "requests", len(w.calls()), 3)
}

func TestBodyThatIsAnnouncedAsHugeIsNotRead(t *testing.T) {
	body := strings.NewReader(emptyList)
	_, err := collect(t, stubClient(t, func(*http.Request) (*http.Response, error) {
		return &http.Response{StatusCode: 200, ContentLength: 32<<20 + 1, Body: io.NopCloser(body)}, nil
	}, apiKey))
	matches(t, err, atlasteams.ErrInvalidResponse)
	equal(t, "bytes left unread", body.Len(), len(emptyList))
}

func repeated(item string, n int) string { return strings.Repeat(item+",", n-1) + item }

func TestPageOfTooManyItemsIsRefused(t *testing.T) {
	page := func(n int) error {
		body := `{"links":[],"note":"\"[,","results":[` + repeated(`{"id":"[,,,]\\"}`, n) + `]}`
		return errorOf(stubClient(t, always(200, body), apiKey).ListTeams(anOrg, nil).Page(t.Context(), 1))
	}
	noError(t, page(20_000))
	matches(t, page(20_001), atlasteams.ErrInvalidResponse)
	says(t, page(20_001), "more than 20000 items")
}

func TestFullestRealPageIsAccepted(t *testing.T) {
	project := `{"groupId":"` + anOrg + `","groupRoles":["GROUP_OWNER","GROUP_READ_ONLY"]}`
	user := `{"id":"1","teamIds":[` + repeated(`"`+aTeam+`"`, 100) + `],"roles":{"groupRoleAssignments":[` + repeated(project, 250) + `]}}`
	page, err := stubClient(t, always(200, `{"results":[`+repeated(user, 500)+`]}`), apiKey).ListOrgUsers(anOrg, nil).Page(t.Context(), 1)
	noError(t, err)
	equal(t, "users", len(page.Results), 500)
}

// The bodies are 1 MiB each. Decoded without a limit, each takes 60 MiB or more.
func TestSmallBodyCannotCostMuchMemory(t *testing.T) {
	empties := repeated("{}", 1<<20/3)
	manyUsers := func(user string) string { return `{"results":[` + repeated(user, 1<<20/len(user)) + `]}` }
	for name, tc := range map[string]struct {
		answer roundTripper
		want   error
	}{
		"results":           {always(200, `{"results":[`+empties+`]}`), atlasteams.ErrInvalidResponse},
		"links":             {always(200, `{"results":[],"links":[`+empties+`]}`), atlasteams.ErrInvalidResponse},
		"one user's roles":  {always(200, `{"results":[{"id":"1","roles":{"groupRoleAssignments":[`+empties+`]}}]}`), atlasteams.ErrInvalidResponse},
		"many users' roles": {always(200, manyUsers(`{"id":"1","roles":{"groupRoleAssignments":[`+repeated("{}", 10_000)+`]}}`)), atlasteams.ErrInvalidResponse},
		"roles in the old shape": {
			always(200, manyUsers(`{"id":"1","roles":[`+repeated("{}", 10_000)+`]}`), "Content-Type", "application/vnd.atlas.2023-01-01+json"), atlasteams.ErrInvalidResponse,
		},
		"an error's fields":     {always(400, `{"badRequestDetail":{"fields":[`+empties+`]}}`), atlasteams.ErrBadRequest},
		"an error's parameters": {always(400, `{"parameters":[`+repeated(`{"":{"":0}}`, 1<<20/12)+`]}`), atlasteams.ErrBadRequest},
		"an error's own fields": {always(400, `{`+repeated(`"a":0`, 1<<20/6)+`}`), atlasteams.ErrBadRequest},
		"one of them, repeated": {always(400, `{`+repeated(`"error":0`, 1<<20/10)+`}`), atlasteams.ErrBadRequest},
		"an error's error":      {always(400, `{"error":[`+repeated(`{"":{"":0}}`, 1<<20/12)+`]}`), atlasteams.ErrBadRequest},
	} {
		t.Run(name, func(t *testing.T) {
			client := stubClient(t, tc.answer, apiKey)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := collect(t, client)
			runtime.ReadMemStats(&after)
			matches(t, err, tc.want)
			if mib := (after.TotalAlloc - before.TotalAlloc) >> 20; mib >= 32 {
				t.Errorf("allocated %d MiB", mib)
			}
		})
	}
}

func TestErrorWithVeryManyFields(t *testing.T) {
	body := `{"badRequestDetail":{"fields":[` + repeated(`{"field":"name","description":"bad"}`, 50_000) + `]},"errorCode":"VALIDATION_ERROR"}`
	err := stubClient(t, always(400, body), apiKey).DeleteTeam(t.Context(), anOrg, aTeam)
	matches(t, err, atlasteams.ErrBadRequest)
	says(t, err, "400 VALIDATION_ERROR [name: bad] [name: bad]", "…")

	// Printing stops at the limit, however many fields there are.
	many := &atlasteams.APIError{Fields: make([]atlasteams.FieldViolation, 50_000)}
	equal(t, "few allocations to print", testing.AllocsPerRun(1, func() { _ = many.Error() }) < 1000, true)
}
