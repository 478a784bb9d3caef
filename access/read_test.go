package access_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/internal/slowtest"
)

// A world has one user, who has a role in "prod" both directly and through a team.
type world struct {
	*atlastest.Server
	org, team, project string
}

func newWorld(t *testing.T) *world {
	t.Helper()
	w := &world{Server: atlastest.NewServer()}
	t.Cleanup(w.Close)
	w.org = w.AddOrg("Example")
	w.team, w.project = w.AddTeam(w.org, "platform"), w.PutProject(w.org, atlasteams.Project{Name: "prod"})
	w.PutProjectTeam(w.project, w.team, atlasteams.GroupRoleOwner)
	w.PutUser(w.org, atlasteams.OrgUser{Username: "a@x.test", TeamIDs: []string{w.team}, Roles: ownerOf(w.project)})
	return w
}

func ownerOf(projectID string) atlasteams.Roles {
	return atlasteams.Roles{GroupRoleAssignments: []atlasteams.GroupRoleAssignment{{GroupID: projectID, GroupRoles: []atlasteams.GroupRole{"GROUP_OWNER"}}}}
}

func (w *world) answer(path, results string) {
	w.Inject(atlastest.Fault{Path: path, Body: `{"results":[` + results + `]}`, Times: -1})
}

func TestWhatCannotBeSeenIsNamed(t *testing.T) {
	const unknown = "abcdef0123456789abcdef01"
	for name, tc := range map[string]struct {
		spoil func(*world)
		says  string
	}{
		"a project's teams are refused": {
			func(w *world) { w.Configure(atlastest.Config{ListHiddenProjects: true}); w.HideProject(w.project) }, `teams of project "prod"`,
		},
		"they are never found":       {func(w *world) { w.Inject(atlastest.Fault{Path: w.project, Status: 404, Times: -1}) }, `teams of project "prod"`},
		"a user's project is hidden": {func(w *world) { w.HideProject(w.project) }, `project "5eed00000000000000000003" is not in`},
		"a user's project was never added": {
			func(w *world) { w.PutUser(w.org, atlasteams.OrgUser{Username: "b@x.test", Roles: ownerOf(unknown)}) }, `project "` + unknown,
		},
		"a user's team is not listed":    {func(w *world) { w.answer("/users", `{"id":"1","teamIds":["`+unknown+`"]}`) }, `team "` + unknown},
		"a project's team is not listed": {func(w *world) { w.answer(w.project, `{"teamId":"`+unknown+`","roleNames":["X"]}`) }, `team "` + unknown},
		"a user has no teamIds":          {func(w *world) { w.answer("/users", `{"id":"1","username":"b@x.test"}`) }, `"b@x.test" has no teamIds`},
		"a user has no roles":            {func(w *world) { w.answer("/users", `{"id":"1","username":"b@x.test","teamIds":[]}`) }, `"b@x.test" has no roles`},
		"a team has no roleNames":        {func(w *world) { w.answer(w.project, `{"teamId":"`+w.team+`"}`) }, "has no roleNames"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			tc.spoil(w)
			report, err := access.Read(t.Context(), w.Client(), w.org)
			if report != nil || !errors.Is(err, access.ErrIncomplete) || !strings.Contains(err.Error(), tc.says) || !strings.Contains(err.Error(), "Organization Read Only") {
				t.Errorf("got %v, %v", report, err)
			}
			if n := len(w.Requests()); n > 1+3*4 {
				t.Errorf("%d requests, want at most a token and three tries", n)
			}
		})
	}
}

func TestOtherFailuresAreThemselves(t *testing.T) {
	for want, spoil := range map[error]func(*world){
		atlasteams.ErrServer:     func(w *world) { w.Inject(atlastest.Fault{Path: w.project, Status: 500, Times: -1}) },
		atlasteams.ErrBadRequest: func(w *world) { w.Inject(atlastest.Fault{Path: w.project, Status: 400, Times: -1}) },
		atlasteams.ErrConflict:   func(w *world) { w.Inject(atlastest.Fault{Path: w.project, Status: 409, Times: -1}) },
		atlasteams.ErrNotFound:   func(w *world) { w.org = w.team },
		atlasteams.ErrForbidden: func(w *world) { // of a token, while a project is being read
			w.Inject(atlastest.Fault{Path: w.project, Status: 401}, atlastest.Fault{Path: "oauth/token"}, atlastest.Fault{Path: "oauth/token", Status: 403})
		},
	} {
		w := newWorld(t)
		spoil(w)
		if report, err := access.Read(t.Context(), w.Client(), w.org); report != nil || !errors.Is(err, want) || errors.Is(err, access.ErrIncomplete) {
			t.Errorf("got %v, want %v", err, want)
		}
	}

	w := newWorld(t)
	_, err := access.Read(t.Context(), w.Client(atlasteams.WithAPIVersion("2023-01-01")), w.org)
	if !errors.Is(err, atlasteams.ErrUnsupportedVersion) || len(w.Requests()) > 0 {
		t.Errorf("under an old version, got %v after %d requests", err, len(w.Requests()))
	}
	if _, err := access.Read(t.Context(), nil, w.org); !errors.Is(err, atlasteams.ErrInvalidArgument) {
		t.Errorf("with no client, got %v", err)
	}
}

func TestRefusalOfAProjectIsCarried(t *testing.T) {
	for code, status := range map[atlasteams.ErrorCode]int{
		"USER_CANNOT_ACCESS_GROUP": 401, "ACCESS_FORBIDDEN": 403, "A_CODE_FROM_THE_FUTURE": 403, "GROUP_NOT_FOUND": 404,
	} {
		w := newWorld(t)
		w.Inject(atlastest.Fault{Path: w.project, Status: status, Code: code, Times: -1})
		_, err := access.Read(t.Context(), w.Client(), w.org)
		var refusal *atlasteams.APIError
		if !errors.Is(err, access.ErrIncomplete) || !errors.As(err, &refusal) || refusal.Code != code {
			t.Errorf("%s: got %v, carrying %v", code, err, refusal)
		}
		if errors.Is(err, atlasteams.ErrNotFound) {
			t.Errorf("%s reads as no such organization", code)
		}
		if forbidden := status != 404; errors.Is(err, atlasteams.ErrForbidden) != forbidden {
			t.Errorf("%s: matching ErrForbidden should be %t", code, forbidden)
		}
	}
}

func TestFailureOfEveryCallIsNotBlamedOnAProject(t *testing.T) {
	for code, cure := range map[atlasteams.ErrorCode]string{
		atlasteams.CodeIPAddressNotOnAccessList: "API access list",
		atlasteams.CodeOrgRequiresAccessList:    "API access list",
		"IP_ADDRESS_NOT_ON_WHITELIST":           "API access list",
		"ORG_REQUIRES_WHITELIST":                "API access list",
		"RESOURCE_REQUIRES_WHITELIST":           "API access list",
		"RESOURCE_REQUIRES_ACCESS_LIST":         "API access list",
		"PROJECT_REQUIRES_ALLOWLIST":            "API access list",
		atlasteams.CodeOrgNotFound:              "",
		"NOT_ATLAS_ORG":                         "organization's ID",
	} {
		w := newWorld(t)
		w.Inject(atlastest.Fault{Path: w.project, Status: 403, Code: code, Times: -1})
		_, err := access.Read(t.Context(), w.Client(), w.org)
		var refusal *atlasteams.APIError
		if errors.Is(err, access.ErrIncomplete) || !errors.As(err, &refusal) || !strings.Contains(err.Error(), cure) {
			t.Errorf("%s: got %v", code, err)
		}
		if n := len(w.Requests()); n != 1+4 {
			t.Errorf("%s: %d requests, want a token and one try", code, n)
		}
	}
}

func TestProjectDeletedMeanwhileMeansReadingAgain(t *testing.T) {
	w := newWorld(t)
	doomed := w.PutProject(w.org, atlasteams.Project{Name: "doomed"})
	w.PutUser(w.org, atlasteams.OrgUser{Username: "b@x.test", Roles: ownerOf(doomed)})
	w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
		if strings.Contains(r.Path, doomed) {
			w.RemoveProject(doomed)
		}
		return nil
	})
	report, err := access.Read(t.Context(), w.Client(), w.org)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := lines(report), []string{"a@x.test prod GROUP_OWNER  ", "a@x.test prod GROUP_OWNER platform "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFortyProjectsTakeSixWaits(t *testing.T) {
	w := newWorld(t)
	for i := range 39 {
		w.PutProject(w.org, atlasteams.Project{Name: fmt.Sprint(i)})
	}
	synctest.Test(t, func(t *testing.T) {
		client := slowtest.Client(t, w.Server)
		start := time.Now()
		_, err := access.Read(t.Context(), client, w.org)
		if requests, waits := len(w.Requests()), time.Since(start)/slowtest.Wait; err != nil || requests != 43 || waits != 6 {
			t.Errorf("got %d requests, %d waits and %v", requests, waits, err)
		}
	})
}

func TestListsThatNeverFitAreReadThreeTimes(t *testing.T) {
	w := newWorld(t)
	w.Inject(atlastest.Fault{Path: w.project, Status: 404, Times: -1})
	_, err := access.Read(t.Context(), w.Client(), w.org)
	if n := len(w.Requests()); n != 1+3*4 || !errors.Is(err, access.ErrIncomplete) {
		t.Errorf("got %v after %d requests, want a token and three tries", err, n)
	}
}
