package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

type listOptions = atlasteams.ListTeamUsersOptions

func statuses(list ...atlasteams.MembershipStatus) []atlasteams.MembershipStatus { return list }

func TestListTeamUsersFilters(t *testing.T) {
	w := newWorld(t, 0, apiKey, atlasteams.WithPretty())
	put := func(username string, status atlasteams.MembershipStatus) string {
		return w.PutUser(w.org, atlasteams.TeamUser{Username: username, Status: status, TeamIDs: []string{w.team}})
	}
	put("a+b&c@x.test", atlasteams.StatusActive)
	put("expired@x.test", atlasteams.StatusInvitationExpired)
	pending := put("pending@x.test", atlasteams.StatusPending)
	w.AddTeam(w.org, "other", "other@x.test")

	for name, tc := range map[string]struct {
		opts        *listOptions
		query, want string
	}{
		"nil gives active and pending": {nil, "itemsPerPage=500&pageNum=1&pretty=true", "a+b&c@x.test pending@x.test"},
		"an address stays text":        {&listOptions{Username: "a+b&c@x.test"}, "itemsPerPage=500&pageNum=1&pretty=true&username=a%2Bb%26c%40x.test", "a+b&c@x.test"},
		"a user ID":                    {&listOptions{UserID: pending, ItemsPerPage: 7}, "itemsPerPage=7&pageNum=1&pretty=true&userId=" + pending, "pending@x.test"},
		"one status, even if repeated": {&listOptions{Statuses: statuses("PENDING", "PENDING")}, "itemsPerPage=500&orgMembershipStatuses=PENDING&pageNum=1&pretty=true", "pending@x.test"},
		"several statuses": {
			&listOptions{Statuses: statuses("PENDING", "INVITATION_EXPIRED")},
			"itemsPerPage=500&orgMembershipStatuses=PENDING&orgMembershipStatuses=INVITATION_EXPIRED&pageNum=1&pretty=true", "expired@x.test pending@x.test",
		},
	} {
		t.Run(name, func(t *testing.T) {
			w.ResetRequests()
			pager := w.client.ListTeamUsers(w.org, w.team, tc.opts)
			equal(t, "requests before reading", len(w.Requests()), 0)
			if tc.opts != nil { // the pager has its own copy
				clear(tc.opts.Statuses)
				*tc.opts = listOptions{Username: "changed"}
			}
			users, err := pager.Collect(t.Context())
			noError(t, err)
			equal(t, "users", strings.Join(usernames(users), " "), tc.want)
			equal(t, "query", w.calls()[0].Query.Encode(), tc.query)
			equal(t, "Accept", w.calls()[0].Header.Get("Accept"), "application/vnd.atlas.2025-03-12+json")
		})
	}
}

func TestUsernameFilterIsTrimmed(t *testing.T) {
	const ana = "ana@example.com"
	w := newWorld(t, 0, serviceAccount)
	team := w.AddTeam(w.org, "data", ana, "bob@example.com")
	for name, tc := range map[string]struct {
		given, sent, found string
	}{
		"a line ending is dropped":       {given: ana + "\r", sent: ana, found: ana},
		"surrounding space is dropped":   {given: " " + ana + "\t", sent: ana, found: ana},
		"invisible marks are dropped":    {given: "\ufeffana\u200b@example.com", sent: ana, found: ana},
		"part of an address is sent":     {given: " ana ", sent: "ana"},
		"space alone is still a filter":  {given: " \r\n", sent: " \r\n"},
		"a mark alone is still a filter": {given: "\ufeff", sent: "\ufeff"},
		"an empty one lists everyone":    {found: ana + " bob@example.com"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, pager := range []*atlasteams.Pager[atlasteams.TeamUser]{
				w.client.ListTeamUsers(w.org, team, &listOptions{Username: tc.given}),
				w.client.ListOrgUsers(w.org, &atlasteams.ListOrgUsersOptions{Username: tc.given}),
			} {
				w.ResetRequests()
				users, err := pager.Collect(t.Context())
				noError(t, err)
				equal(t, "sent", w.calls()[0].Query.Get("username"), tc.sent)
				equal(t, "found", strings.Join(usernames(users), " "), tc.found)
			}
		})
	}
}

func TestRequestsForAnOrganizationAtItsLimit(t *testing.T) {
	for name, tc := range map[string]struct {
		users, lapsed int
		noCount       bool
		requests      int
	}{
		"one short of it":           {users: 499, noCount: true, requests: 1},
		"exactly 500":               {users: 500, requests: 1},
		"exactly 500, and no count": {users: 500, noCount: true, requests: 2},
		"and a lapsed invitation":   {users: 500, lapsed: 1, requests: 2},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, tc.users, serviceAccount)
			w.Configure(atlastest.Config{OmitTotalCount: tc.noCount})
			for range tc.lapsed {
				w.PutUser(w.org, atlasteams.TeamUser{Username: "lapsed@x.test", Status: atlasteams.StatusInvitationExpired})
			}
			opts := &atlasteams.ListOrgUsersOptions{Statuses: statuses("ACTIVE", "PENDING", "INVITATION_EXPIRED")}
			users, err := w.client.ListOrgUsers(w.org, opts).Collect(t.Context())
			noError(t, err)
			equal(t, "users and requests", []int{len(users), len(w.calls())}, []int{tc.users + tc.lapsed, tc.requests})
		})
	}
}
