package atlasteams_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
)

// These tests replay MongoDB's own material, which is not in this repository:
// see testdata/README.md.
func conformanceDir(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("ATLASTEAMS_CONFORMANCE_DIR")
	if dir == "" {
		t.Skip("ATLASTEAMS_CONFORMANCE_DIR is not set")
	}
	return filepath.Join(dir, name)
}

const capturedOrg = "a0123456789abcdef012345a"

func captured(t *testing.T, name string) *atlasteams.Client {
	t.Helper()
	return stubClient(t, replay(conformanceDir(t, "captures"), name+".http"), apiKey, noRetries)
}

func TestConformanceOfUserLists(t *testing.T) {
	dir := conformanceDir(t, "captures")
	team, err := captured(t, "team-users-list").ListTeamUsers(capturedOrg, aTeam, nil).Page(t.Context(), 1)
	noError(t, err)
	equal(t, "first user", team.Results[0], atlasteams.TeamUser{
		ID: "000000000000000000abc001", Username: "user1@example.com", Status: atlasteams.StatusActive, TeamIDs: []string{"6a79404ec0eb9e7a1771aa1d"},
		Roles: atlasteams.Roles{
			OrgRoles:             []atlasteams.OrgRole{atlasteams.OrgRoleOwner},
			GroupRoleAssignments: []atlasteams.GroupRoleAssignment{{GroupID: "b0123456789abcdef012345b", GroupRoles: []atlasteams.GroupRole{"GROUP_OWNER"}}},
		},
		FirstName: "First1", LastName: "Last1", Country: "US", CreatedAt: timeAt(t, "2020-01-01T09:00:00Z"), LastAuth: timeAt(t, "2026-01-01T09:00:00Z"),
	})
	equal(t, "info", team.Response, atlasteams.ResponseInfo{APIVersion: "2025-02-19", RateLimitLimit: 1200, RateLimitRemaining: 1199})
	marshalsBack(t, team.Results, bodyOf(t, dir, "team-users-list.http"))

	old, err := captured(t, "team-users-2023-01-01-shape").ListTeamUsers(capturedOrg, aTeam, nil).Page(t.Context(), 1)
	noError(t, err)
	equal(t, "the same users in the old shape", old.Results, []atlasteams.TeamUser{team.Results[1], team.Results[0]})
	equal(t, "info", old.Response, atlasteams.ResponseInfo{
		APIVersion: "2023-01-01", RateLimitLimit: 1200, RateLimitRemaining: 1189,
		Deprecation: timeAt(t, "2025-02-19T00:00:00Z"), Sunset: timeAt(t, "2027-07-01T00:00:00Z"),
	})

	users, err := captured(t, "org-users-with-pending").ListOrgUsers(capturedOrg, nil).Collect(t.Context())
	noError(t, err)
	marshalsBack(t, users, bodyOf(t, dir, "org-users-with-pending.http"))
	equal(t, "pending user", []any{users[8].Status, users[8].InviterUsername, users[8].InvitationExpiresAt},
		[]any{atlasteams.StatusPending, "abcdefgh", timeAt(t, "2026-09-09T03:03:42Z")})

	// The capture's next link names another address, which must not be called.
	var asked []string
	users, err = iterate(t, stubClient(t, func(req *http.Request) (*http.Response, error) {
		if asked = append(asked, req.URL.Host+" "+req.URL.Query().Get("pageNum")); len(asked) == 1 {
			return replay(dir, "org-users-page-with-next.http")(req)
		}
		return replay(dir, "org-users-with-pending.http")(req)
	}, apiKey).ListOrgUsers(capturedOrg, nil))
	noError(t, err)
	equal(t, "requests", asked, []string{"127.0.0.1 1", "127.0.0.1 2"})
	equal(t, "users", len(users), 9)
}

func TestConformanceOfTeamsAndOrgs(t *testing.T) {
	ctx := t.Context()
	orgs, err := captured(t, "orgs-list").ListOrgs(nil).Collect(ctx)
	noError(t, err)
	equal(t, "orgs", orgs, []atlasteams.Org{{ID: capturedOrg, Name: "Atlas CLI E2E"}})
	const id = "6a794032c0eb9e7a1771a2dd"
	teams, err := captured(t, "teams-list").ListTeams(capturedOrg, nil).Collect(ctx)
	noError(t, err)
	equal(t, "teams", teams, []atlasteams.Team{{ID: id, Name: "teams643_renamed"}})

	text := func(team *atlasteams.Team, err error) string {
		noError(t, err)
		return team.ID + " " + team.Name
	}
	equal(t, "get", text(captured(t, "team-get").GetTeam(ctx, capturedOrg, id)), id+" teams643")
	equal(t, "get by name", text(captured(t, "team-get-by-name").GetTeamByName(ctx, capturedOrg, "x")), id+" teams643")
	equal(t, "rename", text(captured(t, "team-rename").RenameTeam(ctx, capturedOrg, id, "x")), id+" teams643_renamed")
	equal(t, "create", text(captured(t, "team-create").CreateTeam(ctx, capturedOrg, "x", nil)), "6a79404ec0eb9e7a1771aa1d teams192")
	noError(t, captured(t, "team-delete").DeleteTeam(ctx, capturedOrg, id))
}

func TestConformanceOfProjects(t *testing.T) {
	const project, team = "6a794012c0eb9e7a17719684", "6a79401b2c88faeba59be48c"
	ctx := t.Context()
	projects, err := captured(t, "projects-list").ListProjects(capturedOrg, nil).Collect(ctx)
	noError(t, err)
	equal(t, "projects", len(projects), 37)
	equal(t, "first project", projects[0], atlasteams.Project{ID: "b0123456789abcdef012345b", Name: "Atlas CLI E2E"})

	roles := []atlasteams.GroupRole{atlasteams.GroupRoleReadOnly, atlasteams.GroupRoleDataAccessReadOnly}
	teams, err := captured(t, "project-teams-list").ListProjectTeams(project, nil).Collect(ctx)
	noError(t, err)
	equal(t, "teams", teams, []atlasteams.ProjectTeam{{TeamID: team, Roles: roles}})
	noError(t, captured(t, "project-team-add").AddProjectTeam(ctx, project, team, roles[:1]))
	noError(t, captured(t, "project-team-update").UpdateProjectTeam(ctx, project, team, roles))
	noError(t, captured(t, "project-team-remove").RemoveProjectTeam(ctx, project, team))
}

func TestConformanceOfErrors(t *testing.T) {
	for name, tc := range map[string]struct {
		want       error
		message    string
		parameters []any
	}{
		"error-400":                 {atlasteams.ErrBadRequest, "400 ONLINE_ARCHIVE_CANNOT_MODIFY_FIELD: The request", []any{}},
		"error-401-digest":          {atlasteams.ErrUnauthorized, "401 UNEXPECTED_ERROR: You are", nil},
		"error-404":                 {atlasteams.ErrNotFound, "404 GROUP_NOT_FOUND: No group", []any{strings.Repeat("1", 24)}},
		"error-404-null-parameters": {atlasteams.ErrNotFound, "404 UNEXPECTED_ERROR: Could not", nil},
		"error-409":                 {atlasteams.ErrConflict, "409 ONLINE_ARCHIVE_MUST_BE_ACTIVE_TO_PAUSE: An archive", []any{}},
	} {
		_, err := collect(t, captured(t, name))
		matches(t, err, tc.want)
		says(t, err, tc.message)
		equal(t, "parameters", apiError(t, err).Parameters, tc.parameters)
	}

	var signed string
	matches(t, errorOf(collect(t, stubClient(t, func(req *http.Request) (*http.Response, error) {
		signed = req.Header.Get("Authorization")
		return replay(conformanceDir(t, "captures"), "error-401-digest.http")(req)
	}, apiKey))), atlasteams.ErrUnauthorized)
	equal(t, "the real challenge is answered", strings.Contains(signed, `realm="MMS Public API", nonce="669gyxpgL6MGDuSZvQ80Spv3k+Jc99ed"`), true)
}

func TestConformanceOfReferenceExamples(t *testing.T) {
	dir := conformanceDir(t, "reference-examples")
	example := func(status int) *atlasteams.Client {
		return stubClient(t, always(status, string(readFile(t, dir, strconv.Itoa(status)+".json"))), apiKey, noRetries)
	}
	users, err := collect(t, example(200)) // one result, a count of 42 and no next link
	noError(t, err)
	equal(t, "users", usernames(users), []string{"hello@example.com"})
	marshalsBack(t, users, readFile(t, dir, "200.json"))

	for status, tc := range map[int]struct {
		want error
		code atlasteams.ErrorCode
	}{
		400: {atlasteams.ErrBadRequest, atlasteams.CodeValidationError},
		401: {atlasteams.ErrUnauthorized, "NOT_ORG_GROUP_CREATOR"},
		403: {atlasteams.ErrForbidden, "CANNOT_CHANGE_GROUP_NAME"},
		404: {atlasteams.ErrNotFound, atlasteams.CodeResourceNotFound},
		409: {atlasteams.ErrConflict, "CANNOT_DELETE_ORG_ACTIVE_LIVE_MIGRATION_ATLAS_ORG_LINK"},
		500: {atlasteams.ErrServer, atlasteams.CodeUnexpectedError},
	} {
		_, err := collect(t, example(status))
		if status == 401 { // whose code blames a role
			matches(t, err, tc.want, atlasteams.ErrForbidden)
		} else {
			matches(t, err, tc.want)
		}
		got := apiError(t, err)
		equal(t, "error", []any{got.StatusCode, got.Code, got.Reason}, []any{status, tc.code, http.StatusText(status)})
	}
}
