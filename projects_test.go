package atlasteams_test

import (
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

var readOnly = []atlasteams.GroupRole{atlasteams.GroupRoleReadOnly}

func (w *world) addProject(name string) string {
	return w.PutProject(w.org, atlasteams.Project{Name: name})
}

func TestListProjects(t *testing.T) {
	w := newWorld(t, 0, apiKey)
	want := []atlasteams.Project{{ID: w.addProject("R&D"), Name: "R&D"}, {ID: w.addProject("prod"), Name: "prod"}}
	w.PutProject(w.AddOrg("Other"), atlasteams.Project{Name: "theirs"})
	projects, err := w.client.ListProjects(w.org, &atlasteams.ListProjectsOptions{ItemsPerPage: 1}).Collect(t.Context())
	noError(t, err)
	equal(t, "all", projects, want)
	projects, err = w.client.ListProjects(w.org, &atlasteams.ListProjectsOptions{Name: "r&"}).Collect(t.Context())
	noError(t, err)
	equal(t, "by name", projects, want[:1])
}

func TestProjectTeamLifecycle(t *testing.T) {
	inEveryMode(t, 1, func(t *testing.T, w *world) {
		c, ctx, project, other := w.client, t.Context(), w.addProject("prod"), w.AddTeam(w.org, "other")
		w.PutProjectTeam(project, other, readOnly...)
		teams := func() []atlasteams.ProjectTeam {
			teams, err := c.ListProjectTeams(project, &atlasteams.ListProjectTeamsOptions{ItemsPerPage: 1}).Collect(ctx)
			noError(t, err)
			return teams
		}

		noError(t, c.AddProjectTeam(ctx, project, w.team, []atlasteams.GroupRole{"GROUP_OWNER", "GROUP_NEW", "GROUP_OWNER"}))
		equal(t, "body", w.calls()[0].Body, `[{"teamId":"`+w.team+`","roleNames":["GROUP_OWNER","GROUP_NEW"]}]`)
		equal(t, "added", teams()[0], atlasteams.ProjectTeam{TeamID: w.team, Roles: []atlasteams.GroupRole{"GROUP_OWNER", "GROUP_NEW"}})
		matches(t, c.AddProjectTeam(ctx, project, w.team, readOnly), atlasteams.ErrConflict)
		matches(t, c.DeleteTeam(ctx, w.org, w.team), atlasteams.ErrConflict)

		noError(t, c.UpdateProjectTeam(ctx, project, w.team, readOnly))
		equal(t, "updated", teams(), []atlasteams.ProjectTeam{{TeamID: w.team, Roles: readOnly}, {TeamID: other, Roles: readOnly}})

		noError(t, c.RemoveProjectTeam(ctx, project, w.team))
		equal(t, "removed", teams(), []atlasteams.ProjectTeam{{TeamID: other, Roles: readOnly}})
		equal(t, "removing again", apiError(t, c.RemoveProjectTeam(ctx, project, w.team)).Code, atlasteams.CodeTeamNotInGroup)
		matches(t, c.UpdateProjectTeam(ctx, project, w.team, readOnly), atlasteams.ErrNotFound)
		equal(t, "an unknown project", apiError(t, c.RemoveProjectTeam(ctx, other, other)).Code, atlasteams.CodeGroupNotFound)
		noError(t, c.DeleteTeam(ctx, w.org, w.team))
		matches(t, c.AddProjectTeam(ctx, project, w.team, readOnly), atlasteams.ErrNotFound)
	})
}

func TestCureNamesTheKindOfRole(t *testing.T) {
	w := newWorld(t, 0, serviceAccount)
	project := w.addProject("prod")
	w.Configure(atlastest.Config{ReadOnly: true})
	err := w.client.AddProjectTeam(t.Context(), project, w.team, readOnly)
	matches(t, err, atlasteams.ErrUnauthorized, atlasteams.ErrForbidden)
	says(t, err, "Project Access Manager")
	w.HideProject(project)
	says(t, errorOf(w.client.ListProjectTeams(project, nil).Collect(t.Context())), "Project Read Only")
	w.Inject(atlastest.Fault{Status: 401, Code: atlasteams.CodeUserUnauthorized})
	says(t, errorOf(w.client.ListProjects(w.org, nil).Collect(t.Context())), "Organization Member")
}
