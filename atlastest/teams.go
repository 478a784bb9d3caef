package atlastest

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// Atlas's documented limits.
const (
	maxTeamsPerOrg  = 250
	maxTeamsPerUser = 100
	maxUsersPerOrg  = 500
	maxUsersPerTeam = 250
)

func (s *Server) listOrgs(c call) *reply {
	orgs := slices.DeleteFunc(slices.Clone(s.orgs), func(o *org) bool { return !c.wantsName(o.name) })
	return list(s, c, orgs, func(o *org) any {
		return wireOrg{ID: o.id, Links: s.selfLink("orgs/" + o.id), Name: o.name}
	})
}

// wantsName applies the name filter of a list: a prefix, in any case.
func (c call) wantsName(name string) bool {
	return strings.HasPrefix(strings.ToLower(name), strings.ToLower(c.Query.Get("name")))
}

func (s *Server) selfLink(path string) []wireLink {
	return []wireLink{{Href: s.URL + apiRoot + path, Rel: "self"}}
}

func (s *Server) toWireTeam(o *org, t *team) wireTeam {
	return wireTeam{ID: t.id, Links: s.selfLink("orgs/" + o.id + "/teams/" + t.id), Name: t.name}
}

func (s *Server) listTeams(c call) *reply {
	return list(s, c, c.org.teams, func(t *team) any { return s.toWireTeam(c.org, t) })
}

func (s *Server) getTeam(c call) *reply { return success(http.StatusOK, s.toWireTeam(c.org, c.team)) }

func (s *Server) getTeamByName(c call) *reply {
	c.team = c.org.findTeamNamed(c.vars["{name}"])
	if c.team == nil {
		return refuse(http.StatusNotFound, "TEAM_NAME_NOT_FOUND", "There is no team named %s.", c.vars["{name}"])
	}
	return s.getTeam(c)
}

func (s *Server) createTeam(c call) *reply {
	body, refusal := c.teamInBody()
	switch {
	case refusal != nil:
		return refusal
	case body.Usernames == nil:
		return invalid("usernames is required.")
	case s.config.RefuseEmptyTeams && len(body.Usernames) == 0:
		return refuse(http.StatusBadRequest, "CANNOT_CREATE_EMPTY_TEAM", "A new team needs at least one user.")
	case len(body.Usernames) > maxUsersPerTeam:
		return teamFull()
	case len(c.org.teams) >= maxTeamsPerOrg:
		return refuse(http.StatusBadRequest, "MAX_TEAMS_PER_ORG_EXCEEDED",
			"An organization holds at most %d teams.", maxTeamsPerOrg)
	}
	for _, username := range body.Usernames {
		if u := c.org.findUser(username); !inOrg(u) {
			return userNotInOrg(username)
		} else if len(u.TeamIDs) >= maxTeamsPerUser {
			return tooManyTeams()
		}
	}

	t := &team{id: s.newID(), name: body.Name}
	c.org.teams = append(c.org.teams, t)
	for _, username := range body.Usernames {
		join(c.org.findUser(username), t.id)
	}
	created := s.toWireTeam(c.org, t)
	created.Usernames = body.Usernames
	return success(http.StatusCreated, created)
}

func (s *Server) renameTeam(c call) *reply {
	body, refusal := c.teamInBody()
	if refusal != nil {
		return refusal
	}
	c.team.name = body.Name
	return s.getTeam(c)
}

func (s *Server) deleteTeam(c call) *reply {
	usesTeam := func(p *project) bool { return p.roles[c.team.id] != nil }
	if c.team.inProject || slices.ContainsFunc(s.projects, usesTeam) {
		return refuse(http.StatusNotFound, "CANNOT_DELETE_TEAM_ASSIGNED_TO_PROJECT",
			"Team %s is still assigned to a project.", c.team.id)
	}
	c.org.teams = slices.DeleteFunc(c.org.teams, func(t *team) bool { return t == c.team })
	for _, u := range c.org.users {
		leave(u, c.team.id)
	}
	return success(http.StatusNoContent, nil)
}

// teamInBody reads the team that a call creates or renames, and checks its name.
func (c call) teamInBody() (*wireTeam, *reply) {
	var body wireTeam
	if refusal := c.decode(&body); refusal != nil {
		return nil, refusal
	}
	if strings.TrimSpace(body.Name) == "" {
		return nil, refuse(http.StatusBadRequest, "INVALID_TEAM_NAME", "A team's name must not be blank.")
	}
	if other := c.org.findTeamNamed(body.Name); other != nil && other != c.team {
		return nil, refuse(http.StatusConflict, "TEAM_NAME_NOT_AVAILABLE", "Another team is named %s.", body.Name)
	}
	return &body, nil
}

func (c call) decode(into any) *reply {
	if !strings.Contains(c.Header.Get("Content-Type"), "json") || json.Unmarshal([]byte(c.Body), into) != nil {
		return invalid("The body must be JSON of the documented shape, with a JSON content type.")
	}
	return nil
}

func teamNotFound(id string) *reply {
	return refuse(http.StatusNotFound, "TEAM_NOT_FOUND", "There is no team with ID %s.", id)
}

func teamFull() *reply {
	return refuse(http.StatusBadRequest, "MAX_USERS_PER_TEAM_EXCEEDED",
		"A team holds at most %d users.", maxUsersPerTeam)
}

func tooManyTeams() *reply {
	return refuse(http.StatusBadRequest, "MAX_TEAMS_PER_USER_EXCEEDED",
		"A user belongs to at most %d teams.", maxTeamsPerUser)
}

func userNotInOrg(who string) *reply {
	return refuse(http.StatusNotFound, "USER_NOT_IN_ORG", "User %s is not in the organization.", who)
}
