package teamsync

// This file answers one question: may this team lose a member now?

// protects reports whether a person must never be removed from a team.
func (p *Plan) protects(t *team, person string) bool { return t.wanted[person] || p.keep[person] }

// isAnchoredBy reports whether a team with these members is safe to remove from:
// someone wanted is among them, or it is meant to be empty.
func (t *team) isAnchoredBy(members people) bool {
	for person := range t.wanted {
		if members[person] {
			return true
		}
	}
	return t.meantEmpty
}

// A roster is a team during a run. One goroutine at a time works on it.
type roster struct {
	*team
	additions []*step
	removals  []*step // those not yet tried

	members  people // as far as the run knows
	saidFull bool   // Atlas refused someone because the team is full
	lostOne  bool   // a removal took effect, or may have
	gone     error  // Atlas's word that the team no longer exists
}

// mayLoseMember keeps a team that has nobody wanted from being emptied. If it is
// full it may lose one, because otherwise nobody wanted could ever join.
func (t *roster) mayLoseMember() bool {
	if t.isAnchoredBy(t.members) {
		return true
	}
	return t.saidFull && !t.lostOne
}

func (t *roster) isFull() bool { return len(t.members) >= teamLimit }

func (t *roster) nextRemoval() *step {
	s := t.removals[0]
	t.removals = t.removals[1:]
	return s
}

// record brings the roster up to date with what became of a step.
func (t *roster) record(s *step) {
	if s.Action == Remove && s.state != notDone {
		t.lostOne = true
	}
	switch {
	case s.state != done:
	case s.Action == Remove:
		delete(t.members, s.person)
	default:
		t.members[s.person] = true
	}
}
