//go:build unix

package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// The fake runs in a child process, a copy of this test binary, which keeps its
// work out of the CPU and memory figures.
const childEnv = "ATLASTEAMS_BENCH_FAKE"

type fakeSpec struct {
	Users  int
	Config atlastest.Config
	// With Teams, user i is in team i modulo Teams, and each of the Projects gives
	// a role to TeamsPerProject teams. Without, all the users are in one team.
	Teams, Projects, TeamsPerProject int
	AllOwners                        bool
}

type fake struct {
	URL, OrgID string
	TeamIDs    []string
}

func username(i int) string { return fmt.Sprintf("user%05d@example.com", i) }

func (f fake) client(tb testing.TB, opts ...atlasteams.Option) *atlasteams.Client {
	tb.Helper()
	client, err := atlasteams.NewClient(append(opts, atlasteams.WithBaseURL(f.URL))...)
	check(tb, err)
	return client
}

func TestMain(m *testing.M) {
	if spec := os.Getenv(childEnv); spec != "" {
		if err := serveFake(spec); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

// serveFake prints its address, and serves until standard input closes.
func serveFake(encoded string) error {
	var spec fakeSpec
	if err := json.Unmarshal([]byte(encoded), &spec); err != nil {
		return err
	}
	server := atlastest.NewServer()
	defer server.Close()
	server.Configure(spec.Config)
	if err := json.NewEncoder(os.Stdout).Encode(seed(server, spec)); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, os.Stdin)
	return err
}

func seed(server *atlastest.Server, spec fakeSpec) fake {
	f := fake{URL: server.URL, OrgID: server.AddOrg("bench")}
	for i := range max(spec.Teams, 1) {
		f.TeamIDs = append(f.TeamIDs, server.AddTeam(f.OrgID, fmt.Sprint("team", i)))
	}
	var project string
	for i := range max(spec.Projects, 1) {
		project = server.PutProject(f.OrgID, atlasteams.Project{Name: fmt.Sprint("project", i)})
		for j := range spec.TeamsPerProject {
			server.PutProjectTeam(project, f.TeamIDs[(i+j)%spec.Teams], atlasteams.GroupRoleReadOnly)
		}
	}
	roles := atlasteams.Roles{GroupRoleAssignments: []atlasteams.GroupRoleAssignment{
		{GroupID: project, GroupRoles: []atlasteams.GroupRole{atlasteams.GroupRoleOwner}},
	}}
	if spec.AllOwners {
		roles.OrgRoles = []atlasteams.OrgRole{atlasteams.OrgRoleOwner}
	}
	for i := range spec.Users { // about 400 bytes each, with the fields of a typical active user
		server.PutUser(f.OrgID, atlasteams.TeamUser{
			Username: username(i), FirstName: fmt.Sprint("First", i), LastName: fmt.Sprint("Last", i), Roles: roles,
			Country: "US", LastAuth: time.Date(2026, 1, 1, 9, 0, 0, 0, time.UTC), TeamIDs: []string{f.TeamIDs[i%len(f.TeamIDs)]},
		})
	}
	return f
}

func startFake(tb testing.TB, spec fakeSpec) fake {
	tb.Helper()
	encoded, err := json.Marshal(spec)
	check(tb, err)
	self, err := os.Executable()
	check(tb, err)
	child := exec.CommandContext(tb.Context(), self)
	child.Env, child.Stderr = append(os.Environ(), childEnv+"="+string(encoded)), os.Stderr
	_, err = child.StdinPipe() // held open, so the child ends with this process at the latest
	check(tb, err)
	stdout, err := child.StdoutPipe()
	check(tb, err)
	check(tb, child.Start())
	tb.Cleanup(func() { _ = child.Wait() }) // killed by tb's context

	var f fake
	check(tb, json.NewDecoder(stdout).Decode(&f))
	return f
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
