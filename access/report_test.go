package access_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
)

// The seed is fixed, so a failure repeats. -rapid.seed overrides it.
func init() { _ = flag.Set("rapid.seed", "1") }

func line(username, project string, role atlasteams.GroupRole, team string, orgRole atlasteams.OrgRole) string {
	return strings.Join([]string{username, project, string(role), team, string(orgRole)}, " ")
}

func lines(report *access.Report) (all []string) {
	for g := range report.Grants() {
		all = append(all, line(g.User.Username, g.Project.Name, g.Role, g.Team.Name, g.OrgRole))
	}
	return all
}

func TestGrantsStopsWhenToldAndSendsNothing(t *testing.T) {
	w := newWorld(t)
	report, err := access.Read(t.Context(), w.Client(), w.org)
	if err != nil {
		t.Fatal(err)
	}
	w.ResetRequests()
	for g := range report.Grants() {
		if g.Project.ID != w.project || g.User.ID == "" || g.Team != (atlasteams.Team{}) {
			t.Errorf("the first grant is %+v", g)
		}
		break
	}
	if len(lines(report)) != 2 || len(w.Requests()) != 0 || lines(nil) != nil || lines(&access.Report{}) != nil {
		t.Errorf("got %q and %d requests", lines(report), len(w.Requests()))
	}
}

func TestReportIsSavedAsItsGrants(t *testing.T) {
	w := newWorld(t)
	report, err := access.Read(t.Context(), w.Client(), w.org)
	if err != nil {
		t.Fatal(err)
	}
	saved, err := json.Marshal(slices.Collect(report.Grants()))
	if err != nil {
		t.Fatal(err)
	}
	var grants []access.Grant
	if err := json.Unmarshal(saved, &grants); err != nil {
		t.Fatal(err)
	}
	if len(grants) != 2 || !reflect.DeepEqual(grants, slices.Collect(report.Grants())) {
		t.Errorf("%s gave %+v", saved, grants)
	}
}

// The brute force asks of every user, project, role and reason whether it holds,
// in the order that Grants promises. Atlas is seeded in another order.
func TestPropertyGrantsMatchBruteForce(t *testing.T) {
	names := []string{"a", "b", "c", "d"}
	roles := []atlasteams.GroupRole{"GROUP_NEW", "GROUP_OWNER", "GROUP_READ_ONLY", "GROUP_STREAM_PROCESSING_OWNER"}
	implied := map[atlasteams.OrgRole][]atlasteams.GroupRole{
		"ORG_OWNER":                   {"GROUP_OWNER"},
		"ORG_READ_ONLY":               {"GROUP_READ_ONLY"},
		"ORG_STREAM_PROCESSING_ADMIN": {"GROUP_READ_ONLY", "GROUP_STREAM_PROCESSING_OWNER"},
		"ORG_NEW":                     {""}, // of unknown reach
		"ORG_YET_NEWER":               {""},
		"ORG_MEMBER":                  nil,
		"ORG_GROUP_CREATOR":           nil,
		"ORG_BILLING_ADMIN":           nil,
		"ORG_BILLING_READ_ONLY":       nil,
	}
	orgRoles := slices.Sorted(maps.Keys(implied))
	statuses := []atlasteams.MembershipStatus{"ACTIVE", "PENDING", "INVITATION_EXPIRED", "INVITATION_REJECTED"}

	rapid.Check(t, func(rt *rapid.T) {
		server := atlastest.NewServer()
		defer server.Close()
		org := server.AddOrg("Example")
		type pair struct{ holder, project string }
		projectIDs, teamIDs, held := map[string]string{}, map[string]string{}, map[pair][]atlasteams.GroupRole{}
		for _, name := range rapid.Permutation(names).Draw(rt, "projects") {
			projectIDs[name] = server.PutProject(org, atlasteams.Project{Name: name})
		}
		for _, team := range rapid.Permutation(names).Draw(rt, "teams") {
			teamIDs[team] = server.AddTeam(org, team)
			for _, project := range names {
				held[pair{team, project}] = some(rt, roles)
				server.PutProjectTeam(projectIDs[project], teamIDs[team], held[pair{team, project}]...)
			}
		}

		var want []string
		for i := range rapid.IntRange(0, 6).Draw(rt, "users") {
			user := atlasteams.OrgUser{Username: fmt.Sprint(i, "@x.test"), Status: rapid.SampledFrom(statuses).Draw(rt, "status")}
			user.Roles.OrgRoles = some(rt, orgRoles)
			for _, team := range some(rt, names) {
				user.TeamIDs = append(user.TeamIDs, teamIDs[team])
			}
			for _, project := range some(rt, names) {
				direct := atlasteams.GroupRoleAssignment{GroupID: projectIDs[project], GroupRoles: some(rt, roles)}
				user.Roles.GroupRoleAssignments = append(user.Roles.GroupRoleAssignments, direct)
				held[pair{user.Username, project}] = append(held[pair{user.Username, project}], direct.GroupRoles...)
			}
			server.PutUser(org, user)

			ask := func(team string, orgRole atlasteams.OrgRole, holds func(project string, role atlasteams.GroupRole) bool) {
				for _, project := range names {
					for _, role := range append([]atlasteams.GroupRole{""}, roles...) {
						if slices.Contains(statuses[:2], user.Status) && holds(project, role) {
							want = append(want, line(user.Username, project, role, team, orgRole))
						}
					}
				}
			}
			ask("", "", func(project string, role atlasteams.GroupRole) bool {
				return slices.Contains(held[pair{user.Username, project}], role)
			})
			for _, team := range names {
				ask(team, "", func(project string, role atlasteams.GroupRole) bool {
					return slices.Contains(user.TeamIDs, teamIDs[team]) && slices.Contains(held[pair{team, project}], role)
				})
			}
			for _, orgRole := range orgRoles {
				ask("", orgRole, func(_ string, role atlasteams.GroupRole) bool {
					return slices.Contains(user.Roles.OrgRoles, orgRole) && slices.Contains(implied[orgRole], role)
				})
			}
		}

		report, err := access.Read(t.Context(), server.Client(), org)
		if got := lines(report); err != nil || !slices.Equal(got, want) {
			rt.Fatalf("got %q, %v\nwant %q", got, err, want)
		}
	})
}

// some draws a few values, in any order and possibly with repeats.
func some[T any](rt *rapid.T, values []T) []T {
	return rapid.SliceOfN(rapid.SampledFrom(values), 0, 3).Draw(rt, "some")
}

func TestGrantsFromListsThatTheFakeDoesNotSend(t *testing.T) {
	user := func(id, username, status, orgRole string) string {
		const format = `{"id":%q,"username":%q,"orgMembershipStatus":%q,"teamIds":[],"roles":{"orgRoles":[%q]}}`
		return fmt.Sprintf(format, id, username, status, orgRole)
	}
	for name, tc := range map[string]struct {
		users string
		want  []string
	}{
		"a blank role gives nothing":   {user("1", "a", "ACTIVE", ""), nil},
		"nor does a lapsed invitation": {user("1", "a", "INVITATION_EXPIRED", "ORG_OWNER"), nil},
		"people come by address, not by ID": {
			user("1", "b", "ACTIVE", "ORG_OWNER") + "," + user("2", "a", "ACTIVE", "ORG_OWNER"),
			[]string{"a prod GROUP_OWNER  ORG_OWNER", "b prod GROUP_OWNER  ORG_OWNER"},
		},
	} {
		w := newWorld(t)
		w.answer("/users", tc.users)
		report, err := access.Read(t.Context(), w.Client(), w.org)
		if got := lines(report); err != nil || !slices.Equal(got, tc.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, tc.want)
		}
	}
}
