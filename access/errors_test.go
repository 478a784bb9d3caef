package access_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
)

func errorOf[T any](_ T, err error) error { return err }

func TestReadIsNotFoundOnlyOnAtlassWordAboutTheOrganization(t *testing.T) {
	lists := map[string]func(*atlasteams.Client, string) error{
		"/users": func(c *atlasteams.Client, org string) error {
			return errorOf(c.ListOrgUsers(org, nil).Collect(t.Context()))
		},
		"/teams": func(c *atlasteams.Client, org string) error {
			return errorOf(c.ListTeams(org, nil).Collect(t.Context()))
		},
		"/groups": func(c *atlasteams.Client, org string) error {
			return errorOf(c.ListProjects(org, nil).Collect(t.Context()))
		},
	}
	for name, tc := range map[string]struct {
		fault      atlastest.Fault
		isNotFound bool
	}{
		"no such organization":         {fault: atlastest.Fault{Code: atlasteams.CodeOrgNotFound}, isNotFound: true},
		"not one of Atlas's":           {fault: atlastest.Fault{Code: "NOT_ATLAS_ORG"}, isNotFound: true},
		"an invalid ID":                {fault: atlastest.Fault{Code: "INVALID_ORG_ID"}, isNotFound: true},
		"a new code about it":          {fault: atlastest.Fault{Code: "ORG_WAS_DELETED"}, isNotFound: true},
		"the general code":             {fault: atlastest.Fault{Code: atlasteams.CodeResourceNotFound}, isNotFound: true},
		"a status beside the code":     {fault: atlastest.Fault{Body: `{"status":404,"error":404,"errorCode":"ORG_WAS_DELETED"}`}, isNotFound: true},
		"a known code by itself":       {fault: atlastest.Fault{Body: `{"errorCode":"ORG_NOT_FOUND"}`}, isNotFound: true},
		"Atlas's marks and a message":  {fault: atlastest.Fault{Body: `{"error":404,"errorCode":"RESOURCE_NOT_FOUND","reason":"Not Found","message":"no route"}`}},
		"a code about a project":       {fault: atlastest.Fault{Code: "INVALID_ATLAS_GROUP"}},
		"a code about a team":          {fault: atlastest.Fault{Code: atlasteams.CodeTeamNotFound}},
		"a code about a user in it":    {fault: atlastest.Fault{Code: atlasteams.CodeUserNotInOrg}},
		"a new code":                   {fault: atlastest.Fault{Code: "A_CODE_FROM_THE_FUTURE"}},
		"no code":                      {fault: atlastest.Fault{Body: `{"error":404,"reason":"Not Found"}`}},
		"a gateway's page":             {fault: atlastest.Fault{Body: `<html>No route</html>`}},
		"a gateway's code with ORG":    {fault: atlastest.Fault{Body: `{"errorCode":"NO_ORG_ROUTE"}`}},
		"a gateway's error in a word":  {fault: atlastest.Fault{Body: `{"error":"RESOURCE_NOT_FOUND"}`}},
		"a gateway's code and message": {fault: atlastest.Fault{Body: `{"errorCode":"RESOURCE_NOT_FOUND","message":"no route"}`}},
		"a code in the header only":    {fault: atlastest.Fault{Body: `<html>`, Header: http.Header{"X-Error-Code": {"RESOURCE_NOT_FOUND"}}}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, opts := range [][]atlasteams.Option{nil, {atlasteams.WithEnvelope()}} {
				for list, read := range lists {
					w := newWorld(t)
					client := w.Client(opts...)
					fault := tc.fault
					fault.Status = http.StatusNotFound
					fault.Path = w.org + list
					fault.Times = -1
					w.Inject(fault)
					listErr := read(client, w.org)
					if !errors.Is(listErr, atlasteams.ErrNotFound) {
						t.Fatalf("%s: the list by itself gave %v", list, listErr)
					}

					_, err := access.Read(t.Context(), client, w.org)
					var refusal *atlasteams.APIError
					if !errors.As(err, &refusal) || err.Error() != "access: "+listErr.Error() {
						t.Errorf("%s: got %v, want the list's own error", list, err)
					}
					if errors.Is(err, atlasteams.ErrNotFound) != tc.isNotFound {
						t.Errorf("%s: matching ErrNotFound should be %t: %v", list, tc.isNotFound, err)
					}
				}
			}
		})
	}
}

func TestGatewaysCodeOnAProjectIsNotAboutTheOrganization(t *testing.T) {
	w := newWorld(t)
	w.Inject(atlastest.Fault{Path: w.project, Status: 404, Body: `{"errorCode":"NO_ORG_ROUTE"}`, Times: -1})
	_, err := access.Read(t.Context(), w.Client(), w.org)
	if !errors.As(err, new(*atlasteams.APIError)) || errors.Is(err, atlasteams.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

func TestIncompleteSaysWhatTheFirstRefusalSaid(t *testing.T) {
	const role, gateway = "Organization Read Only", "check any gateway"
	atlas := atlastest.Fault{Status: 403}
	page := atlastest.Fault{Status: 403, Body: "<html>\nblocked by policy</html>"}
	message := atlastest.Fault{Status: 403, Body: `{"error":{"message":"blocked by policy"}}`}
	enveloped := atlastest.Fault{Status: 403, Body: `{"status":403,"error":403,"reason":"Forbidden","detail":"No."}`}
	for name, tc := range map[string]struct {
		faults      []atlastest.Fault // one for each project
		users       string            // replaces the list of users, if set
		says, omits []string
	}{
		"Atlas refuses":        {faults: []atlastest.Fault{atlas}, says: []string{`403 "ACCESS_FORBIDDEN"`, "injected by atlastest", role}, omits: []string{gateway}},
		"Atlas adds a status":  {faults: []atlastest.Fault{enveloped}, says: []string{"403 Forbidden: No.", role}, omits: []string{gateway, "{"}},
		"a gateway's page":     {faults: []atlastest.Fault{page}, says: []string{"blocked by policy", gateway}, omits: []string{role, `""`, "\n"}},
		"a gateway's JSON":     {faults: []atlastest.Fault{message}, says: []string{"blocked by policy", gateway}, omits: []string{role, `""`}},
		"a gateway twice":      {faults: []atlastest.Fault{page, message}, says: []string{"<html>", gateway}, omits: []string{role, "message"}},
		"a gateway, and Atlas": {faults: []atlastest.Fault{page, atlas}, says: []string{"blocked by policy", gateway, role}, omits: []string{"injected"}},
		"a gateway, and a gap": {faults: []atlastest.Fault{page}, users: `{"id":"1","username":"b@x.test"}`, says: []string{"has no teamIds", gateway, role}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			projects := []string{w.project, w.PutProject(w.org, atlasteams.Project{Name: "staging"})}
			for i, fault := range tc.faults {
				fault.Path = projects[i]
				fault.Times = -1
				w.Inject(fault)
			}
			if tc.users != "" {
				w.answer("/users", tc.users)
			}
			_, err := access.Read(t.Context(), w.Client(), w.org)
			if !errors.Is(err, access.ErrIncomplete) {
				t.Fatalf("got %v", err)
			}
			for _, part := range tc.says {
				if !strings.Contains(err.Error(), part) {
					t.Errorf("%q is missing from: %v", part, err)
				}
			}
			for _, part := range tc.omits {
				if strings.Contains(err.Error(), part) {
					t.Errorf("%q is in: %v", part, err)
				}
			}
		})
	}
}
