package atlastest

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

const (
	apiRoot   = "/api/atlas/v2/"
	oauthRoot = "/api/oauth/"

	firstVersion = "2023-01-01"
	usersVersion = "2025-02-19"
)

// A call is an authenticated request with the things that its path names.
type call struct {
	*Request
	version string            // the one served
	vars    map[string]string // the path's variables, by their names in routes
	org     *org
	team    *team
	project *project
}

type route struct {
	versions []string // oldest first
	bucket   int      // how many requests its rate limit holds
	handle   func(*Server, call) *reply
}

// The versions that an endpoint can have.
var (
	first  = []string{firstVersion}
	latest = []string{usersVersion}
	both   = []string{firstVersion, usersVersion}
)

var routes = map[string]route{
	"GET orgs": {versions: first, bucket: 300, handle: (*Server).listOrgs},

	"GET orgs/{org}/users":           {versions: both, bucket: 500, handle: (*Server).listUsers},
	"POST orgs/{org}/users":          {versions: latest, bucket: 500, handle: (*Server).invite},
	"DELETE orgs/{org}/users/{user}": {versions: both, bucket: 500, handle: (*Server).removeOrgUser},

	"GET orgs/{org}/teams":               {versions: first, bucket: 1200, handle: (*Server).listTeams},
	"POST orgs/{org}/teams":              {versions: first, bucket: 1200, handle: (*Server).createTeam},
	"GET orgs/{org}/teams/byName/{name}": {versions: first, bucket: 1200, handle: (*Server).getTeamByName},
	"GET orgs/{org}/teams/{team}":        {versions: first, bucket: 1200, handle: (*Server).getTeam},
	"PATCH orgs/{org}/teams/{team}":      {versions: first, bucket: 1200, handle: (*Server).renameTeam},
	"DELETE orgs/{org}/teams/{team}":     {versions: first, bucket: 1200, handle: (*Server).deleteTeam},

	"GET orgs/{org}/teams/{team}/users":       {versions: both, bucket: 1200, handle: (*Server).listUsers},
	"POST orgs/{org}/teams/{team}:addUser":    {versions: latest, bucket: 1200, handle: (*Server).addTeamUser},
	"POST orgs/{org}/teams/{team}:removeUser": {versions: latest, bucket: 1200, handle: (*Server).removeTeamUser},

	"GET orgs/{org}/groups":                {versions: first, bucket: 500, handle: (*Server).listProjects},
	"GET groups/{project}/teams":           {versions: first, bucket: 1200, handle: (*Server).listProjectTeams},
	"POST groups/{project}/teams":          {versions: first, bucket: 1200, handle: (*Server).addProjectTeams},
	"PATCH groups/{project}/teams/{team}":  {versions: first, bucket: 1200, handle: (*Server).updateProjectTeam},
	"DELETE groups/{project}/teams/{team}": {versions: first, bucket: 1200, handle: (*Server).removeProjectTeam},
}

// variableAfter names the variable that follows each word of a path.
var variableAfter = map[string]string{
	"orgs":   "{org}",
	"groups": "{project}",
	"teams":  "{team}",
	"users":  "{user}",
	"byName": "{name}",
}

// parsePath returns a path's key in routes, less the method, and its variables.
// http.ServeMux has no pattern for "{team}:addUser".
func parsePath(path string) (pattern string, vars map[string]string) {
	parts := strings.Split(strings.TrimPrefix(path, apiRoot), "/")
	vars = map[string]string{}
	for i := 1; i < len(parts); i++ {
		switch name := variableAfter[parts[i-1]]; {
		case name == "{name}":
			vars[name], _ = url.PathUnescape(parts[i])
			parts[i] = name
		case name != "" && parts[i] != "byName":
			vars[name], _, _ = strings.Cut(parts[i], ":")
			parts[i] = name + parts[i][len(vars[name]):]
		}
	}
	return strings.Join(parts, "/"), vars
}

// answer carries out an authenticated request.
func (s *Server) answer(req *Request) *reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	if strings.HasPrefix(req.Path, oauthRoot) {
		return s.oauth(req)
	}
	pattern, vars := parsePath(req.Path)
	route, ok := routes[req.Method+" "+pattern]
	if !ok {
		return refuse(http.StatusNotFound, "RESOURCE_NOT_FOUND", "There is no resource at %s.", req.Path)
	}
	c := call{Request: req, version: negotiate(req.Header.Get("Accept"), route.versions), vars: vars}
	if c.version == "" {
		return refuse(http.StatusNotAcceptable, "INVALID_VERSION_DATE",
			"The Accept header names no version of this resource.")
	}

	answer := s.resolve(&c)
	if answer == nil {
		answer = route.handle(s, c)
	}
	answer.describe(route, c.version)
	return answer
}

// negotiate returns the newest version at or before the date in accept, or "".
func negotiate(accept string, versions []string) string {
	asked, err := time.Parse("application/vnd.atlas.2006-01-02+json", accept)
	for _, version := range slices.Backward(versions) {
		if err == nil && version <= asked.Format(time.DateOnly) {
			return version
		}
	}
	return ""
}

// resolve finds the things that the call's path names, or returns why it cannot go on.
func (s *Server) resolve(c *call) *reply {
	if _, ok := c.vars["{project}"]; ok {
		return s.resolveInProject(c)
	}
	orgID, ok := c.vars["{org}"]
	if !ok {
		return nil
	}
	c.org = s.findOrg(orgID)
	if c.org == nil {
		return refuse(http.StatusNotFound, "ORG_NOT_FOUND", "There is no organization with ID %s.", orgID)
	}
	if s.config.ReadOnly && c.Method != http.MethodGet {
		return refuse(http.StatusUnauthorized, "NOT_ORG_OWNER", "Only an owner of organization %s may do this.", orgID)
	}
	teamID, namesTeam := c.vars["{team}"]
	c.team = c.org.findTeam(teamID)
	if namesTeam && c.team == nil {
		return teamNotFound(teamID)
	}
	return nil
}

func (s *Server) resolveInProject(c *call) *reply {
	id := c.vars["{project}"]
	teamID, namesTeam := c.vars["{team}"]
	c.project = s.findProject(id)
	switch {
	case c.project == nil:
		return refuse(http.StatusNotFound, "GROUP_NOT_FOUND", "There is no project with ID %s.", id)
	case c.project.hidden:
		return refuse(http.StatusUnauthorized, "USER_CANNOT_ACCESS_GROUP",
			"These credentials have no role in project %s.", id)
	case s.config.ReadOnly && c.Method != http.MethodGet:
		return refuse(http.StatusUnauthorized, "NOT_GROUP_USER_ADMIN",
			"Only an access manager of project %s may do this.", id)
	case namesTeam && c.project.roles[teamID] == nil:
		return refuse(http.StatusNotFound, "TEAM_NOT_IN_GROUP", "Team %s is not in the project.", teamID)
	}
	c.org = c.project.org
	c.team = c.org.findTeam(teamID)
	return nil
}
