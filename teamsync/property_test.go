package teamsync_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// The seed is fixed, so a failure repeats. -rapid.seed overrides it.
func init() { _ = flag.Set("rapid.seed", "1") }

var (
	faults = []atlastest.Fault{
		{}, {}, {}, {Status: 429}, {Status: 500}, {Status: 403}, {Status: 404}, {Drop: true}, {CutBody: true}, {Body: "<html>"},
		{Status: 502, Commit: true}, {Drop: true, Commit: true},
	}
	standings = []atlasteams.MembershipStatus{"", atlasteams.StatusActive, atlasteams.StatusPending, atlasteams.StatusInvitationExpired, atlasteams.StatusInvitationRejected}
)

func TestPropertySyncsConverge(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		// Sometimes the team is within a few of full, so that order matters.
		wanted := crowd(0, rapid.SampledFrom([]int{0, 0, 244}).Draw(rt, "filler"))
		w := newWorld(t, wanted, nil)
		rt.Cleanup(w.Close)
		room, wantable := 6, 6
		for i := range 12 {
			user := atlasteams.TeamUser{Username: fmt.Sprintf("v%02d@x.test", i), Status: rapid.SampledFrom(standings).Draw(rt, "status")}
			if room > 0 && rapid.Bool().Draw(rt, "member") {
				room, user.TeamIDs = room-1, []string{w.team}
			}
			if user.Status != "" {
				w.PutUser(w.org, user)
			}
			if wantable > 0 && (i == 0 || rapid.Bool().Draw(rt, "wanted")) {
				wantable, wanted = wantable-1, append(wanted, user.Username)
			}
		}

		staying := slices.DeleteFunc(w.Members(w.org, w.team), func(member string) bool { return !slices.Contains(wanted, member) })
		w.OnRequest(func(atlastest.Request) *atlastest.Fault {
			members := w.Members(w.org, w.team)
			for _, member := range staying {
				if _, found := slices.BinarySearch(members, member); !found {
					rt.Errorf("%s is a member and wanted, but was removed", member)
				}
			}
			return nil
		})
		schedule := rapid.SliceOfN(rapid.IntRange(0, len(faults)-1), 0, 15).Draw(rt, "schedule")
		for _, i := range schedule {
			w.Inject(faults[i])
		}

		for syncs := 0; ; syncs++ { // each failure uses up a fault
			plan, err := w.plan(wanted, &teamsync.Options{Invite: true})
			if err == nil && len(plan.Changes) == 0 {
				break
			}
			if err == nil {
				_, err = plan.Apply(t.Context())
			}
			if syncs > len(schedule) {
				rt.Fatalf("no convergence in %d syncs: %v", syncs, err)
			}
		}
		if got := w.Members(w.org, w.team); !slices.Equal(got, wanted) {
			rt.Fatalf("got %v, want %v", got, wanted)
		}
	})
}

// A drawnTeam is a team of the property test, with who was in it and who should be.
type drawnTeam struct {
	id             string
	before, wanted []string
	unclear        bool // its list also has an entry that is no address
}

func TestPropertyOrgSyncsConverge(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		w := newWorld(t, nil, nil)
		rt.Cleanup(w.Close)
		w.Configure(atlastest.Config{AcceptRepeats: rapid.Bool().Draw(rt, "accept repeats")})
		opts := &teamsync.Options{KeepGoing: rapid.Bool().Draw(rt, "keep going"), Invite: true}
		everyone := people("a b c d e f g h")
		some := func(label string, least int) []string {
			return rapid.SliceOfNDistinct(rapid.SampledFrom(everyone), least, 5, rapid.ID).Draw(rt, label)
		}
		opts.Keep = some("keep", 0)

		// Only KeepGoing promises anything about people who can never be added.
		var refused, marks []string // marks are what names them in a request
		if opts.KeepGoing {
			refused, opts.Invite = some("refused", 0), rapid.Bool().Draw(rt, "invite")
		}
		teams, wanted := make([]drawnTeam, rapid.IntRange(1, 10).Draw(rt, "teams")), lists{}
		teamsOf := lists{}
		for i := range teams {
			// Sometimes a team is within a few of full, so that order matters.
			filler := crowd(0, rapid.SampledFrom([]int{0, 0, 0, 0, 0, 245}).Draw(rt, "filler"))
			team := drawnTeam{id: w.AddTeam(w.org, fmt.Sprint(i), filler...), wanted: append(some("wanted", 1), filler...)}
			for _, member := range some("members", 0) {
				teamsOf[member] = append(teamsOf[member], team.id)
			}
			wanted[team.id], team.unclear = team.wanted, opts.KeepGoing && rapid.IntRange(0, 7).Draw(rt, "unclear") == 7
			if team.unclear {
				wanted[team.id] = append([]string{"email"}, team.wanted...)
			}
			if filler != nil {
				opts.Keep = nil // or those kept could leave no room
			}
			teams[i] = team
		}
		for _, username := range everyone {
			status, id := rapid.SampledFrom(standings).Draw(rt, "status"), username
			if status != "" {
				id = w.PutUser(w.org, atlasteams.TeamUser{Username: username, Status: status, TeamIDs: teamsOf[username]})
			}
			if live := status == atlasteams.StatusActive || status == atlasteams.StatusPending; slices.Contains(refused, username) || !live && !opts.Invite {
				refused, marks = append(refused, username), append(marks, `"`+username+`"`, id)
			}
		}
		for i := range teams {
			teams[i].before = w.Members(w.org, teams[i].id)
		}
		w.OnRequest(func(r atlastest.Request) *atlastest.Fault {
			if !strings.HasSuffix(r.Path, ":removeUser") && slices.ContainsFunc(marks, func(mark string) bool { return strings.Contains(r.Body, mark) }) {
				return &atlastest.Fault{Status: 403, Code: atlasteams.CodeUserOrgsRestricted}
			}
			return nil
		})
		schedule := rapid.SliceOfN(rapid.IntRange(0, len(faults)-1), 0, 8).Draw(rt, "schedule")
		for _, i := range schedule {
			w.Inject(faults[i])
		}

		for range len(schedule) + 1 { // each failure uses up a fault
			plan, err := w.orgPlan(wanted, opts)
			if err != nil {
				continue
			}
			for _, change := range plan.Changes {
				if change.Action == teamsync.Remove && slices.Contains(wanted[change.Team.ID], change.Username) {
					rt.Fatalf("%v is wanted", change)
				}
			}
			result, err := plan.Apply(t.Context())
			if len(result.Done)+len(result.NotDone)+len(result.Unknown) != len(plan.Changes) ||
				(err == nil) != (len(result.Done) == len(plan.Changes) && result.SetAside == nil) {
				rt.Fatalf("%+v and %v do not account for:\n%v", result, err, plan)
			}
		}
		for _, team := range teams {
			if got, want := w.Members(w.org, team.id), team.after(refused, opts.Keep); !slices.Equal(got, want) {
				rt.Fatalf("team %s has %v, want %v", team.id, got, want)
			}
		}
	})
}

// after returns who should be in the team once syncs have converged.
func (team drawnTeam) after(refused, keep []string) []string {
	members := slices.DeleteFunc(slices.Clone(team.wanted), func(username string) bool {
		return slices.Contains(refused, username) && !slices.Contains(team.before, username)
	})
	if team.unclear || len(members) == 0 {
		return team.before
	}
	for _, username := range team.before {
		if slices.Contains(keep, username) {
			members = append(members, username)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(members)))
}
