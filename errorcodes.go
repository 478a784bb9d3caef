package atlasteams

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/atlasteams/atlasteams/internal/blame"
)

// ErrorCode is Atlas's name for a failure. One without a constant here is kept
// as it comes.
type ErrorCode string

// The codes that a caller may want to tell apart. A group is a project.
const (
	CodeOrgNotFound      ErrorCode = "ORG_NOT_FOUND"
	CodeTeamNotFound     ErrorCode = "TEAM_NOT_FOUND"
	CodeTeamNameNotFound ErrorCode = "TEAM_NAME_NOT_FOUND"
	CodeUserNotInOrg     ErrorCode = "USER_NOT_IN_ORG"
	CodeResourceNotFound ErrorCode = "RESOURCE_NOT_FOUND"
	CodeGroupNotFound    ErrorCode = "GROUP_NOT_FOUND"
	CodeTeamNotInGroup   ErrorCode = "TEAM_NOT_IN_GROUP"

	CodeTeamNameNotAvailable              ErrorCode = "TEAM_NAME_NOT_AVAILABLE"
	CodeUserAlreadyInTeam                 ErrorCode = "USER_ALREADY_IN_TEAM"
	CodeTeamExistsInGroup                 ErrorCode = "TEAM_EXISTS_IN_GROUP"
	CodeCannotDeleteTeamAssignedToProject ErrorCode = "CANNOT_DELETE_TEAM_ASSIGNED_TO_PROJECT"

	CodeValidationError              ErrorCode = "VALIDATION_ERROR"
	CodeInvalidTeamName              ErrorCode = "INVALID_TEAM_NAME"
	CodeMaxUsersPerTeamExceeded      ErrorCode = "MAX_USERS_PER_TEAM_EXCEEDED"
	CodeMaxUsersPerOrgExceeded       ErrorCode = "MAX_USERS_PER_ORG_EXCEEDED"
	CodeCannotCreateEmptyTeam        ErrorCode = "CANNOT_CREATE_EMPTY_TEAM"
	CodeCannotRemoveLastUserFromTeam ErrorCode = "CANNOT_REMOVE_LAST_USER_FROM_TEAM"
	CodeCannotDeleteLastOwner        ErrorCode = "CANNOT_DELETE_LAST_OWNER"
	CodeCannotDeleteLastAdmin        ErrorCode = "CANNOT_DELETE_LAST_ADMIN"
	CodeUserOrgsRestricted           ErrorCode = "USER_ORGS_RESTRICTED"

	CodeInvalidClient            ErrorCode = "invalid_client" // from the token endpoint
	CodeUserUnauthorized         ErrorCode = "USER_UNAUTHORIZED"
	CodeUserCannotAccessOrg      ErrorCode = "USER_CANNOT_ACCESS_ORG"
	CodeNotOrgOwner              ErrorCode = "NOT_ORG_OWNER"
	CodeIPAddressNotOnAccessList ErrorCode = "IP_ADDRESS_NOT_ON_ACCESS_LIST"
	CodeOrgRequiresAccessList    ErrorCode = "ORG_REQUIRES_ACCESS_LIST"
	CodeAccessForbidden          ErrorCode = "ACCESS_FORBIDDEN"

	CodeRateLimited              ErrorCode = "RATE_LIMITED"
	CodeRateLimitedTokenBucket   ErrorCode = "RATE_LIMITED_TOKEN_BUCKET"
	CodeInvitationsRateLimitedIP ErrorCode = "INVITATIONS_RATE_LIMITED_IP"

	CodeInvalidVersionDate ErrorCode = "INVALID_VERSION_DATE"
	CodeVersionGone        ErrorCode = "VERSION_GONE"
	CodeUnexpectedError    ErrorCode = "UNEXPECTED_ERROR"
)

// A meaning is what a failure comes to.
type meaning struct {
	sentinel error
	concerns blame.Scope // the thing that the call named, unless set
	cure     string      // if one is known
	// lacksRole marks good credentials that are not allowed. Atlas says 401 to
	// them, so they match ErrForbidden as well as their status's sentinel.
	lacksRole bool
	// deniesOrg marks a code that says, or may say, that there is no such organization.
	deniesOrg bool
}

const (
	cureOrgRole = "give the service account or key a role in this organization: " +
		"Organization Member to read, Organization Owner to write"
	cureProjectRole = "give the service account or key a role in this project: " +
		"Project Read Only to read, Project Access Manager to write"
	cureEnvToken = "the token in " + tokenVariable + " was used, and may have expired; " +
		"renew it, or unset the variable to use other credentials"
)

// The meanings that several codes or statuses share.
var (
	badCredentials = meaning{
		sentinel: ErrUnauthorized,
		concerns: blame.Everything,
		cure:     "check that the credentials are right, and neither expired nor revoked",
	}
	offAccessList = meaning{
		sentinel: ErrForbidden,
		concerns: blame.Everything,
		cure:     "add this machine's IP address to the API access list of the service account or key",
	}
	badVersion = meaning{
		sentinel: ErrUnsupportedVersion,
		concerns: blame.Everything,
		cure: "pass WithAPIVersion another date; " +
			"the changelog of the Atlas Administration API lists the current ones",
	}
	upgrading = meaning{
		concerns: blame.Everything,
		cure: "Atlas refuses writes while it is being upgraded, so try again later; " +
			"if this lasts, check any gateway",
	}
	noSuchOrg = meaning{
		sentinel:  ErrNotFound,
		concerns:  blame.Everything,
		cure:      "check the organization's ID",
		deniesOrg: true,
	}
	unpaid    = meaning{concerns: blame.Everything, cure: "check the organization's billing for an unpaid invoice"}
	lastOwner = meaning{sentinel: ErrForbidden, cure: "make someone else an owner first"}
	throttled = meaning{sentinel: ErrRateLimited, concerns: blame.Budget}
)

// codeMeanings says what a code means, and [familyMeaning] serves the rest. The statuses
// that Atlas documents are partly stale, so a code that is here outranks its status.
var codeMeanings = map[ErrorCode]meaning{
	CodeOrgNotFound:  noSuchOrg,
	"NOT_ATLAS_ORG":  noSuchOrg,
	"INVALID_ORG_ID": noSuchOrg,

	CodeTeamNotFound:     {sentinel: ErrNotFound},
	CodeTeamNameNotFound: {sentinel: ErrNotFound},
	CodeUserNotInOrg:     {sentinel: ErrNotFound},
	CodeResourceNotFound: {sentinel: ErrNotFound, deniesOrg: true},
	CodeGroupNotFound:    {sentinel: ErrNotFound},
	CodeTeamNotInGroup:   {sentinel: ErrNotFound},
	"TEAM_NOT_IN_ORG":    {sentinel: ErrNotFound},
	"USER_NOT_FOUND":     {sentinel: ErrNotFound},

	CodeTeamNameNotAvailable: {sentinel: ErrConflict},
	CodeUserAlreadyInTeam:    {sentinel: ErrConflict},
	"USER_ALREADY_EXISTS":    {sentinel: ErrConflict},
	CodeTeamExistsInGroup:    {sentinel: ErrConflict, cure: "UpdateProjectTeam changes its roles"},
	CodeCannotDeleteTeamAssignedToProject: {
		sentinel: ErrConflict,
		cure:     "remove the team from its projects first, with RemoveProjectTeam",
	},

	CodeMaxUsersPerTeamExceeded:    {sentinel: ErrBadRequest},
	CodeMaxUsersPerOrgExceeded:     {sentinel: ErrBadRequest},
	"MAX_TEAMS_PER_USER_EXCEEDED":  {sentinel: ErrBadRequest},
	"MAX_TEAMS_PER_GROUP_EXCEEDED": {sentinel: ErrBadRequest},

	CodeInvalidClient: {
		sentinel: ErrUnauthorized,
		concerns: blame.Everything,
		cure: badCredentials.cure + "; an API key is not a service account, " +
			"and goes in WithAPIKey or " + keyVariables,
	},
	"access_denied": {
		sentinel: ErrForbidden,
		concerns: blame.Everything,
		cure:     "the service account may have its 100 live tokens; call Close on each client that is done",
	},

	CodeAccessForbidden:        {sentinel: ErrForbidden, lacksRole: true},
	CodeUserUnauthorized:       {lacksRole: true},
	CodeUserCannotAccessOrg:    {lacksRole: true},
	"USER_CANNOT_ACCESS_GROUP": {lacksRole: true},
	"NOT_IN_GROUP":             {lacksRole: true},

	// These forbid the change, whoever asks for it.
	CodeCannotDeleteLastAdmin:      lastOwner,
	CodeCannotDeleteLastOwner:      lastOwner,
	"CANNOT_DEMOTE_LAST_ORG_OWNER": lastOwner,
	"NO_ROLES_IN_ASSIGNMENT":       {sentinel: ErrForbidden},
	CodeUserOrgsRestricted:         {sentinel: ErrForbidden},

	CodeRateLimited:              throttled,
	CodeRateLimitedTokenBucket:   throttled,
	CodeInvitationsRateLimitedIP: throttled,
	"RATE_LIMITED_IP":            throttled,

	CodeInvalidVersionDate: badVersion,
	CodeVersionGone:        badVersion,
}

// statusMeanings serves the 4xx answers whose code is missing or unknown.
var statusMeanings = map[int]meaning{
	http.StatusBadRequest:        {sentinel: ErrBadRequest},
	http.StatusUnauthorized:      badCredentials,
	http.StatusPaymentRequired:   unpaid,
	http.StatusForbidden:         {sentinel: ErrForbidden}, // most of Atlas's 403s are about the change
	http.StatusNotFound:          {sentinel: ErrNotFound},
	http.StatusMethodNotAllowed:  upgrading,
	http.StatusNotAcceptable:     badVersion,
	http.StatusProxyAuthRequired: {concerns: blame.Everything},
	http.StatusConflict:          {sentinel: ErrConflict},
	http.StatusGone:              badVersion,
	http.StatusTooManyRequests:   throttled,
}

func statusMeaning(status int) meaning {
	switch {
	case status >= 500:
		return meaning{sentinel: ErrServer, concerns: blame.Everything}
	case status >= 400:
		return statusMeanings[status]
	case status >= 300:
		cure := "redirects are not followed; check the base URL"
		return meaning{sentinel: ErrInvalidResponse, concerns: blame.Everything, cure: cure}
	}
	return meaning{sentinel: ErrInvalidResponse, concerns: blame.Everything}
}

// familyMeaning goes by the words in a code. Atlas has several spellings of
// these failures, and adds more.
func familyMeaning(code ErrorCode, status int) meaning {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(string(code), part) })
	}
	namesRole := has("NOT_ORG_", "NOT_GROUP_", "_ADMIN", "_OWNER")
	namesPartOfOrg := has("USER", "MEMBER", "INVIT", "ROLE", "TEAM", "GROUP", "PROJECT", "_IN_ORG")
	switch {
	case has("ACCESS_LIST", "ACCESSLIST", "WHITELIST", "ALLOWLIST"):
		return offAccessList
	case strings.HasPrefix(string(code), "NOT_") && namesRole:
		return meaning{lacksRole: true}
	case status == http.StatusNotFound && has("ORG") && !namesPartOfOrg:
		return noSuchOrg
	}
	return meaning{}
}

// answerMeaning is what an answer means, whatever was asked.
func answerMeaning(code ErrorCode, status int) meaning {
	m, known := codeMeanings[code]
	if !known {
		m = familyMeaning(code, status)
	}
	if m.sentinel == nil {
		lacksRole := m.lacksRole
		m = statusMeaning(status)
		m.lacksRole = lacksRole
	}
	return m
}

// meaning is what the answer means for the request that got it.
func (e *APIError) meaning() meaning {
	m := answerMeaning(e.Code, e.StatusCode)
	forToken := e.Path == tokenPath
	switch {
	case forToken && isVerdict(m.sentinel):
		m.sentinel = ErrInvalidResponse
		m.lacksRole = false
		m.cure = "no token was issued, so the call was not made; check the base URL"
	case e.searching && errors.Is(m.sentinel, ErrNotFound):
		m.sentinel = ErrInvalidResponse
		m.cure = "the list to search was not found; check the organization's ID"
	case e.unconfirmed && errors.Is(m.sentinel, ErrNotFound):
		m = unconfirmedMeaning(e.StatusCode)
	case m.lacksRole && e.inProject:
		m.concerns = blame.Subject
		m.cure = cureProjectRole
	case m.lacksRole:
		m.concerns = blame.Everything
		m.cure = cureOrgRole
	case e.envToken && errors.Is(m.sentinel, ErrUnauthorized):
		m.cure = cureEnvToken
	case m.cure == "" && e.RetryAfter > 0:
		m.cure = "retry after " + e.RetryAfter.String()
	}
	refusesAccount := e.StatusCode == http.StatusPaymentRequired || e.StatusCode == http.StatusMethodNotAllowed
	if forToken || refusesAccount { // whatever the code
		m.concerns = blame.Everything
	}
	return m
}

// unconfirmedMeaning is what a removal's "not found" means if Atlas did not
// refuse it in its own words.
func unconfirmedMeaning(status int) meaning {
	if status/100 != 4 {
		return statusMeaning(status)
	}
	cure := "this answer is not Atlas's, so nothing is known to be gone; check the base URL and any gateway"
	return meaning{sentinel: ErrInvalidResponse, cure: cure}
}

// isVerdict reports whether err would read as Atlas's answer about the thing
// that a call named.
func isVerdict(err error) bool {
	return errors.Is(err, ErrNotFound) || errors.Is(err, ErrConflict) ||
		errors.Is(err, ErrBadRequest) || errors.Is(err, ErrUnsupportedVersion)
}
