package atlasteams_test

import (
	"net/http"
	"testing"

	"github.com/atlasteams/atlasteams"
)

func TestAddAndRemoveTeamUser(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		id := w.PutUser(w.org, atlasteams.TeamUser{Username: "z@x.test", Status: atlasteams.StatusPending})
		added, err := w.client.AddTeamUser(t.Context(), w.org, w.team, id)
		noError(t, err)
		equal(t, "teams after adding", added.TeamIDs, []string{w.team})
		equal(t, "members", w.Members(w.org, w.team), append(w.members, "z@x.test"))
		_, err = w.client.AddTeamUser(t.Context(), w.org, w.team, id)
		matches(t, err, atlasteams.ErrConflict)
		equal(t, "code", apiError(t, err).Code, atlasteams.CodeUserAlreadyInTeam)

		removed, err := w.client.RemoveTeamUser(t.Context(), w.org, w.team, id)
		noError(t, err)
		equal(t, "teams after removing", removed.TeamIDs, []string{})
		equal(t, "members", w.Members(w.org, w.team), w.members)
		matches(t, errorOf(w.client.RemoveTeamUser(t.Context(), w.org, w.team, id)), atlasteams.ErrNotFound)

		for i, verb := range []string{":addUser", ":addUser", ":removeUser", ":removeUser"} {
			call := w.calls()[i]
			equal(t, "request", []string{call.Method, call.Path, call.Body},
				[]string{http.MethodPost, "/api/atlas/v2/orgs/" + w.org + "/teams/" + w.team + verb, `{"id":"` + id + `"}`})
		}
	})
}
