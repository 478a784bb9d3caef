package atlasteams_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
)

func readFile(tb testing.TB, path ...string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	noError(tb, err)
	return data
}

// replay answers every request with the raw HTTP response in a file.
func replay(path ...string) roundTripper {
	return func(req *http.Request) (*http.Response, error) {
		data, err := os.ReadFile(filepath.Join(path...))
		if err != nil {
			return nil, err
		}
		return http.ReadResponse(bufio.NewReader(bytes.NewReader(data)), req)
	}
}

func bodyOf(tb testing.TB, path ...string) []byte {
	tb.Helper()
	resp, err := replay(path...)(nil)
	noError(tb, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	noError(tb, err)
	return body
}

// marshalsBack checks that users marshal to the results in body, less the
// fields that body has as null or "".
func marshalsBack(t *testing.T, users []atlasteams.TeamUser, body []byte) {
	t.Helper()
	var want struct{ Results []map[string]any }
	noError(t, json.Unmarshal(body, &want))
	for _, user := range want.Results {
		maps.DeleteFunc(user, func(_ string, value any) bool { return value == nil || value == "" })
	}
	data, err := json.Marshal(users)
	noError(t, err)
	var got []map[string]any
	noError(t, json.Unmarshal(data, &got))
	equal(t, "marshalled again", got, want.Results)
}

func TestFixtureUsers(t *testing.T) {
	active := atlasteams.TeamUser{
		ID: "5eed00000000000000000007", Username: "user1@example.com", Status: atlasteams.StatusActive, TeamIDs: []string{aTeam},
		Roles: atlasteams.Roles{
			OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleOwner},
			GroupRoleAssignments: []atlasteams.GroupRoleAssignment{
				{GroupID: "5eed00000000000000000abc", GroupRoles: []atlasteams.GroupRole{"GROUP_OWNER", "GROUP_READ_ONLY"}},
			},
		},
		FirstName: "User", LastName: "One", Country: "IE", MobileNumber: "2025550100",
		CreatedAt: timeAt(t, "2026-02-01T09:30:00Z"), LastAuth: timeAt(t, "2026-03-01T09:30:00Z"),
	}
	pending := atlasteams.TeamUser{
		ID: "5eed00000000000000000008", Username: "user5@example.com", Status: atlasteams.StatusPending, TeamIDs: []string{aTeam},
		Roles:           atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleMember}, GroupRoleAssignments: []atlasteams.GroupRoleAssignment{}},
		InviterUsername: "user1@example.com", InvitationCreatedAt: timeAt(t, "2026-04-01T09:30:00Z"), InvitationExpiresAt: timeAt(t, "2026-05-01T09:30:00Z"),
	}
	users, err := collect(t, stubClient(t, replay("testdata/team-users.http"), apiKey))
	noError(t, err)
	equal(t, "users", len(users), 5)
	equal(t, "active", users[0], active)
	equal(t, "pending", users[4], pending)

	paged := func(req *http.Request) (*http.Response, error) {
		return replay("testdata", "team-users-page-"+req.URL.Query().Get("pageNum")+".http")(req)
	}
	for name, tc := range map[string]struct {
		answer   roundTripper
		option   atlasteams.Option
		pageSize int
		want     []atlasteams.TeamUser
	}{
		"several pages":   {paged, noRetries, 2, users},
		"an envelope":     {replay("testdata/team-users-envelope.http"), atlasteams.WithEnvelope(), 0, users},
		"the old version": {replay("testdata/team-users-2023-01-01.http"), atlasteams.WithAPIVersion("2023-01-01"), 0, users[:4]},
		"an empty team":   {replay("testdata/team-users-empty.http"), noRetries, 0, []atlasteams.TeamUser{}},
	} {
		got, err := stubClient(t, tc.answer, apiKey, tc.option).ListTeamUsers(anOrg, aTeam, &listOptions{ItemsPerPage: tc.pageSize}).Collect(t.Context())
		noError(t, err)
		equal(t, name, got, tc.want)
	}
}

// TestFixturesLoseNothing holds for any data, so it also covers testdata/live.
func TestFixturesLoseNothing(t *testing.T) {
	files, _ := filepath.Glob("testdata/team-users*.http")
	live, _ := filepath.Glob("testdata/live/team-users*.http")
	equal(t, "fixtures", len(files), 7)
	for _, file := range append(files, live...) {
		t.Run(file, func(t *testing.T) {
			page, err := stubClient(t, replay(file), apiKey, atlasteams.WithEnvelope()).ListTeamUsers(anOrg, aTeam, nil).Page(t.Context(), 1)
			noError(t, err)
			if !strings.Contains(file, "2023") {
				marshalsBack(t, page.Results, bodyOf(t, file))
				return
			}
			for _, user := range page.Results {
				equal(t, "active, with a role", user.Status == atlasteams.StatusActive && len(user.Roles.OrgRoles) > 0, true)
			}
		})
	}
}

func TestFixtureErrors(t *testing.T) {
	for status, tc := range map[string]struct {
		code       atlasteams.ErrorCode
		retryAfter time.Duration
		want       []error
	}{
		"400": {atlasteams.CodeValidationError, 0, []error{atlasteams.ErrBadRequest}},
		"401": {atlasteams.CodeUserCannotAccessOrg, 0, []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}},
		"403": {atlasteams.CodeIPAddressNotOnAccessList, 0, []error{atlasteams.ErrForbidden}},
		"404": {atlasteams.CodeTeamNotFound, 0, []error{atlasteams.ErrNotFound}},
		"409": {atlasteams.CodeTeamNameNotAvailable, 0, []error{atlasteams.ErrConflict}},
		"429": {atlasteams.CodeRateLimitedTokenBucket, 30 * time.Second, []error{atlasteams.ErrRateLimited}},
		"500": {atlasteams.CodeUnexpectedError, 0, []error{atlasteams.ErrServer}},
	} {
		_, err := collect(t, stubClient(t, replay("testdata", "error-"+status+".http"), apiKey, noRetries))
		matches(t, err, tc.want...)
		says(t, err, status+" "+string(tc.code))
		equal(t, "RetryAfter", apiError(t, err).RetryAfter, tc.retryAfter)
	}
}
