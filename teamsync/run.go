package teamsync

import (
	"cmp"
	"maps"

	"github.com/atlasteams/atlasteams/internal/address"
)

// A run is one call of Apply: the plan's changes, sorted into the lists that it works through.
type run struct {
	*Plan
	steps    []*step   // one for each change
	rosters  []*roster // of the teams that have changes
	invitees []*invitee
	brake    brake
}

// A step is a change and what became of it.
type step struct {
	Change
	person string // the key of their address
	team   *roster

	state    state
	err      error // why it failed or was held back; nil if the run stopped before it
	madeRoom bool  // its team was full, and has lost a member for it
}

// isOpen reports whether the step has been neither tried nor ruled out.
func (s *step) isOpen() bool { return s.state == notDone && s.err == nil }

type state int

const (
	notDone state = iota
	done
	unknown
)

// An invitee is someone to invite. Their steps, one for each team, share a write.
type invitee struct {
	steps []*step
}

// A stepKey is the same for two changes that would be the same write.
type stepKey struct {
	action      Action
	teamID, who string
}

func (s *step) key() stepKey {
	who := cmp.Or(s.UserID, s.person)
	if s.Action == Invite { // which sends no ID
		who = s.person
	}
	return stepKey{action: s.Action, teamID: s.team.id, who: who}
}

// newRun works from p.Changes, which the caller may have edited.
func newRun(p *Plan) (*run, error) {
	r := &run{Plan: p, brake: brake{keepGoing: p.keepGoing}}
	rosters := r.addRosters()
	steps := map[stepKey]*step{}
	invitees := map[string]*invitee{}
	for _, change := range p.Changes {
		team := rosters[change.Team.ID]
		if team == nil {
			return nil, invalidf("the plan does not cover the team of %q", change)
		}
		s := &step{Change: change, person: p.personOf(change), team: team}
		key := s.key()
		if steps[key] == nil { // a change that is repeated is written once
			steps[key] = s
			r.enqueue(s, invitees)
		}
		r.steps = append(r.steps, steps[key])
	}
	return r, nil
}

// addRosters gives a roster to each team that has changes, and returns them by
// the ID that those changes name.
func (r *run) addRosters() map[string]*roster {
	rosters := map[string]*roster{}
	for _, change := range r.Changes {
		rosters[change.Team.ID] = nil
	}
	for _, t := range r.teams {
		if _, changes := rosters[t.label.ID]; changes && t.id != "" {
			team := &roster{team: t, members: maps.Clone(t.found)}
			rosters[t.label.ID] = team
			r.rosters = append(r.rosters, team)
		}
	}
	return rosters
}

// personOf returns whom a change's write would reach. Only an invitation goes by
// the address, so an edit to that cannot disguise any other change.
func (p *Plan) personOf(change Change) string {
	if key := p.keyOfID[change.UserID]; key != "" && change.Action != Invite {
		return key
	}
	return address.Key(change.Username)
}

func (r *run) enqueue(s *step, invitees map[string]*invitee) {
	s.team.steps = append(s.team.steps, s)
	switch {
	case s.Action == Remove && r.protects(s.team.team, s.person):
		s.err = errProtected
	case s.Action == Invite:
		shared := invitees[s.person]
		if shared == nil {
			shared = &invitee{}
			invitees[s.person] = shared
			r.invitees = append(r.invitees, shared)
		}
		shared.steps = append(shared.steps, s)
	}
}
