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
	versions  []string // oldest first
	rateLimit int
	handle    func(*Server, call) *reply
}

var routes = map[string]route{
	"GET orgs":                                {[]string{firstVersion}, 300, (*Server).listOrgs},
	"GET orgs/{org}/users":                    {[]string{firstVersion, usersVersion}, 500, (*Server).listUsers},
	"POST orgs/{org}/users":                   {[]string{usersVersion}, 500, (*Server).invite},
	"GET orgs/{org}/teams":                    {[]string{firstVersion}, 1200, (*Server).listTeams},
	"POST orgs/{org}/teams":                   {[]string{firstVersion}, 1200, (*Server).createTeam},
	"GET orgs/{org}/teams/byName/{name}":      {[]string{firstVersion}, 1200, (*Server).getTeamByName},
	"GET orgs/{org}/teams/{team}":             {[]string{firstVersion}, 1200, (*Server).getTeam},
	"PATCH orgs/{org}/teams/{team}":           {[]string{firstVersion}, 1200, (*Server).renameTeam},
	"DELETE orgs/{org}/teams/{team}":          {[]string{firstVersion}, 1200, (*Server).deleteTeam},
	"GET orgs/{org}/teams/{team}/users":       {[]string{firstVersion, usersVersion}, 1200, (*Server).listUsers},
	"POST orgs/{org}/teams/{team}:addUser":    {[]string{usersVersion}, 1200, (*Server).addTeamUser},
	"POST orgs/{org}/teams/{team}:removeUser": {[]string{usersVersion}, 1200, (*Server).removeTeamUser},
	"DELETE orgs/{org}/users/{user}":          {[]string{firstVersion, usersVersion}, 500, (*Server).removeOrgUser},
	"GET orgs/{org}/groups":                   {[]string{firstVersion}, 500, (*Server).listProjects},
	"GET groups/{project}/teams":              {[]string{firstVersion}, 1200, (*Server).listProjectTeams},
	"POST groups/{project}/teams":             {[]string{firstVersion}, 1200, (*Server).addProjectTeams},
	"PATCH groups/{project}/teams/{team}":     {[]string{firstVersion}, 1200, (*Server).updateProjectTeam},
	"DELETE groups/{project}/teams/{team}":    {[]string{firstVersion}, 1200, (*Server).removeProjectTeam},
}

// variableAfter names the variable that follows each word of a path.
var variableAfter = map[string]string{"orgs": "{org}", "groups": "{project}", "teams": "{team}", "users": "{user}", "byName": "{name}"}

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
		return refuse(http.StatusNotAcceptable, "INVALID_VERSION_DATE", "The Accept header names no version of this resource.")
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
	if c.org = s.findOrg(orgID); c.org == nil {
		return refuse(http.StatusNotFound, "ORG_NOT_FOUND", "There is no organization with ID %s.", orgID)
	}
	if s.config.ReadOnly && c.Method != http.MethodGet {
		return refuse(http.StatusUnauthorized, "NOT_ORG_OWNER", "Only an owner of organization %s may do this.", orgID)
	}
	teamID, ok := c.vars["{team}"]
	if c.team = c.org.findTeam(teamID); ok && c.team == nil {
		return teamNotFound(teamID)
	}
	return nil
}

func (s *Server) resolveInProject(c *call) *reply {
	id := c.vars["{project}"]
	teamID, namesTeam := c.vars["{team}"]
	switch c.project = s.findProject(id); {
	case c.project == nil:
		return refuse(http.StatusNotFound, "GROUP_NOT_FOUND", "There is no project with ID %s.", id)
	case c.project.hidden:
		return refuse(http.StatusUnauthorized, "USER_CANNOT_ACCESS_GROUP", "These credentials have no role in project %s.", id)
	case s.config.ReadOnly && c.Method != http.MethodGet:
		return refuse(http.StatusUnauthorized, "NOT_GROUP_USER_ADMIN", "Only an access manager of project %s may do this.", id)
	case namesTeam && c.project.roles[teamID] == nil:
		return refuse(http.StatusNotFound, "TEAM_NOT_IN_GROUP", "Team %s is not in the project.", teamID)
	}
	c.org, c.team = c.project.org, c.project.org.findTeam(teamID)
	return nil
}
