// Package access says who has which role in which project of an Atlas
// organization, and why, and [Offboard] ends one person's membership. It covers
// listed members only: see Offboard for the access that this leaves out.
package access

import (
	"context"
	"errors"
	"fmt"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/blame"
	"github.com/atlasteams/atlasteams/internal/job"
	"github.com/atlasteams/atlasteams/internal/parallel"
)

const readTries = 3

// Read reads an organization's users, teams and projects, and then each
// project's teams, 8 at a time. It needs API version 2025-02-19 or later, and
// the Organization Read Only role to be sure of seeing everything.
//
// If the lists do not fit together, as when a project is deleted meanwhile, it
// reads them again. After 3 tries it returns [ErrIncomplete], naming what it
// could not see and carrying any [*atlasteams.APIError] that refused a project.
// A failure of the credentials or of the way to Atlas is returned as it is.
//
// The error matches [atlasteams.ErrNotFound] only for an answer that is Atlas's own, with
// a code about the whole organization or the general [atlasteams.CodeResourceNotFound].
// Any other 404, such as a gateway's page, is left for [errors.As] to find.
//
// It cannot notice a project or team that is hidden from the credentials if
// nothing that they do see refers to it.
func Read(ctx context.Context, client *atlasteams.Client, orgID string) (*Report, error) {
	if err := job.CheckVersion(client, "access.Read"); err != nil {
		return nil, fmt.Errorf("access: %w", err)
	}
	for try := 1; ; try++ {
		s, err := readSnapshot(ctx, client, orgID)
		if errors.Is(err, atlasteams.ErrNotFound) && !errors.Is(err, blame.ErrNoOrg) {
			err = withoutNotFound(err)
		}
		if err != nil {
			return nil, fmt.Errorf("access: %w", err)
		}
		report, gaps := s.report()
		if len(gaps) == 0 {
			return report, nil
		}
		if try == readTries {
			return nil, withoutNotFound(&incompleteError{gaps: gaps, refusals: s.refusals()})
		}
	}
}

// A snapshot is Atlas's lists as they came.
type snapshot struct {
	users    []atlasteams.OrgUser
	teams    []atlasteams.Team
	projects []project
}

type project struct {
	atlasteams.Project
	teams   []atlasteams.ProjectTeam
	refusal *atlasteams.APIError // why its teams could not be read
}

func (s *snapshot) refusals() (refusals []error) {
	for _, p := range s.projects {
		if p.refusal != nil {
			refusals = append(refusals, p.refusal)
		}
	}
	return refusals
}

func readSnapshot(ctx context.Context, client *atlasteams.Client, orgID string) (*snapshot, error) {
	var s snapshot
	var projects []atlasteams.Project
	err := parallel.Run(ctx,
		collect(client.ListOrgUsers(orgID, nil), &s.users),
		collect(client.ListTeams(orgID, nil), &s.teams),
		collect(client.ListProjects(orgID, nil), &projects),
	)
	if err != nil {
		return nil, err
	}

	s.projects = make([]project, len(projects))
	jobs := make([]parallel.Job, len(projects))
	for i := range projects {
		s.projects[i].Project = projects[i]
		jobs[i] = func(ctx context.Context) error { return s.projects[i].readTeams(ctx, client) }
	}
	return &s, parallel.Run(ctx, jobs...)
}

func collect[T any](pager *atlasteams.Pager[T], into *[]T) parallel.Job {
	return func(ctx context.Context) (err error) {
		*into, err = pager.Collect(ctx)
		return err
	}
}

// readTeams notes a refusal that is about this project, and returns any other
// failure. A deleted project may be refused rather than not found, so the two
// are treated alike.
func (p *project) readTeams(ctx context.Context, client *atlasteams.Client) (err error) {
	p.teams, err = client.ListProjectTeams(p.ID, nil).Collect(ctx)
	unseen := errors.Is(err, atlasteams.ErrForbidden) || errors.Is(err, atlasteams.ErrNotFound)
	if unseen && blame.Of(err) == blame.Subject && errors.As(err, &p.refusal) {
		return nil
	}
	return err
}
