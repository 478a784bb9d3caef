package access_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/access"
	"github.com/atlasteams/atlasteams/atlastest"
)

// The fake holds one record for each address, so a gateway shows twin as the
// leaver's second, in other letter case.
const leaver, twin = "leaver@x.test", "twin@x.test"

// An exit is a world in which someone is to be offboarded, through a gateway.
type exit struct {
	*world
	keepStatus func([]string) []string // which values of the repeated parameter get through
	newIDs     int
}

func newExit(t *testing.T) *exit {
	t.Helper()
	return &exit{world: newWorld(t), keepStatus: everyValue}
}

func everyValue(values []string) []string { return values }
func firstValue(values []string) []string { return values[:1] }
func lastValue(values []string) []string  { return values[len(values)-1:] }

func (e *exit) RoundTrip(req *http.Request) (*http.Response, error) {
	const parameter = "orgMembershipStatuses"
	if query := req.URL.Query(); query.Has(parameter) {
		query[parameter] = e.keepStatus(query[parameter])
		req.URL.RawQuery = query.Encode()
	}
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil, err
	}
	resp.Body = io.NopCloser(strings.NewReader(strings.ReplaceAll(string(body), twin, strings.ToUpper(leaver))))
	resp.ContentLength = -1
	return resp, nil
}

func (e *exit) put(username string, status atlasteams.MembershipStatus, roles ...atlasteams.OrgRole) string {
	return e.PutUser(e.org, atlasteams.OrgUser{Username: username, Status: status, TeamIDs: []string{e.team}, Roles: atlasteams.Roles{OrgRoles: roles}})
}

// changeID makes the leaver an active user under an ID that nobody has seen.
func (e *exit) changeID() {
	e.newIDs++
	e.PutUser(e.org, atlasteams.OrgUser{ID: fmt.Sprintf("%024x", e.newIDs), Username: leaver, TeamIDs: []string{e.team}})
}

// onRemoval calls hook before each DELETE, with its number from 1.
func (e *exit) onRemoval(hook func(n int)) {
	e.OnRequest(func(r atlastest.Request) *atlastest.Fault {
		if r.Method == http.MethodDelete {
			hook(len(e.removals()))
		}
		return nil
	})
}

func (e *exit) offboard(ctx context.Context, address string) ([]atlasteams.OrgUser, error) {
	client := e.Client(atlasteams.WithHTTPClient(&http.Client{Transport: e}), atlasteams.WithRetry(atlasteams.RetryPolicy{}))
	return access.Offboard(ctx, client, e.org, address)
}

func (e *exit) hasAccess() bool {
	members := e.Members(e.org, e.team)
	return slices.Contains(members, leaver) || slices.Contains(members, twin)
}

func (e *exit) calls() []atlastest.Request {
	return slices.DeleteFunc(e.Requests(), func(r atlastest.Request) bool { return strings.Contains(r.Path, "/oauth/") })
}

// removals returns the user ID of each DELETE so far.
func (e *exit) removals() (ids []string) {
	for _, r := range e.calls() {
		if r.Method == http.MethodDelete {
			ids = append(ids, path.Base(r.Path))
		}
	}
	return ids
}

func TestOffboard(t *testing.T) {
	const gone, remains, unchecked = "", "access remains", "could not be checked"
	inject := func(faults ...atlastest.Fault) func(*exit) { return func(e *exit) { e.Inject(faults...) } }
	onDelete := func(fault atlastest.Fault) func(*exit) {
		fault.Method = http.MethodDelete
		return inject(fault)
	}
	onLastRead := func(fault atlastest.Fault) func(*exit) { return inject(atlastest.Fault{}, atlastest.Fault{}, fault) }
	changeIDOnce := func(e *exit) {
		e.onRemoval(func(n int) {
			if n == 1 {
				e.changeID()
			}
		})
	}
	blank := atlastest.Fault{Body: " "}
	for name, tc := range map[string]struct {
		setUp             func(*exit)
		says              string
		cause             error
		removed, requests int
	}{
		"a member":               {func(*exit) {}, gone, nil, 1, 3},
		"someone who is invited": {func(e *exit) { e.put(leaver, atlasteams.StatusPending) }, gone, nil, 1, 3},
		"a lapsed invitation":    {func(e *exit) { e.put(leaver, atlasteams.StatusInvitationExpired) }, gone, nil, 1, 3},
		"nobody":                 {func(e *exit) { e.RemoveUser(e.org, leaver) }, gone, nil, 0, 2},
		"two records":            {func(e *exit) { e.put(twin, atlasteams.StatusPending) }, gone, nil, 2, 4},
		"a lapsed invitation that cannot be deleted": {
			func(e *exit) {
				e.put(leaver, atlasteams.StatusInvitationRejected)
				onDelete(atlastest.Fault{Status: 404})(e)
			}, gone, nil, 0, 3,
		},

		"a failed answer to a removal that landed": {onDelete(atlastest.Fault{Status: 502, Commit: true}), gone, nil, 1, 3},
		"someone else was quicker":                 {func(e *exit) { e.onRemoval(func(int) { e.RemoveUser(e.org, leaver) }) }, gone, nil, 1, 3},
		"a gateway's 404":                          {onDelete(atlastest.Fault{Status: 404, Body: "<html>"}), remains, atlasteams.ErrInvalidResponse, 0, 3},
		"a gateway's blank 200":                    {onDelete(blank), remains, nil, 0, 3},
		"a 500 that says not found":                {onDelete(atlastest.Fault{Status: 500, Code: atlasteams.CodeResourceNotFound}), remains, atlasteams.ErrOutcomeUnknown, 0, 3},
		"Atlas's 404 for someone who stays":        {onDelete(atlastest.Fault{Status: 404}), remains, nil, 0, 3},
		"the last owner":                           {func(e *exit) { e.put(leaver, "", atlasteams.OrgRoleOwner) }, remains, atlasteams.ErrForbidden, 0, 3},
		"a second record that is the last owner":   {func(e *exit) { e.put(twin, "", atlasteams.OrgRoleOwner) }, remains, atlasteams.ErrForbidden, 1, 4},
		"a status that Atlas adds later":           {onLastRead(atlastest.Fault{Body: `{"results":[{"id":"5eed00000000000000000005","username":"leaver@x.test","orgMembershipStatus":"NEW"}]}`}), remains, nil, 0, 3},
		"a lapsed one in the last read":            {onLastRead(atlastest.Fault{Body: `{"results":[{"id":"1","username":"leaver@x.test","orgMembershipStatus":"INVITATION_EXPIRED"}]}`}), gone, nil, 1, 3},

		"an ID that changes once": {changeIDOnce, gone, nil, 1, 5},
		"and a second record that stays is not tried again": {
			func(e *exit) { e.put(twin, "", atlasteams.OrgRoleOwner); changeIDOnce(e) }, remains, atlasteams.ErrForbidden, 1, 6,
		},
		"an ID that keeps changing": {func(e *exit) { e.onRemoval(func(int) { e.changeID() }) }, remains, nil, 0, 5},
		"an address that changes": {
			func(e *exit) {
				renamed := atlasteams.OrgUser{ID: e.put(leaver, ""), Username: "renamed@x.test"}
				e.onRemoval(func(int) { e.RemoveUser(e.org, leaver); e.PutUser(e.org, renamed) })
				onDelete(blank)(e)
			},
			remains, nil, 0, 3,
		},
		"only the first status gets through": {func(e *exit) { e.put(leaver, atlasteams.StatusPending); e.keepStatus = firstValue }, gone, nil, 1, 4},
		"only the last status gets through":  {func(e *exit) { e.keepStatus = lastValue }, gone, nil, 1, 4},

		"no such organization":           {func(e *exit) { e.org = e.team }, unchecked, nil, 0, 1},
		"the last read fails":            {onLastRead(atlastest.Fault{Status: 503}), unchecked, atlasteams.ErrServer, 0, 3},
		"it is not found":                {onLastRead(atlastest.Fault{Status: 404}), unchecked, nil, 0, 3},
		"it has a user with no username": {onLastRead(atlastest.Fault{Body: `{"results":[{"id":"1"}]}`}), unchecked, atlasteams.ErrInvalidResponse, 1, 3},
		"it hides pending users": {
			onLastRead(atlastest.Fault{Body: `{"results":[]}`, Header: http.Header{"Content-Type": {"application/vnd.atlas.2023-01-01+json"}}}),
			unchecked, atlasteams.ErrUnsupportedVersion, 0, 3,
		},
		"it fails after a refusal": {
			inject(atlastest.Fault{}, atlastest.Fault{Status: 403}, atlastest.Fault{Status: 503}), unchecked, atlasteams.ErrForbidden, 0, 3,
		},
	} {
		t.Run(name, func(t *testing.T) {
			e := newExit(t)
			e.put(leaver, atlasteams.StatusActive)
			tc.setUp(e)
			removed, err := e.offboard(t.Context(), "Leaver@x.test")
			if (err == nil) != (tc.says == gone) || !strings.Contains(fmt.Sprint(err), tc.says) || errors.Is(err, atlasteams.ErrNotFound) {
				t.Errorf("got error %v, want %q", err, tc.says)
			}
			if tc.cause != nil && !errors.Is(err, tc.cause) {
				t.Errorf("%v does not match %v", err, tc.cause)
			}
			if err == nil && e.hasAccess() {
				t.Error("no error, but access remains")
			}
			if len(removed) != tc.removed || len(e.calls()) != tc.requests {
				t.Errorf("%d removed in %d requests, want %d in %d", len(removed), len(e.calls()), tc.removed, tc.requests)
			}
		})
	}
}

func TestOffboardReturnsTheRecordAsItWas(t *testing.T) {
	w := newWorld(t)
	before, err := w.Client().ListOrgUsers(w.org, nil).Collect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	removed, err := access.Offboard(t.Context(), w.Client(), w.org, "a@x.test")
	if err != nil || !reflect.DeepEqual(removed, before) {
		t.Errorf("got %+v and %v, want %+v", removed, err, before)
	}
}

func TestOffboardCarriesAtlassRefusal(t *testing.T) {
	for _, code := range []atlasteams.ErrorCode{atlasteams.CodeCannotDeleteLastAdmin, atlasteams.CodeUserNotInOrg} {
		e := newExit(t)
		e.put(leaver, atlasteams.StatusActive)
		e.Inject(atlastest.Fault{Method: http.MethodDelete, Status: 403, Code: code})
		_, err := e.offboard(t.Context(), leaver)
		var refusal *atlasteams.APIError
		if !errors.As(err, &refusal) || refusal.Code != code {
			t.Errorf("got %v, want %s", err, code)
		}
	}
}

func TestOffboardRefusesWhatIsNoAddress(t *testing.T) {
	const hint = "comments and patterns are not understood"
	for entry, want := range map[string]struct {
		says  string
		reads int // to see whether a user has that very name
	}{
		"":                      {says: "must be an email address"},
		"leaver@x.test ":        {says: "must be an email address"},
		"Lee <leaver@x.test>":   {says: "must be an email address"},
		"# Lee <leaver@x.test>": {says: hint},
		"[kl]eaver@x.test":      {says: hint},
		"#leaver@x.test":        {says: hint, reads: 1},
		"*@x.test":              {says: hint, reads: 1},
		"lea%@x.test":           {says: hint, reads: 1},
	} {
		e := newExit(t)
		e.put(leaver, atlasteams.StatusActive)
		_, err := e.offboard(t.Context(), entry)
		if !errors.Is(err, atlasteams.ErrInvalidArgument) || !strings.Contains(err.Error(), want.says) || len(e.calls()) != want.reads {
			t.Errorf("%q: got %v after %d requests", entry, err, len(e.calls()))
		}
	}
}

func TestOffboardTakesAnOddNameThatAUserHas(t *testing.T) {
	for _, odd := range []string{"#leaver@x.test", "*@x.test"} {
		e := newExit(t)
		e.put(leaver, atlasteams.StatusActive)
		id := e.put(odd, atlasteams.StatusPending)
		if _, err := e.offboard(t.Context(), odd); err != nil || !slices.Equal(e.removals(), []string{id}) {
			t.Errorf("%q: got %v after removing %v", odd, err, e.removals())
		}
	}
}

func TestOffboardRefusesAnUnfitClientBeforeSending(t *testing.T) {
	w := newWorld(t)
	old := w.Client(atlasteams.WithAPIVersion("2023-01-01"))
	for _, client := range []*atlasteams.Client{nil, {}, old} {
		_, err := access.Offboard(t.Context(), client, w.org, leaver)
		if !errors.Is(err, atlasteams.ErrInvalidArgument) || errors.Is(err, atlasteams.ErrUnsupportedVersion) != (client == old) || len(w.Requests()) > 0 {
			t.Errorf("got %v after %d requests", err, len(w.Requests()))
		}
	}
}
