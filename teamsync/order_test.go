package teamsync_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/internal/slowtest"
	"github.com/atlasteams/atlasteams/teamsync"
)

// These tests are of the order in which Apply writes.

// stalling lets no addition or invitation end before its context does.
type stalling struct{}

func (stalling) RoundTrip(req *http.Request) (*http.Response, error) {
	isInvitation := req.Method == http.MethodPost && strings.HasSuffix(req.URL.Path, "/users")
	if isInvitation || strings.HasSuffix(req.URL.Path, ":addUser") {
		<-req.Context().Done()
		return nil, req.Context().Err()
	}
	return toAtlas.RoundTrip(req)
}

func TestLeaverDoesNotWaitForAnotherTeamThatHangs(t *testing.T) {
	inBothModes(t, func(t *testing.T, opts *teamsync.Options) {
		for _, joiner := range []string{"a", "new"} { // who is added, and who is invited
			w := newWorld(t, people("a leaver"), people("b"))
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
				defer cancel()
				client := w.Client(atlasteams.WithHTTPClient(&http.Client{Transport: stalling{}}))
				plan, err := teamsync.NewOrgPlan(ctx, client, w.org, lists{"platform": people("a"), "others": people("b " + joiner)}, opts)
				is(t, err, nil)
				result, err := plan.Apply(ctx)
				is(t, err, context.DeadlineExceeded)
				equal(t, "done", short(result.Done), "teamplatform:-leaver")
			})
		}
	})
}

func TestLeaverDoesNotStayForAnotherTeamsInvitation(t *testing.T) {
	for _, code := range []atlasteams.ErrorCode{atlasteams.CodeMaxUsersPerOrgExceeded, atlasteams.CodeInvitationsRateLimitedIP} {
		w := newWorld(t, people("a leaver"), people("b"))
		w.Inject(atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 400, Code: code})
		result, err := w.mustOrgPlan(lists{"platform": people("a b"), "others": people("b new")}, &teamsync.Options{Invite: true}).Apply(t.Context())
		says(t, err, string(code))
		equal(t, "done", short(result.Done), "teamplatform:+b teamplatform:-leaver")
	}
}

func TestRemovalThatAnAdditionAllowsDoesNotWaitForInvitations(t *testing.T) {
	w := newWorld(t, people("leaver"), people("a b"))
	plan := w.mustOrgPlan(lists{"others": people("a b first"), "platform": people("a second")}, &teamsync.Options{Invite: true})
	plan.Changes = inOrder(plan.Changes, "+first -leaver +a +second")
	w.Inject(atlastest.Fault{Method: http.MethodPost, Path: "/users", Status: 400, Code: atlasteams.CodeMaxUsersPerOrgExceeded})
	result, err := plan.Apply(t.Context())
	says(t, err, "first@x.test")
	equal(t, "done", short(result.Done), "teamplatform:-leaver teamplatform:+a")
}

// inOrder picks changes by a list such as "-a +b".
func inOrder(changes []teamsync.Change, order string) (picked []teamsync.Change) {
	for word := range strings.FieldsSeq(order) {
		i := slices.IndexFunc(changes, func(c teamsync.Change) bool { return c.Username == word[1:]+"@x.test" })
		picked = append(picked, changes[i])
	}
	return picked
}

// sent returns the writes so far as "+a -b", given the changes that they came from.
func (w *world) sent(changes []teamsync.Change) string {
	var written []teamsync.Change
	for _, r := range w.Requests() {
		var body struct{ ID, Username string }
		if json.Unmarshal([]byte(r.Body), &body) == nil {
			isIt := func(c teamsync.Change) bool {
				return c.UserID == body.ID && (c.UserID != "" || c.Username == body.Username)
			}
			written = append(written, changes[slices.IndexFunc(changes, isIt)])
		}
	}
	return strings.ReplaceAll(short(written), "(invite)", "")
}

func TestTeamsChangesGoInThePlansOrder(t *testing.T) {
	for name, tc := range map[string]struct{ stays, order, sent string }{
		"as planned":                            {"s", "+a +b +x +y -l -m", "+a +b +x +y -l -m"},
		"removals first":                        {"s", "-m -l +y +x +b +a", "-m -l +y +x +b +a"},
		"between invitations":                   {"s", "+x -l +a +y +b -m", "+x -l +a +y +b -m"},
		"a removal waits for the additions":     {"", "-l -m +a +b", "+a +b -l -m"},
		"but for no invitation once they did":   {"", "-l +a +x -m", "+a -l +x -m"},
		"or for the invitation, if that is all": {"", "-l -m +x", "+x -l -m"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, people("l m "+tc.stays), people("a b"))
			plan := w.mustPlan(people("a b x y "+tc.stays), &teamsync.Options{Invite: true})
			planned := plan.Changes
			plan.Changes = inOrder(planned, tc.order)
			_, err := plan.Apply(t.Context())
			is(t, err, nil)
			equal(t, "writes", w.sent(planned), tc.sent)
		})
	}
}

func TestFullTeamGoesInThePlansOrderWithNoRefusal(t *testing.T) {
	for _, size := range []int{250, 251, 260} { // above 250, its limit has been raised
		w := newWorld(t, crowd(0, size), people("a b"))
		plan := w.mustPlan(append(crowd(4, size), people("a b x")...), &teamsync.Options{Invite: true})
		if size > 250 { // which the fake would not allow
			w.Inject(atlastest.Fault{Method: http.MethodPost, Body: `{"id":"1"}`, Times: -1})
		}
		_, err := plan.Apply(t.Context())
		is(t, err, nil)
		equal(t, "writes", w.sent(plan.Changes), "-u000 +a -u001 +b -u002 +x -u003")
	}
}

func TestFullTeamMakesRoomUnaskedAfterARefusedRemoval(t *testing.T) {
	w := newWorld(t, crowd(0, 250), people("a b"))
	plan := w.mustPlan(append(crowd(3, 250), people("a b")...), &teamsync.Options{KeepGoing: true})
	w.Inject(atlastest.Fault{Path: ":removeUser", Status: 400})
	_, err := plan.Apply(t.Context())
	is(t, err, atlasteams.ErrBadRequest)
	equal(t, "writes", w.sent(plan.Changes), "-u000 -u001 +a -u002 +b")
}

func TestRemovalsAfterInvitationsGoEightAtOnce(t *testing.T) {
	w := newWorld(t, nil, nil)
	wanted := lists{}
	for i := range 16 {
		wanted[w.AddTeam(w.org, fmt.Sprint(i), people("a leaver")...)] = append(people("a"), crowd(i, i+1)...)
	}
	synctest.Test(t, func(t *testing.T) {
		plan, err := teamsync.NewOrgPlan(t.Context(), slowtest.Client(t, w.Server), w.org, wanted, &teamsync.Options{Invite: true})
		is(t, err, nil)
		start := time.Now()
		_, err = plan.Apply(t.Context())
		is(t, err, nil)
		equal(t, "waits", time.Since(start)/slowtest.Wait, 16+2)
	})
}
