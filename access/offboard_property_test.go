package access_test

import (
	"errors"
	"net/http"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

var (
	// The zero status stands for no record.
	standings = []atlasteams.MembershipStatus{
		atlasteams.StatusActive, atlasteams.StatusPending, "", atlasteams.StatusInvitationExpired, atlasteams.StatusInvitationRejected,
	}
	offboardFaults = []atlastest.Fault{
		{Body: " "}, {Status: 404, Body: "<html>"}, {Status: 404}, {Status: 500, Code: atlasteams.CodeResourceNotFound},
		{Status: 403, Code: atlasteams.CodeCannotDeleteLastAdmin}, {Status: 429}, {Status: 504}, {Body: "<html>"},
	}
)

// drawFaults returns what each of a call's requests of one method meets. The zero fault is none.
func drawFaults(rt *rapid.T, method string, odds int) []atlastest.Fault {
	faults := make([]atlastest.Fault, 3)
	for i := range faults {
		if rapid.IntRange(1, odds).Draw(rt, "odds") == odds {
			faults[i] = rapid.SampledFrom(offboardFaults).Draw(rt, "fault")
			faults[i].Commit = rapid.Bool().Draw(rt, "commits")
			faults[i].Drop = method == http.MethodDelete && rapid.IntRange(0, 7).Draw(rt, "drops") == 7
		}
		faults[i].Method = method
	}
	return faults
}

func TestPropertyOffboardSucceedsExactlyWhenTheyAreSeenGone(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		e := newExit(t)
		rt.Cleanup(e.Close)
		e.put("jim"+leaver, atlasteams.StatusActive)
		for _, username := range []string{leaver, twin} {
			if status := rapid.SampledFrom(standings).Draw(rt, "status"); status != "" {
				e.put(username, status)
			}
		}
		e.keepStatus = rapid.SampledFrom([]func([]string) []string{everyValue, everyValue, firstValue, lastValue}).Draw(rt, "gateway")
		changesID := rapid.SliceOfN(rapid.IntRange(0, 3), 4, 4).Draw(rt, "changes ID")
		e.onRemoval(func(n int) {
			if changesID[n-1] == 3 {
				e.changeID()
			}
		})
		readFaults := drawFaults(rt, http.MethodGet, 6)
		e.Inject(readFaults...)
		e.Inject(drawFaults(rt, http.MethodDelete, 2)...)

		removed, err := e.offboard(t.Context(), leaver)

		calls, removals := e.calls(), e.removals()
		lastCall := calls[len(calls)-1]
		lastRead := readFaults[len(calls)-len(removals)-1]
		wasAnswered := lastRead.Status == 0 && lastRead.Body == ""
		looked := lastCall.Method == http.MethodGet && !lastCall.Query.Has("orgMembershipStatuses") && !lastCall.Query.Has("username")
		if seenGone := looked && wasAnswered && !e.hasAccess(); seenGone != (err == nil) {
			rt.Errorf("seen gone is %t, but the error is %v", seenGone, err)
		}
		if !looked && wasAnswered {
			rt.Errorf("it gave up without a last look: %v", err)
		}
		if errors.Is(err, atlasteams.ErrNotFound) {
			rt.Errorf("%v matches ErrNotFound", err)
		}
		if distinct := slices.Compact(slices.Sorted(slices.Values(removals))); len(distinct) != len(removals) {
			rt.Errorf("a removal was sent twice: %v", removals)
		}
		for _, record := range removed {
			if !slices.Contains(removals, record.ID) {
				rt.Errorf("%s is reported as removed, but was never tried", record.ID)
			}
		}
		if members := e.Members(e.org, e.team); !slices.Contains(members, "a@x.test") || !slices.Contains(members, "jim"+leaver) {
			rt.Errorf("someone else was removed, which leaves %v", members)
		}
	})
}
