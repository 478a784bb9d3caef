package atlasteams_test

import (
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// A script is a list's pages in short: "a b +self +next /4" has items a and b,
// self and next links, and a totalCount of 4.
type script func(number int) string

func pagesOf(pages ...string) script {
	return func(number int) string { return pages[min(number, len(pages))-1] }
}

func (s script) RoundTrip(req *http.Request) (*http.Response, error) {
	number, _ := strconv.Atoi(req.URL.Query().Get("pageNum"))
	var results, links []string
	var rest string
	for word := range strings.FieldsSeq(s(number)) {
		if total, ok := strings.CutPrefix(word, "/"); ok {
			rest += `,"totalCount":` + total
		} else if rel, ok := strings.CutPrefix(word, "+"); ok {
			links = append(links, `{"rel":"`+rel+`","href":"https://elsewhere.invalid/?pageNum=99"}`)
		} else {
			results = append(results, `{"id":"`+word+`","username":"`+word+`"}`)
		}
	}
	if links != nil {
		rest += `,"links":[` + strings.Join(links, ",") + `]`
	}
	return respond(200, `{"results":[`+strings.Join(results, ",")+`]`+rest+`}`), nil
}

// pager returns a pager over s at two items a page, and its count of requests.
func (s script) pager(t *testing.T) (*atlasteams.Pager[atlasteams.TeamUser], *atomic.Int32) {
	t.Helper()
	var requests atomic.Int32
	return stubClient(t, func(req *http.Request) (*http.Response, error) {
		requests.Add(1)
		equal(t, "host", req.URL.Host, "127.0.0.1")
		return s.RoundTrip(req)
	}, apiKey).ListTeamUsers(anOrg, aTeam, &listOptions{ItemsPerPage: 2}), &requests
}

func TestWhereAListEnds(t *testing.T) {
	for name, tc := range map[string]struct {
		pages    script
		want     string
		requests int32
		err      error
	}{
		"a next link outranks a short page and the count":   {pagesOf("a +next /1", "b /1"), "a b", 2, nil},
		"a full page with no count may have more":           {pagesOf("a b", "c d", ""), "a b c d", 3, nil},
		"a full page short of the count has more":           {pagesOf("a b /3", "c /3"), "a b c", 2, nil},
		"a full page that meets the count is the last":      {pagesOf("a b /2"), "a b", 1, nil},
		"a count that is already too low rules out none":    {pagesOf("a b /0", "c /0"), "a b c", 2, nil},
		"a negative count is no count":                      {pagesOf("a b /-1", "c /-2"), "a b c", 2, nil},
		"a short page with only a self link is the last":    {pagesOf("a +self /42"), "a", 1, nil},
		"a full one that is short of the count is not":      {pagesOf("a b +self /3", "c +self /3"), "a b c", 2, nil},
		"a short page with no links or count is the last":   {pagesOf("a"), "a", 1, nil},
		"one that is short of the count has more":           {pagesOf("a /3", "b /3", "c /3"), "a b c", 3, nil},
		"unless the next page shows the count too high":     {pagesOf("a /42", "/42"), "a", 2, nil},
		"a next link on an empty page is followed":          {pagesOf("+next", "+next /1", "a +self /1"), "a", 3, nil},
		"even to another empty page":                        {pagesOf("+next", ""), "", 2, nil},
		"but not for ever":                                  {pagesOf("a b +next", "+next"), "a b", 4, atlasteams.ErrInvalidResponse},
		"an empty first page that counts nothing":           {pagesOf("+self /0"), "", 1, nil},
		"an empty first page that counts items":             {pagesOf("/250"), "", 1, atlasteams.ErrInvalidResponse},
		"even with a self link":                             {pagesOf("+self /250"), "", 1, atlasteams.ErrInvalidResponse},
		"a promised page that is empty, with items missing": {pagesOf("a b +next /4", "+self /4"), "a b", 2, atlasteams.ErrListChanged},
		"even if only an earlier page has the count":        {pagesOf("a b +next /4", ""), "a b", 2, atlasteams.ErrListChanged},
		"a promised page that is empty, with none missing":  {pagesOf("a b +next /2", "+self /2"), "a b", 2, nil},
		"a repeat within a page is dropped":                 {pagesOf("a a", "b"), "a b", 2, nil},
		"a repeat pushed over by an addition is dropped":    {pagesOf("a b /4", "b c /5", "d /5"), "a b c d", 3, nil},
		"a whole page pushed over is survived":              {pagesOf("a b /3", "a b /5", "c /5"), "a b c", 3, nil},
		"a falling count may hide someone":                  {pagesOf("a b /4", "d /3"), "a b", 2, atlasteams.ErrListChanged},
		"so may one that rises and then falls":              {pagesOf("a b /5", "b c /6", "e /5"), "a b c", 3, atlasteams.ErrListChanged},
		"so may one that falls on an empty page":            {pagesOf("a b /3", "/2"), "a b", 2, atlasteams.ErrListChanged},
		"so may one that falls after a gap":                 {pagesOf("a b /6", "c d", "f /5"), "a b c d", 3, atlasteams.ErrListChanged},
		"so may a changed order":                            {pagesOf("a b /4", "a d /4"), "a b", 2, atlasteams.ErrListChanged},
		"growth that outruns the reader is a change":        {pagesOf("a b /3", "a b /5", "a b /7", "a b /9"), "a b", 4, atlasteams.ErrListChanged},
		"the same page for ever is an error":                {pagesOf("a b +next"), "a b", 4, atlasteams.ErrInvalidResponse},
		"even with a count that promises the earth":         {pagesOf("a b /9223372036854775807"), "a b", 4, atlasteams.ErrInvalidResponse},
	} {
		t.Run(name, func(t *testing.T) {
			pager, requests := tc.pages.pager(t)
			yielded, iterErr := iterate(t, pager)
			equal(t, "All", strings.Join(usernames(yielded), " "), tc.want)
			equal(t, "requests", requests.Load(), tc.requests)

			collected, err := pager.Collect(t.Context())
			if tc.err == nil {
				noError(t, iterErr)
				noError(t, err)
				equal(t, "Collect", collected, append([]atlasteams.TeamUser{}, yielded...))
				return
			}
			matches(t, iterErr, tc.err)
			matches(t, err, tc.err)
			equal(t, "Collect", collected, nil)
			equal(t, "Collect's requests are bounded", requests.Load() <= tc.requests+3*tc.requests+8, true)
		})
	}
}

func TestEndlessListIsAnError(t *testing.T) {
	endless := script(func(number int) string {
		var page strings.Builder
		for i := range 20000 {
			page.WriteString(strconv.Itoa(number*20000+i) + " ")
		}
		return page.String()
	})
	pager, requests := endless.pager(t)
	var last error
	for _, last = range pager.Pages(t.Context()) { //nolint:revive // only the final error matters
	}
	matches(t, last, atlasteams.ErrInvalidResponse)
	equal(t, "requests", requests.Load(), 51)
}

func TestListThatShrinksBetweenPages(t *testing.T) {
	// shrink removes a user from page 1 ahead of the next few reads of page 2.
	shrink := func(w *world, times int) {
		var mu sync.Mutex
		w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
			mu.Lock()
			defer mu.Unlock()
			if r.Query.Get("pageNum") == "2" && times > 0 {
				times--
				w.RemoveUser(w.org, w.Members(w.org, w.team)[0])
			}
			return nil
		})
	}
	inEveryMode(t, 20, func(t *testing.T, w *world) {
		shrink(w, 2)
		users, err := w.users(10).Collect(t.Context())
		noError(t, err)
		equal(t, "users on the third try", usernames(users), w.members[2:])

		shrink(w, 3)
		w.ResetRequests()
		matches(t, errorOf(w.users(10).Collect(t.Context())), atlasteams.ErrListChanged)
		equal(t, "requests in three tries", len(w.calls()), 6)

		shrink(w, 1)
		matches(t, errorOf(iterate(t, w.users(10))), atlasteams.ErrListChanged)
	})
}

func TestEmptyFirstPageWithACountIsAListOnlyUnderAFilter(t *testing.T) {
	c, ctx := stubClient(t, pagesOf("+self /250").RoundTrip, apiKey), t.Context()
	users := func(opts listOptions) error { return errorOf(c.ListTeamUsers(anOrg, aTeam, &opts).Collect(ctx)) }
	for _, err := range []error{
		users(listOptions{Username: "a@x.test"}),
		users(listOptions{UserID: aUser}),
		users(listOptions{Statuses: statuses("PENDING")}),
		users(listOptions{Statuses: statuses("ACTIVE", "INVITATION_EXPIRED")}),
		errorOf(c.ListOrgs(&atlasteams.ListOrgsOptions{Name: "a"}).Collect(ctx)),
		errorOf(c.ListProjects(anOrg, &atlasteams.ListProjectsOptions{Name: "a"}).Collect(ctx)),
	} {
		noError(t, err)
	}
	for _, err := range []error{
		users(listOptions{Statuses: statuses("PENDING", "ACTIVE")}),
		users(listOptions{Statuses: statuses("ACTIVE", "PENDING", "INVITATION_EXPIRED")}),
		errorOf(c.ListOrgs(nil).Collect(ctx)),
		errorOf(c.ListTeams(anOrg, nil).Collect(ctx)),
	} {
		matches(t, err, atlasteams.ErrInvalidResponse)
		says(t, err, "totalCount is 250")
	}
}
