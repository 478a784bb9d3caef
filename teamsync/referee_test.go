package teamsync_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/atlasteams/atlasteams/teamsync"
)

// A fault is what a write meets in place of Atlas's answer.
type fault struct {
	status  int // 0 drops the connection
	code    string
	commits bool
}

var (
	// localFaults concern one write.
	localFaults = []fault{
		{status: 504, commits: true}, {status: 400, code: "VALIDATION_ERROR"}, {status: 403, code: "A_CODE_FROM_THE_FUTURE"},
		{commits: true}, {status: 500}, {},
	}
	// generalFaults concern every write, or if they throttle an invitation, every invitation.
	generalFaults = []fault{{status: 403, code: "IP_ADDRESS_NOT_ON_ACCESS_LIST"}, {status: 401, code: "NOT_ORG_OWNER"}, {status: 402, code: "ACCOUNT_SUSPENDED"}, {status: 429}}
)

func (f fault) isRefusal() bool { return f.status/100 == 4 }

func (f fault) answer() (*http.Response, error) {
	if f.status == 0 {
		return nil, io.ErrUnexpectedEOF
	}
	return &http.Response{StatusCode: f.status, Body: io.NopCloser(strings.NewReader(`{"errorCode":"` + f.code + `"}`))}, nil
}

// A writeKey names a write. That of an invitation has no team, as it is shared.
type writeKey struct {
	action           teamsync.Action
	teamID, username string
}

func keyOf(change teamsync.Change) writeKey {
	if change.Action == teamsync.Invite {
		return writeKey{action: change.Action, username: change.Username}
	}
	return writeKey{action: change.Action, teamID: change.Team.ID, username: change.Username}
}

// A referee stands between the client and the fake. It brings on a scene's faults,
// and judges each write by what Atlas holds at that moment. Each request takes a
// second of fake time, so "after" means the same in every run.
type referee struct {
	*scene
	cancel    func() // nil while planning
	appliedAt time.Time

	mu           sync.Mutex
	broken       []string
	writes       int
	mayHaveTaken map[writeKey]bool
	carriedOut   map[writeKey]map[string]bool // to the IDs of its teams
	saidFull     map[string]bool              // by team ID, like the next
	gaveRoom     map[string]bool
	silences     int // writes in doubt in a team that cannot be read
	throttled    bool
	stopAt       time.Time              // when the run learnt that it must stop
	starts       map[string][]time.Time // of the requests on each team, by its ID
}

func newReferee(s *scene) *referee {
	return &referee{
		scene:        s,
		mayHaveTaken: map[writeKey]bool{},
		carriedOut:   map[writeKey]map[string]bool{},
		saidFull:     map[string]bool{},
		gaveRoom:     map[string]bool{},
		starts:       map[string][]time.Time{},
	}
}

func (r *referee) breaks(rule int, format string, args ...any) {
	r.broken = append(r.broken, fmt.Sprintf("rule %d: %s", rule, fmt.Sprintf(format, args...)))
}

func (r *referee) outageBegan() bool { return r.outageAt > 0 && r.writes >= r.outageAt }

func (r *referee) hasWanted(teamID string, members []string) bool {
	return slices.ContainsFunc(r.wanted[teamID], func(username string) bool { return slices.Contains(members, username) })
}

// toAtlas keeps no idle connection, which would stop fake time.
var toAtlas = &http.Transport{DisableKeepAlives: true}

func (r *referee) RoundTrip(req *http.Request) (*http.Response, error) {
	if r.cancel == nil || strings.Contains(req.URL.Path, "/oauth/") {
		return toAtlas.RoundTrip(req)
	}
	began := time.Now()
	time.Sleep(time.Second)
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, rest, onTeam := strings.Cut(req.URL.Path, "/teams/"); onTeam {
		id := rest[:strings.IndexAny(rest, ":/")]
		r.starts[id] = append(r.starts[id], began)
	}
	if req.Method != http.MethodGet {
		return r.write(req, began)
	}
	if r.outageBegan() || r.unreadable[path.Base(path.Dir(req.URL.Path))] {
		return fault{status: 503}.answer()
	}
	return toAtlas.RoundTrip(req)
}

func (r *referee) write(req *http.Request, began time.Time) (*http.Response, error) {
	r.writes++
	key, teamIDs := r.parse(req)
	r.judge(key, began)

	f, faulty := r.faults[key]
	switch {
	case r.writes == r.cancelAt:
		f, faulty = fault{commits: true}, true
	case r.outageBegan():
		f, faulty = fault{}, true
	}
	if faulty {
		r.noteFault(f, key, teamIDs)
	}
	if faulty && !f.commits {
		return f.answer()
	}
	resp, err := r.forward(req, key, teamIDs, !faulty)
	switch {
	case r.writes == r.cancelAt:
		r.cancel()
		r.mustStop()
		return nil, context.Cause(req.Context())
	case faulty:
		return f.answer()
	}
	return resp, err
}

// parse returns the write that req is, and its teams. It leaves the body to be read again.
func (r *referee) parse(req *http.Request) (writeKey, []string) {
	var body struct {
		ID, Username string
		TeamIDs      []string
	}
	data, _ := io.ReadAll(req.Body)
	req.Body = io.NopCloser(strings.NewReader(string(data)))
	_ = json.Unmarshal(data, &body)
	teamID, verb, ok := strings.Cut(path.Base(req.URL.Path), ":")
	if !ok {
		return writeKey{action: teamsync.Invite, username: body.Username}, body.TeamIDs
	}
	action := teamsync.Action(strings.TrimSuffix(verb, "User"))
	return writeKey{action: action, teamID: teamID, username: r.usernames[body.ID]}, []string{teamID}
}

// judge checks that a write may be sent at all.
func (r *referee) judge(key writeKey, began time.Time) {
	if key.action == teamsync.Remove && r.protects(key.teamID, key.username) {
		r.breaks(1, "%v is wanted or kept", key)
	}
	if key.action == teamsync.Remove && !r.deleted[key.teamID] && !r.hasWanted(key.teamID, r.members(key.teamID)) {
		if !r.saidFull[key.teamID] || r.gaveRoom[key.teamID] {
			r.breaks(2, "%v is from a team with nobody wanted", key)
		}
		r.gaveRoom[key.teamID] = !r.faults[key].isRefusal()
	}
	if r.mayHaveTaken[key] {
		r.breaks(3, "%v is sent again", key)
	}
	if !r.stopAt.IsZero() && began.After(r.stopAt) {
		r.breaks(5, "%v is sent after the run had to stop", key)
	}
	if key.action == teamsync.Invite && r.throttled {
		r.breaks(5, "%v follows a throttled invitation", key)
	}
	// Eight can be in flight, and two of those end before the third silence is known.
	if r.outageBegan() && r.writes >= r.outageAt+8+2 {
		r.breaks(5, "%v is sent well into an outage", key)
	}
}

func (r *referee) noteFault(f fault, key writeKey, teamIDs []string) {
	switch {
	case !f.isRefusal():
		r.mayHaveTaken[key] = true
		if slices.ContainsFunc(teamIDs, func(id string) bool { return r.unreadable[id] || r.deleted[id] }) {
			r.silences++
		}
	case !r.opts.KeepGoing:
		r.mustStop()
	case f.status == http.StatusTooManyRequests && key.action == teamsync.Invite:
		r.throttled = true
	case slices.Contains(generalFaults, f):
		r.mustStop()
	}
}

func (r *referee) mustStop() {
	if r.stopAt.IsZero() {
		r.stopAt = time.Now()
	}
}

// forward has Atlas carry a write out. heard says whether the client gets the answer.
func (r *referee) forward(req *http.Request, key writeKey, teamIDs []string, heard bool) (*http.Response, error) {
	resp, err := toAtlas.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(resp.Body)
	_ = resp.Body.Close()
	resp.Body = io.NopCloser(strings.NewReader(string(data)))
	if resp.StatusCode/100 == 2 {
		r.mayHaveTaken[key] = true
		r.carriedOut[key] = map[string]bool{}
	}
	for _, id := range teamIDs {
		switch {
		case resp.StatusCode/100 == 2:
			r.carriedOut[key][id] = true
		case heard && resp.Header.Get("X-Error-Code") == "MAX_USERS_PER_TEAM_EXCEEDED" && len(r.members(id)) == 250:
			r.saidFull[id] = true
		}
	}
	return resp, err
}
