package atlasteams_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestErrorsAreTheSameInEveryMode(t *testing.T) {
	cases := []struct {
		status int
		code   atlasteams.ErrorCode
		want   []error
		cure   string
	}{
		{400, atlasteams.CodeValidationError, []error{atlasteams.ErrBadRequest}, ""},
		{400, atlasteams.CodeInvitationsRateLimitedIP, []error{atlasteams.ErrRateLimited}, ""},
		{400, "RATE_LIMITED_IP", []error{atlasteams.ErrRateLimited}, ""},
		{401, atlasteams.CodeUnexpectedError, []error{atlasteams.ErrUnauthorized}, "check that the credentials"},
		{401, atlasteams.CodeNotOrgOwner, []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "Organization Owner to write"},
		{401, atlasteams.CodeUserUnauthorized, []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "Organization Member to read"},
		{401, "NOT_ORG_GROUP_CREATOR", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "Organization Owner to write"},
		{401, "USER_CANNOT_ACCESS_GROUP", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "a role in"},
		{401, "NOT_IN_GROUP", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "a role in"},
		{401, "NOT_GROUP_USER_ADMIN", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "a role in"},
		{401, "NOT_USER_ADMIN", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "a role in"},
		{401, "NOT_TEAM_OWNER", []error{atlasteams.ErrUnauthorized, atlasteams.ErrForbidden}, "a role in"},
		{401, "NOT_AUTHENTICATED", []error{atlasteams.ErrUnauthorized}, "check that the credentials"},
		{402, "ACCOUNT_SUSPENDED", nil, "invoice"},
		{405, "WRITES_NOT_ALLOWED_DURING_APP_UPGRADES", nil, "try again later"},
		{403, "IP_ADDRESS_NOT_ON_WHITELIST", []error{atlasteams.ErrForbidden}, "API access list"},
		{403, "ORG_REQUIRES_WHITELIST", []error{atlasteams.ErrForbidden}, "API access list"},
		{403, "RESOURCE_REQUIRES_WHITELIST", []error{atlasteams.ErrForbidden}, "API access list"},
		{403, "RESOURCE_REQUIRES_ACCESS_LIST", []error{atlasteams.ErrForbidden}, "API access list"},
		{404, atlasteams.CodeOrgNotFound, []error{atlasteams.ErrNotFound}, "organization's ID"},
		{404, "NOT_ATLAS_ORG", []error{atlasteams.ErrNotFound}, "organization's ID"},
		{404, "INVALID_ORG_ID", []error{atlasteams.ErrNotFound}, "organization's ID"},
		{400, "TEAM_NOT_IN_GROUP", []error{atlasteams.ErrNotFound}, ""},
		{400, "TEAM_EXISTS_IN_GROUP", []error{atlasteams.ErrConflict}, "UpdateProjectTeam"},
		{409, "MAX_USERS_PER_ORG_EXCEEDED", []error{atlasteams.ErrBadRequest}, ""},
		{403, "CANNOT_DELETE_LAST_OWNER", []error{atlasteams.ErrForbidden}, "make someone else an owner"},
		{403, "CANNOT_DELETE_LAST_ADMIN", []error{atlasteams.ErrForbidden}, "make someone else an owner"},
		{403, "CANNOT_DEMOTE_LAST_ORG_OWNER", []error{atlasteams.ErrForbidden}, "make someone else an owner"},
		{403, atlasteams.CodeIPAddressNotOnAccessList, []error{atlasteams.ErrForbidden}, "API access list"},
		{403, atlasteams.CodeOrgRequiresAccessList, []error{atlasteams.ErrForbidden}, "API access list"},
		{404, atlasteams.CodeTeamNotFound, []error{atlasteams.ErrNotFound}, ""},
		{404, atlasteams.CodeCannotDeleteTeamAssignedToProject, []error{atlasteams.ErrConflict}, "from its projects first"},
		{406, atlasteams.CodeInvalidVersionDate, []error{atlasteams.ErrUnsupportedVersion}, "WithAPIVersion"},
		{409, "A_CODE_FROM_THE_FUTURE", []error{atlasteams.ErrConflict}, ""},
		{410, atlasteams.CodeVersionGone, []error{atlasteams.ErrUnsupportedVersion}, "WithAPIVersion"},
		{418, "TEAPOT", nil, ""},
		{429, atlasteams.CodeRateLimitedTokenBucket, []error{atlasteams.ErrRateLimited}, ""},
		{503, atlasteams.CodeUnexpectedError, []error{atlasteams.ErrServer}, ""},
	}
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		path := "/api/atlas/v2/orgs/" + w.org + "/teams/" + w.team + "/users"
		for _, tc := range cases {
			w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
				if r.Path != path {
					return nil
				}
				return &atlastest.Fault{Status: tc.status, Code: tc.code}
			})
			_, err := w.users(0).Collect(t.Context())
			matches(t, err, tc.want...)
			says(t, err, "GET "+path, string(tc.code), "injected", tc.cure)
			equal(t, "error", *apiError(t, err), atlasteams.APIError{
				Method: "GET", Path: path, StatusCode: tc.status, Code: tc.code,
				Reason: http.StatusText(tc.status), Detail: "This fault was injected by atlastest.", Parameters: []any{},
			})
		}
	})
}

func TestErrorBodies(t *testing.T) {
	const prefix = "atlasteams: GET /api/atlas/v2/orgs/" + anOrg + "/teams/" + aTeam + "/users: "
	for name, tc := range map[string]struct {
		answer roundTripper
		want   string
	}{
		"JSON under another content type": {always(404, `{"errorCode":"X","detail":"Gone."}`, "Content-Type", "text/html"), "404 X: Gone."},
		"no code":                         {always(404, `{"error":404,"reason":"Nope","detail":null}`), "404 Nope"},
		"a code in the header only":       {always(404, ``, "X-Error-Code", "X"), "404 X"},
		"a field of the wrong type":       {always(404, `{"parameters":{},"errorCode":"X"}`), `404 X: {"parameters":{},"errorCode":"X"}`},
		"no body":                         {always(502, ``), "502 Bad Gateway"},
		"HTML":                            {always(502, "<h1>\r\n  Down\x1b[2J</h1>\n"), "502 Bad Gateway: <h1> Down [2J</h1>"},
		"a long page":                     {always(502, strings.Repeat("é", 9000)), "502 Bad Gateway: " + strings.Repeat("é", 200) + "…"},
		"someone else's JSON":             {always(502, `{"message":"no"}`), `502 Bad Gateway: {"message":"no"}`},
		"line breaks in the detail":       {always(400, `{"errorCode":"X\n","detail":"a\nb\u202ec"}`), "400 X : a b c"},
		"field violations":                {always(400, `{"errorCode":"X","badRequestDetail":{"fields":[{"field":"name","description":"too long"}]}}`), "400 X [name: too long]"},
		"a success inside a failure":      {always(500, `{"status":200,"results":[]}`), `500 Internal Server Error: {"status":200,"results":[]}`},
		"a failure shaped as a list":      {always(200, `{"results":[],"status":500}`), `500 Internal Server Error: {"results":[],"status":500}`},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := collect(t, stubClient(t, tc.answer, apiKey, noRetries, atlasteams.WithEnvelope()))
			equal(t, "message", apiError(t, err).Error(), prefix+tc.want)
		})
	}

	_, err := collect(t, stubClient(t, always(400, `{"parameters":["a",250]}`), apiKey))
	equal(t, "parameters", apiError(t, err).Parameters, []any{"a", 250.0})
}

func TestCureDoesNotRecommendTheRefusedVersion(t *testing.T) {
	for _, status := range []int{406, 410} {
		_, err := collect(t, stubClient(t, always(status, ""), apiKey))
		says(t, err, "WithAPIVersion")
		equal(t, "names the default version", strings.Contains(err.Error(), "2025-03-12"), false)
	}
}
