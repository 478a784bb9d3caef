package access_test

import (
	"slices"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/teamsync"
)

// syncTeams makes each of teams hold the given addresses.
func (w *world) syncTeams(t *testing.T, teams, addresses []string, opts teamsync.Options) {
	t.Helper()
	directory := map[string][]string{}
	for _, team := range teams {
		directory[team] = addresses
	}
	plan, err := teamsync.NewOrgPlan(t.Context(), w.Client(), w.org, directory, &opts)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := plan.Apply(t.Context()); err != nil {
		t.Fatal(err)
	}
}

// leaversRoles returns the roles that the leaver has in projects.
func (w *world) leaversRoles(t *testing.T) (roles []atlasteams.GroupRole) {
	t.Helper()
	report, err := access.Read(t.Context(), w.Client(), w.org)
	if err != nil {
		t.Fatal(err)
	}
	for grant := range report.Grants() {
		if grant.User.Username == leaver {
			roles = append(roles, grant.Role)
		}
	}
	return roles
}

func TestOffboardingOutlastsASyncOnlyIfTheDirectoryWentFirst(t *testing.T) {
	without := []string{"a@x.test"}
	with := []string{"a@x.test", leaver}
	for name, tc := range map[string]struct {
		listed []string
		opts   teamsync.Options
		roles  []atlasteams.GroupRole
	}{
		"taken out first, they stay out":      {listed: without, opts: teamsync.Options{Invite: true}},
		"still listed, they are invited back": {listed: with, opts: teamsync.Options{Invite: true}, roles: []atlasteams.GroupRole{atlasteams.GroupRoleOwner}},
		"SkipDeclined does not stop that":     {listed: with, opts: teamsync.Options{Invite: true, SkipDeclined: true}, roles: []atlasteams.GroupRole{atlasteams.GroupRoleOwner}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			teams := []string{w.team, w.AddTeam(w.org, "data", without...)}
			w.PutUser(w.org, atlasteams.OrgUser{Username: leaver, TeamIDs: teams})
			removed, err := access.Offboard(t.Context(), w.Client(), w.org, leaver)
			if err != nil || len(removed) != 1 {
				t.Fatalf("removed %v, with %v", removed, err)
			}

			w.syncTeams(t, teams, tc.listed, tc.opts)
			for _, team := range teams {
				if members := w.Members(w.org, team); !slices.Equal(members, tc.listed) {
					t.Errorf("team %s has %v, want %v", team, members, tc.listed)
				}
			}
			if roles := w.leaversRoles(t); !slices.Equal(roles, tc.roles) {
				t.Errorf("the leaver has %v, want %v", roles, tc.roles)
			}
		})
	}
}
