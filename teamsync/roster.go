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
	steps []*step // in the plan's order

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

// hasRaisedLimit reports whether the team was over the usual limit when it was read.
func (t *team) hasRaisedLimit() bool { return len(t.found) > teamLimit }

// nextTurn returns the open steps that come before the team's next invitation.
func (t *roster) nextTurn() (turn []*step, invitationFollows bool) {
	for _, s := range t.steps {
		switch {
		case !s.isOpen():
		case s.Action == Invite:
			return turn, true
		default:
			turn = append(turn, s)
		}
	}
	return turn, false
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
