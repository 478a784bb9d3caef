package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// eachRefusal passes check the error that an answer gives on each way to get it:
// from the API, with envelopes off and on, and from the token endpoint.
func eachRefusal(t *testing.T, answer roundTripper, check func(*atlasteams.APIError)) {
	t.Helper()
	for _, opts := range [][]atlasteams.Option{{apiKey}, {apiKey, atlasteams.WithEnvelope()}, {serviceAccount}} {
		_, err := collect(t, stubClient(t, answer, append(opts, noRetries)...))
		isOneLine(t, err)
		check(apiError(t, err))
	}
}

func TestBodyWithNoExplanationIsTheDetail(t *testing.T) {
	for name, body := range map[string]string{
		"an error in words":           `{"error":"Forbidden","message":"blocked by policy"}`,
		"an error that is an object":  `{"error":{"code":403,"message":"blocked by policy"}}`,
		"an error that is a list":     `{"error":["blocked by policy"]}`,
		"an error that is a flag":     `{"error":true,"message":"blocked by policy"}`,
		"an error that is null":       `{"error":null,"message":"blocked by policy"}`,
		"an error that is the status": `{"error":403,"message":"blocked by policy"}`,
		"an error of another number":  `{"error":1020}`,
		"the status and a reason too": `{"error":403,"reason":"Forbidden","message":"blocked by policy"}`,
		"a reason and a message":      `{"reason":"Forbidden","message":"blocked by policy"}`,
		"a reason behind an error":    `{"error":"Forbidden","reason":"blocked by policy"}`,
		"a reason behind a code":      `{"errorCode":"POLICY","reason":"blocked by policy"}`,
		"an error behind a code":      `{"errorCode":"POLICY","error":"blocked by policy"}`,
		"a code of its own":           `{"errorCode":"POLICY","message":"blocked by policy"}`,
		"a code that Atlas also has":  `{"errorCode":"RATE_LIMITED","message":"blocked by policy"}`,
		"that code and an object":     `{"errorCode":"RATE_LIMITED","error":{"message":"blocked by policy"}}`,
		"a detail that is not text":   `{"errorCode":"POLICY","detail":[{"msg":"blocked by policy"}]}`,
		"parameters alone":            `{"parameters":["blocked by policy"]}`,
		"an envelope's fields":        `{"status":403,"content":null,"message":"blocked by policy"}`,
		"a list":                      `["blocked by policy"]`,
		"text after an object":        `{"errorCode":"POLICY"} blocked by policy`,
		"a bare OAuth error":          `{"error":"invalid_client"}`,
		"a bare code":                 `{"errorCode":"X"}`,
		"a bare code of Atlas's":      `{"errorCode":"ACCESS_FORBIDDEN"}`,
		"a code and no status":        `{"errorCode":"A_CODE_FROM_THE_FUTURE","reason":"Forbidden"}`,
		"Atlas's marks and a message": `{"error":403,"errorCode":"ACCESS_FORBIDDEN","reason":"Forbidden","message":"blocked by policy"}`,
		"a message that is not text":  `{"error":403,"reason":"Forbidden","message":{"text":"blocked by policy"}}`,
	} {
		t.Run(name, func(t *testing.T) {
			for _, status := range []int{403, 502} {
				eachRefusal(t, always(status, body), func(refusal *atlasteams.APIError) {
					equal(t, "Detail", refusal.Detail, body)
					equal(t, "times the body is printed", strings.Count(refusal.Error(), body), 1)
				})
			}
		})
	}
}

func TestBodyThatExplainsItselfShowsThatAlone(t *testing.T) {
	long := strings.Repeat("x", 300)
	for name, tc := range map[string]struct{ body, detail, said string }{
		"a detail beside a message":     {body: `{"detail":"No.","message":"blocked by policy"}`, detail: "No.", said: "403 Forbidden: No."},
		"a detail beside a status":      {body: `{"status":403,"error":403,"reason":"Forbidden","detail":"No."}`, detail: "No.", said: "403 Forbidden: No."},
		"a detail far into the body":    {body: `{"type":"` + long + `","detail":"No."}`, detail: "No.", said: "403 Forbidden: No."},
		"a detail before a description": {body: `{"detail":"No.","error_description":"blocked by policy"}`, detail: "No.", said: "403 Forbidden: No."},
		"a description beside a token":  {body: `{"error":"mfa_required","error_description":"No.","mfa_token":"hunter2"}`, detail: "No.", said: "403 mfa_required: No."},
		"violations beside a message":   {body: `{"badRequestDetail":{"fields":[{"field":"name","description":"too long"}]},"message":"x"}`, said: "403 Forbidden [name: too long]"},
	} {
		t.Run(name, func(t *testing.T) {
			eachRefusal(t, always(403, tc.body), func(refusal *atlasteams.APIError) {
				equal(t, "Detail", refusal.Detail, tc.detail)
				equal(t, "message", refusal.Error(), "atlasteams: "+refusal.Method+" "+refusal.Path+": "+tc.said)
			})
		})
	}
}

func TestAtlassOwnErrorIsNotPrintedRaw(t *testing.T) {
	for name, tc := range map[string]struct {
		status     int
		body, want string
	}{
		"no detail":            {status: 403, body: `{"error":403,"errorCode":"ACCESS_FORBIDDEN","reason":"Forbidden","parameters":null}`},
		"a new code":           {status: 403, body: `{"error":403,"errorCode":"A_CODE_FROM_THE_FUTURE","reason":"Forbidden","detail":null}`},
		"a status and no code": {status: 403, body: `{"status":403,"error":403,"reason":"Forbidden"}`},
		"a new field":          {status: 403, body: `{"error":403,"errorCode":"ACCESS_FORBIDDEN","traceId":"1"}`},
		"every field, no code": {status: 400, body: `{"error":400,"errorCode":null,"reason":"Bad Request","detail":null,"error_description":null,"parameters":[],"badRequestDetail":{"fields":[]}}`},
		"no code":              {status: 403, body: `{"error":403,"reason":"Forbidden"}`},
		"an outage":            {status: 500, body: `{"error":500,"errorCode":"UNEXPECTED_ERROR","reason":"Internal Server Error"}`},
		"a new field in one":   {status: 500, body: `{"error":500,"errorCode":"UNEXPECTED_ERROR","reason":"Internal Server Error","traceId":"1"}`},
		"a status rewritten":   {status: 502, body: `{"error":404,"errorCode":"TEAM_NOT_FOUND","reason":"Not Found"}`},
		"an OAuth error":       {status: 401, body: `{"error":"invalid_client","error_description":"No."}`, want: "No."},
		"a detail by itself":   {status: 403, body: `{"detail":"No."}`, want: "No."},
	} {
		t.Run(name, func(t *testing.T) {
			eachRefusal(t, always(tc.status, tc.body), func(refusal *atlasteams.APIError) {
				equal(t, "Detail", refusal.Detail, tc.want)
				equal(t, "JSON shows in "+refusal.Error(), strings.Contains(refusal.Error(), "{"), false)
			})
		})
	}
}

func TestExcerptHoldsNoSecret(t *testing.T) {
	for name, tc := range map[string]struct {
		status int
		body   string
	}{
		"the client's secret":       {status: 403, body: `{"error":"Forbidden","message":"bad ` + atlastest.ClientSecret + `"}`},
		"that in a detail":          {status: 403, body: `{"detail":"bad ` + atlastest.ClientSecret + `","message":"bad ` + atlastest.ClientSecret + `"}`},
		"a token of another kind":   {status: 403, body: `{"error":"mfa_required","mfa_token":"hunter2"}`},
		"such a token in a form":    {status: 403, body: `grant_type=exchange&subject_token=hunter2`},
		"a token beside an error":   {status: 200, body: `{"error":"odd", "access_token": "hunter2"}`},
		"a token under a failure":   {status: 500, body: `{"refresh_token":"hunter2","id_token":"hunter2"}`},
		"a token that is cut short": {status: 403, body: `{"error":"odd","access_token":"` + strings.Repeat("hunter2", 99) + `"}`},
		"a form that is echoed":     {status: 403, body: `{"error":"odd","request":"client_secret=hunter2&scope=x"}`},
	} {
		t.Run(name, func(t *testing.T) {
			answer := always(tc.status, tc.body, "Content-Type", "application/json")
			_, err := collect(t, stubClient(t, answer, serviceAccount, noRetries))
			says(t, err, "[redacted]")
			for _, secret := range []string{atlastest.ClientSecret, "hunter2"} {
				equal(t, secret+" shows in "+err.Error(), strings.Contains(err.Error(), secret), false)
			}
		})
	}
}
