package atlastest_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/icholy/digest"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// The client's tests lean on the fake. These check what a correct client never
// provokes: that the fake refuses what it should, and what it puts on the wire.

func start(t *testing.T, config atlastest.Config) (server *atlastest.Server, orgID string) {
	t.Helper()
	server = atlastest.NewServer()
	t.Cleanup(server.Close)
	server.Configure(config)
	return server, server.AddOrg("Example")
}

const orgs = "/api/atlas/v2/orgs"

// raw sends a request with the given Authorization, and returns the answer as
// "status body" along with its header.
func raw(t *testing.T, server *atlastest.Server, method, uri, authorization string) (string, http.Header) {
	t.Helper()
	req, _ := http.NewRequestWithContext(t.Context(), method, server.URL+uri, nil)
	req.Header.Set("Accept", "application/vnd.atlas.2025-03-12+json")
	req.Header.Set("Authorization", authorization)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	body, _ := io.ReadAll(resp.Body)
	return fmt.Sprintf("%d %s", resp.StatusCode, body), resp.Header
}

// signer takes one challenge, and returns a function that signs with it.
func signer(t *testing.T, server *atlastest.Server) func(method, uri, password string, count int) string {
	t.Helper()
	_, header := raw(t, server, http.MethodGet, orgs, "")
	challenge, err := digest.FindChallenge(header)
	if err != nil {
		t.Fatal(err)
	}
	return func(method, uri, password string, count int) string {
		credentials, _ := digest.Digest(challenge, digest.Options{Method: method, URI: uri, Count: count, Username: atlastest.PublicKey, Password: password})
		return credentials.String()
	}
}

func TestNonceModes(t *testing.T) {
	for mode, want := range map[atlastest.NonceMode]string{
		atlastest.NonceReusable:    "200 200 200 200 ",
		atlastest.NonceRisingCount: "200 200 401 200 ",
		atlastest.NonceSingleUse:   "200 401 401 401 ",
		atlastest.NonceExpiring:    "200 200 200 401 ",
	} {
		server, _ := start(t, atlastest.Config{Nonces: mode})
		sign, got := signer(t, server), ""
		for _, count := range []int{1, 3, 2, 4} {
			answer, _ := raw(t, server, http.MethodGet, orgs, sign(http.MethodGet, orgs, atlastest.PrivateKey, count))
			got += answer[:4]
		}
		if got != want {
			t.Errorf("mode %d: got %q, want %q", mode, got, want)
		}
	}
}

func TestBadCredentialsAreRefused(t *testing.T) {
	server, _ := start(t, atlastest.Config{})
	other, _ := start(t, atlastest.Config{})
	sign := signer(t, server)
	for name, authorization := range map[string]string{
		"a wrong key":            sign(http.MethodGet, orgs, "wrong", 1),
		"another method's":       sign(http.MethodPost, orgs, atlastest.PrivateKey, 1),
		"another URI's":          sign(http.MethodGet, orgs+"?a", atlastest.PrivateKey, 1),
		"another server's nonce": signer(t, other)(http.MethodGet, orgs, atlastest.PrivateKey, 1),
		"a made-up token":        "Bearer atlastest-token-X",
	} {
		if answer, _ := raw(t, server, http.MethodGet, orgs, authorization); answer[:3] != "401" {
			t.Errorf("%s: got %s", name, answer)
		}
	}
}

func TestAnswersOnTheWire(t *testing.T) {
	const missing = `{"detail":"There is no team with ID x.","error":404,"errorCode":"TEAM_NOT_FOUND","parameters":["x"],"reason":"Not Found"}`
	bare, http200 := atlastest.Config{EnvelopeBareErrors: true}, atlastest.Config{EnvelopeHTTP200: true}
	for _, tc := range []struct {
		config        atlastest.Config
		request, want string // the answer starts with want's first word, and ends with the rest
	}{
		{atlastest.Config{}, "GET /teams/x", "404 " + missing},
		{atlastest.Config{}, "GET /teams/x?envelope=true", `404 {"content":` + missing + `,"status":404}`},
		{bare, "GET /teams/x?envelope=true", "404 " + missing},
		{http200, "GET /teams/x?envelope=true", `200 {"content":` + missing + `,"status":404}`},
		{http200, "DELETE /teams/TEAM?envelope=true", `200 {"status":204}`},
		{bare, "GET /teams/TEAM?envelope=true", `200 "name":"platform"},"status":200}`},
		{bare, "GET /users?envelope=true", `200 "results":[],"status":200,"totalCount":0}`},
		{atlastest.Config{OmitTotalCount: true}, "GET /users?pretty=true", "200 \"results\": []\n}"},
		{atlastest.Config{ReadOnly: true}, "DELETE /teams/TEAM", `401 "reason":"Unauthorized"}`},
		{bare, "GET /users?itemsPerPage=501", `400 "reason":"Bad Request"}`},
		{bare, "GET /users?pageNum=0", `400 "reason":"Bad Request"}`},
		{bare, "GET /users?orgMembershipStatus=ACTIVE&orgMembershipStatuses=PENDING", `400 "reason":"Bad Request"}`},
		{bare, "POST /teams", `400 "reason":"Bad Request"}`},
		{bare, "GET /teams/byName/a/b", `404 "reason":"Not Found"}`},
	} {
		server, org := start(t, tc.config)
		method, path, _ := strings.Cut(strings.Replace(tc.request, "TEAM", server.AddTeam(org, "platform"), 1), " ")
		uri := orgs + "/" + org + path
		got, _ := raw(t, server, method, uri, signer(t, server)(method, uri, atlastest.PrivateKey, 1))
		if got[:4] != tc.want[:4] || !strings.HasSuffix(got, tc.want[4:]) {
			t.Errorf("%s with %+v:\n got %s\nwant %s", tc.request, tc.config, got, tc.want)
		}
	}
}

func TestLimits(t *testing.T) {
	server, org := start(t, atlastest.Config{RefuseEmptyTeams: true})
	client, ctx := server.Client(), t.Context()
	refused := func(want atlasteams.ErrorCode) func(any, error) {
		return func(_ any, err error) {
			t.Helper()
			if apiErr := new(atlasteams.APIError); !errors.As(err, &apiErr) || apiErr.Code != want {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}
	invite := func(teamIDs ...string) (any, error) {
		return client.InviteOrgUser(ctx, org, atlasteams.Invitation{
			Username: "new@x.test", TeamIDs: teamIDs, Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleMember}},
		})
	}
	var users []string
	for i := range 499 {
		users = append(users, fmt.Sprintf("user%d@x.test", i))
	}
	busy := server.PutUser(org, atlasteams.TeamUser{Username: "busy@x.test"})
	expired := server.PutUser(org, atlasteams.TeamUser{Username: "expired@x.test", Status: atlasteams.StatusInvitationExpired})
	full, lone, empty := server.AddTeam(org, "full", users[:250]...), server.AddTeam(org, "lone", "busy@x.test"), server.AddTeam(org, "empty")

	refused("MAX_USERS_PER_TEAM_EXCEEDED")(client.AddTeamUser(ctx, org, full, busy))
	refused("MAX_USERS_PER_TEAM_EXCEEDED")(invite(full))
	refused("MAX_USERS_PER_TEAM_EXCEEDED")(client.CreateTeam(ctx, org, "new", users[:251]))
	refused("USER_NOT_IN_ORG")(client.AddTeamUser(ctx, org, empty, expired))
	refused("USER_NOT_IN_ORG")(client.CreateTeam(ctx, org, "new", []string{"nobody@x.test"}))
	refused("CANNOT_CREATE_EMPTY_TEAM")(client.CreateTeam(ctx, org, "new", nil))
	refused("CANNOT_REMOVE_LAST_USER_FROM_TEAM")(client.RemoveTeamUser(ctx, org, lone, busy))
	refused("INVALID_TEAM_NAME")(client.RenameTeam(ctx, org, lone, " "))
	refused("ORG_NOT_FOUND")(client.GetTeam(ctx, lone, lone))

	for i := range 99 {
		server.AddTeam(org, fmt.Sprint("busy", i), "busy@x.test")
	}
	refused("MAX_TEAMS_PER_USER_EXCEEDED")(client.AddTeamUser(ctx, org, empty, busy))
	for i := range 148 {
		server.AddTeam(org, fmt.Sprint("more", i), users[350+i], users[250+i%100], users[498])
	}
	refused("MAX_TEAMS_PER_ORG_EXCEEDED")(client.CreateTeam(ctx, org, "new", users[:1]))
	refused("MAX_USERS_PER_ORG_EXCEEDED")(invite())
}

func TestProjectLimitAndHiddenProjects(t *testing.T) {
	server, org := start(t, atlastest.Config{})
	client, project := server.Client(), server.PutProject(org, atlasteams.Project{Name: "prod"})
	for i := range 100 {
		server.PutProjectTeam(project, server.AddTeam(org, fmt.Sprint(i)), atlasteams.GroupRoleReadOnly)
	}
	err := client.AddProjectTeam(t.Context(), project, server.AddTeam(org, "extra"), []atlasteams.GroupRole{atlasteams.GroupRoleOwner})
	if !strings.Contains(fmt.Sprint(err), "MAX_TEAMS_PER_GROUP_EXCEEDED") {
		t.Errorf("got %v", err)
	}

	server.HideProject(project)
	for listed, want := range map[bool]int{false: 0, true: 1} {
		server.Configure(atlastest.Config{ListHiddenProjects: listed})
		if projects, err := client.ListProjects(org, nil).Collect(t.Context()); err != nil || len(projects) != want {
			t.Errorf("with ListHiddenProjects %t, got %v, %v", listed, projects, err)
		}
	}
}

func TestClientWaitsOnlyAMomentBetweenRetries(t *testing.T) {
	server, _ := start(t, atlastest.Config{})
	server.Inject(atlastest.Fault{Status: 503, Times: 4})
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		client := server.Client(atlasteams.WithHTTPClient(&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}))
		if _, err := client.ListOrgs(nil).Collect(t.Context()); err != nil || time.Since(began) > 25*time.Millisecond {
			t.Errorf("got %v after %v", err, time.Since(began))
		}
	})
}

func TestOrganizationRoleIsRefusedInAProject(t *testing.T) {
	server, org := start(t, atlastest.Config{})
	client, project := server.Client(), server.PutProject(org, atlasteams.Project{Name: "prod"})
	inside, outside := server.AddTeam(org, "inside"), server.AddTeam(org, "outside")
	server.PutProjectTeam(project, inside, atlasteams.GroupRoleReadOnly)

	roles := []atlasteams.GroupRole{atlasteams.GroupRoleOwner, "ORG_OWNER"}
	for _, err := range []error{
		client.AddProjectTeam(t.Context(), project, outside, roles), client.UpdateProjectTeam(t.Context(), project, inside, roles),
	} {
		if !errors.Is(err, atlasteams.ErrBadRequest) || !strings.Contains(err.Error(), "ORG_OWNER") {
			t.Errorf("got %v", err)
		}
	}
	teams, err := client.ListProjectTeams(project, nil).Collect(t.Context())
	if got, want := fmt.Sprint(teams, err), "[{"+inside+" [GROUP_READ_ONLY]}] <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBucketsOfTheProjectCalls(t *testing.T) {
	server, org := start(t, atlastest.Config{})
	project := server.PutProject(org, atlasteams.Project{Name: "prod"})
	for uri, want := range map[string]string{orgs + "/" + org + "/groups": "500", "/api/atlas/v2/groups/" + project + "/teams": "1200"} {
		_, header := raw(t, server, http.MethodGet, uri, signer(t, server)(http.MethodGet, uri, atlastest.PrivateKey, 1))
		if got := header.Get("RateLimit-Limit"); got != want {
			t.Errorf("%s: a bucket of %s, want %s", uri, got, want)
		}
	}
}
