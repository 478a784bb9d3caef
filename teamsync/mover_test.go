package teamsync_test

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// These tests are of the manual's advice on someone who moves between two teams.

var afterTheMove = lists{"platform": people("a"), "others": people("b mover")}

// additionsFirst follows the advice.
func (w *world) additionsFirst() error {
	_, err := w.mustOrgPlan(afterTheMove, &teamsync.Options{AddOnly: true}).Apply(w.t.Context())
	if err != nil {
		return err
	}
	return w.allAtOnce()
}

func (w *world) allAtOnce() error {
	_, err := w.mustOrgPlan(afterTheMove, nil).Apply(w.t.Context())
	return err
}

// A slowAdditions transport holds each addition back, and notes whether the mover
// was in no team after any request.
type slowAdditions struct {
	w           *world
	wasTeamless atomic.Bool
}

func (s *slowAdditions) RoundTrip(req *http.Request) (*http.Response, error) {
	if strings.HasSuffix(req.URL.Path, ":addUser") {
		time.Sleep(time.Second)
	}
	resp, err := toAtlas.RoundTrip(req)
	if s.w.teamsOfMover() == "" {
		s.wasTeamless.Store(true)
	}
	return resp, err
}

func (w *world) teamsOfMover() string {
	var teams []string
	for _, team := range []atlasteams.Team{{ID: w.team, Name: "platform"}, {ID: w.others, Name: "others"}} {
		if slices.Contains(w.Members(w.org, team.ID), "mover@x.test") {
			teams = append(teams, team.Name)
		}
	}
	return strings.Join(teams, " ")
}

func TestMoverKeepsATeamOnlyIfAdditionsGoFirst(t *testing.T) {
	for name, tc := range map[string]struct {
		sync            func(*world) error
		additionRefused bool
		wasTeamless     bool
		endsIn          string
	}{
		"one plan":                 {sync: (*world).allAtOnce, wasTeamless: true, endsIn: "others"},
		"one plan, refused":        {sync: (*world).allAtOnce, additionRefused: true, wasTeamless: true},
		"additions first":          {sync: (*world).additionsFirst, endsIn: "others"},
		"additions first, refused": {sync: (*world).additionsFirst, additionRefused: true, endsIn: "platform"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("a mover"), people("b"))
			var wantErr error
			if tc.additionRefused {
				w.Inject(atlastest.Fault{Path: ":addUser", Status: http.StatusBadRequest})
				wantErr = atlasteams.ErrBadRequest
			}
			synctest.Test(t, func(t *testing.T) {
				wire := &slowAdditions{w: w}
				w.t = t
				w.client = w.Client(atlasteams.WithHTTPClient(&http.Client{Transport: wire}))
				is(t, tc.sync(w), wantErr)
				equal(t, "was ever in no team", wire.wasTeamless.Load(), tc.wasTeamless)
				equal(t, "teams at the end", w.teamsOfMover(), tc.endsIn)
			})
		})
	}
}
