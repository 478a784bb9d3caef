package atlasteams_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
)

func TestWholeListInTheFewestRequests(t *testing.T) {
	for _, tc := range []struct{ users, pageSize, requests int }{
		{0, 0, 1}, {250, 0, 1}, {500, 0, 1}, {501, 0, 2}, {6, 3, 2}, {7, 3, 3}, {40, 1, 40},
	} {
		t.Run(fmt.Sprintf("%+v", tc), func(t *testing.T) {
			inEveryMode(t, tc.users, func(t *testing.T, w *world) {
				pager := w.users(tc.pageSize)
				users, err := pager.Collect(t.Context())
				noError(t, err)
				equal(t, "Collect", usernames(users), w.members)
				equal(t, "Collect gave nil", users == nil, false)
				equal(t, "requests", len(w.calls()), tc.requests)

				w.ResetRequests()
				users, err = iterate(t, pager)
				noError(t, err)
				equal(t, "All", usernames(users), w.members)
				equal(t, "requests of a warm client", len(w.Requests()), tc.requests)
			})
		})
	}
}

func TestRequestsGrowLinearly(t *testing.T) {
	for _, size := range []int{500, 5000, 50000} {
		w := newWorld(t, size, serviceAccount)
		users, err := w.users(0).Collect(t.Context())
		noError(t, err)
		equal(t, "the right users", slices.Equal(usernames(users), w.members), true)
		equal(t, "requests", len(w.calls()), size/500)
	}
}

func TestIteratorsAreLazy(t *testing.T) {
	w := newWorld(t, 10, serviceAccount)
	all, pages := w.users(2).All(t.Context()), w.users(2).Pages(t.Context())
	equal(t, "requests before ranging", len(w.Requests()), 0)
	for round := 1; round <= 2; round++ { // a sequence starts afresh each time
		for user, err := range all {
			noError(t, err)
			if user.Username == w.members[3] {
				break
			}
		}
		for page, err := range pages {
			noError(t, err)
			equal(t, "number and count", []int{page.Number, page.TotalCount}, []int{1, 10})
			break
		}
		equal(t, "requests", len(w.calls()), 3*round)
	}
}

// numbered is a list of the given number of full pages.
func numbered(pages int) script {
	return func(number int) string { return fmt.Sprintf("%03da %03db /%d", number, number, 2*pages) }
}

func TestCollectWaitsForFewRoundTrips(t *testing.T) {
	for pages, want := range map[int]time.Duration{1: 1, 5: 2, 9: 2, 10: 3, 25: 4} {
		synctest.Test(t, func(t *testing.T) {
			var inFlight atomic.Int32
			pager, requests := script(func(number int) string {
				equal(t, "over 8 in flight", inFlight.Add(1) > 8, false)
				defer inFlight.Add(-1)
				time.Sleep(time.Second - time.Duration(number)*time.Millisecond) // later pages answer first
				return numbered(pages)(number)
			}).pager(t)
			start := time.Now()
			users, err := pager.Collect(t.Context())
			noError(t, err)
			equal(t, "round trips waited for", time.Since(start).Round(time.Second), want*time.Second)
			equal(t, "requests and users", []int{int(requests.Load()), len(users)}, []int{pages, 2 * pages})
			equal(t, "in order", slices.IsSorted(usernames(users)), true)
		})
	}
}

func TestCollectsFirstErrorCancelsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cancelled atomic.Int32
		client := stubClient(t, func(req *http.Request) (*http.Response, error) {
			switch req.URL.Query().Get("pageNum") {
			case "1":
				return numbered(100).RoundTrip(req)
			case "6":
				time.Sleep(time.Second)
				return respond(403, ""), nil
			}
			<-req.Context().Done()
			cancelled.Add(1)
			return nil, context.Cause(req.Context())
		}, apiKey)
		start := time.Now()
		users, err := client.ListTeamUsers(anOrg, aTeam, &listOptions{ItemsPerPage: 2}).Collect(t.Context())
		matches(t, err, atlasteams.ErrForbidden)
		equal(t, "users", users, nil)
		equal(t, "time taken", time.Since(start), time.Second)
		equal(t, "requests cancelled", cancelled.Load(), 7)
	})
}
