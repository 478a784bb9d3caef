package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
)

func TestTeamLifecycle(t *testing.T) {
	inEveryMode(t, 2, func(t *testing.T, w *world) {
		c, ctx := w.client, t.Context()
		created, err := c.CreateTeam(ctx, w.org, "data", w.members[:1])
		noError(t, err)
		equal(t, "members", w.Members(w.org, created.ID), w.members[:1])
		matches(t, errorOf(c.CreateTeam(ctx, w.org, "data", w.members)), atlasteams.ErrConflict)

		renamed, err := c.RenameTeam(ctx, w.org, created.ID, "analytics")
		noError(t, err)
		equal(t, "renamed", *renamed, atlasteams.Team{ID: created.ID, Name: "analytics"})
		got, err := c.GetTeam(ctx, w.org, created.ID)
		noError(t, err)
		equal(t, "by ID", got, renamed)
		teams, err := c.ListTeams(w.org, &atlasteams.ListTeamsOptions{ItemsPerPage: 1}).Collect(ctx)
		noError(t, err)
		equal(t, "teams", teams, []atlasteams.Team{{ID: w.team, Name: "platform"}, *renamed})

		noError(t, c.DeleteTeam(ctx, w.org, created.ID))
		matches(t, c.DeleteTeam(ctx, w.org, created.ID), atlasteams.ErrNotFound)
		_, err = c.GetTeamByName(ctx, w.org, "analytics")
		equal(t, "code", apiError(t, err).Code, atlasteams.CodeTeamNameNotFound)

		w.AssignToProject(w.org, w.team)
		matches(t, c.DeleteTeam(ctx, w.org, w.team), atlasteams.ErrConflict)
	})
}

func TestCreateTeamSendsNoUsersAsAnEmptyList(t *testing.T) {
	w := newWorld(t, 0, apiKey)
	noError(t, errorOf(w.client.CreateTeam(t.Context(), w.org, "new", nil)))
	equal(t, "body", w.calls()[0].Body, `{"name":"new","usernames":[]}`)
}

func TestTeamNameStaysOnePathSegment(t *testing.T) {
	w := newWorld(t, 0, apiKey) // digest signs the path too
	for name, segment := range map[string]string{
		"on call": "on%20call", "a/b": "a%2Fb", "../users": "..%2Fusers", "100%": "100%25", "%2F": "%252F", "who?#": "who%3F%23",
		"c++": "c%2B%2B", "a;b:addUser": "a%3Bb%3AaddUser", "users": "users", "...": "...", "é東": "%C3%A9%E6%9D%B1", "a\"\n": "a%22%0A",
	} {
		id := w.AddTeam(w.org, name)
		w.ResetRequests()
		team, err := w.client.GetTeamByName(t.Context(), w.org, name)
		noError(t, err)
		equal(t, "team", *team, atlasteams.Team{ID: id, Name: name})
		_, sent, _ := strings.Cut(w.calls()[0].Path, "/byName/")
		equal(t, "segment", sent, segment)
	}
}

func TestCreateTeamDropsRepeatedAddresses(t *testing.T) {
	w := newWorld(t, 0, apiKey)
	w.AddTeam(w.org, "other", "a@x.test", "b@x.test")
	given := []string{"B@x.test", "a@x.test", "b@x.test", "a@x.test"}
	noError(t, errorOf(w.client.CreateTeam(t.Context(), w.org, "new", given)))
	equal(t, "body", w.calls()[0].Body, `{"name":"new","usernames":["B@x.test","a@x.test"]}`)
	equal(t, "the caller's list", given, []string{"B@x.test", "a@x.test", "b@x.test", "a@x.test"})
}
