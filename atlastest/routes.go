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
	version  string // the one served
	org      *org
	team     *team
	teamName string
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
}

// parsePath returns a path's key in routes, less the method, and its variables.
// http.ServeMux has no pattern for "{team}:addUser".
func parsePath(path string) (pattern, orgID, teamID, teamName string) {
	parts := strings.Split(strings.TrimPrefix(path, apiRoot), "/")
	if len(parts) > 1 {
		orgID, parts[1] = parts[1], "{org}"
	}
	if len(parts) > 4 && parts[3] == "byName" {
		teamName, _ = url.PathUnescape(parts[4])
		parts[4] = "{name}"
	} else if len(parts) > 3 {
		teamID, _, _ = strings.Cut(parts[3], ":")
		parts[3] = "{team}" + parts[3][len(teamID):]
	}
	return strings.Join(parts, "/"), orgID, teamID, teamName
}

// answer carries out an authenticated request.
func (s *Server) answer(req *Request) *reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	if strings.HasPrefix(req.Path, oauthRoot) {
		return s.oauth(req)
	}
	pattern, orgID, teamID, teamName := parsePath(req.Path)
	route, ok := routes[req.Method+" "+pattern]
	if !ok {
		return refuse(http.StatusNotFound, "RESOURCE_NOT_FOUND", "There is no resource at %s.", req.Path)
	}
	c := call{Request: req, version: negotiate(req.Header.Get("Accept"), route.versions), teamName: teamName}
	if c.version == "" {
		return refuse(http.StatusNotAcceptable, "INVALID_VERSION_DATE", "The Accept header names no version of this resource.")
	}

	answer := s.resolve(&c, orgID, teamID)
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

// resolve finds the call's organization and team, or returns why it cannot go on.
func (s *Server) resolve(c *call, orgID, teamID string) *reply {
	if c.Path == apiRoot+"orgs" {
		return nil
	}
	if c.org = s.findOrg(orgID); c.org == nil {
		return refuse(http.StatusNotFound, "ORG_NOT_FOUND", "There is no organization with ID %s.", orgID)
	}
	if s.config.ReadOnly && c.Method != http.MethodGet {
		return refuse(http.StatusUnauthorized, "NOT_ORG_OWNER", "Only an owner of organization %s may do this.", orgID)
	}
	if c.team = c.org.findTeam(teamID); c.team == nil && c.teamName == "" && strings.Contains(c.Path, "/teams/") {
		return teamNotFound(teamID)
	}
	return nil
}
