package teamsync_test

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/teamsync"
)

type world struct {
	*atlastest.Server
	t                 *testing.T
	client            *atlasteams.Client
	org, team, others string
}

// newWorld has a team of members, in an organization that also has others.
func newWorld(t *testing.T, members, others []string) *world {
	t.Helper()
	w := &world{Server: atlastest.NewServer(), t: t}
	t.Cleanup(w.Close)
	w.Configure(atlastest.Config{RefuseEmptyTeams: true})
	w.org = w.AddOrg("Example")
	w.team = w.AddTeam(w.org, "platform", members...)
	w.others = w.AddTeam(w.org, "others", others...)
	w.client = w.Client(atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 1, MinWait: time.Microsecond}))
	return w
}

func (w *world) plan(wanted []string, opts *teamsync.Options) (*teamsync.Plan, error) {
	return teamsync.NewPlan(w.t.Context(), w.client, w.org, w.team, wanted, opts)
}

func (w *world) mustPlan(wanted []string, opts *teamsync.Options) *teamsync.Plan {
	w.t.Helper()
	plan, err := w.plan(wanted, opts)
	is(w.t, err, nil)
	return plan
}

func (w *world) count(method string) int {
	n := 0
	for _, r := range w.Requests() {
		if r.Method == method && !strings.Contains(r.Path, "/oauth/") {
			n++
		}
	}
	return n
}

func (w *world) writes() int { return w.count(http.MethodPost) }

// people turns "a b" into a@x.test and b@x.test.
func people(names string) (addresses []string) {
	for name := range strings.FieldsSeq(names) {
		addresses = append(addresses, name+"@x.test")
	}
	return addresses
}

func crowd(from, to int) (addresses []string) {
	for i := from; i < to; i++ {
		addresses = append(addresses, fmt.Sprintf("u%03d@x.test", i))
	}
	return addresses
}

// short writes changes as "+a -b".
func short(changes []teamsync.Change) string {
	var words []string
	for _, change := range changes {
		words = append(words, strings.NewReplacer(" ", "", "@x.test", "").Replace(change.String()))
	}
	return strings.Join(words, " ")
}

func outcome(result teamsync.Result) string {
	return short(result.Done) + " | " + short(result.NotDone) + " | " + short(result.Unknown)
}

func says(t *testing.T, text any, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(text), part) {
			t.Errorf("%q is missing from: %v", part, text)
		}
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func is(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}
