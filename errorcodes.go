package atlasteams

import (
	"errors"
	"net/http"
	"strings"
)

// ErrorCode is Atlas's name for a failure. One without a constant here is kept
// as it comes.
type ErrorCode string

// The codes that these endpoints are known to return.
const (
	CodeOrgNotFound      ErrorCode = "ORG_NOT_FOUND"
	CodeTeamNotFound     ErrorCode = "TEAM_NOT_FOUND"
	CodeTeamNameNotFound ErrorCode = "TEAM_NAME_NOT_FOUND"
	CodeUserNotInOrg     ErrorCode = "USER_NOT_IN_ORG"
	CodeResourceNotFound ErrorCode = "RESOURCE_NOT_FOUND"

	CodeTeamNameNotAvailable              ErrorCode = "TEAM_NAME_NOT_AVAILABLE"
	CodeUserAlreadyInTeam                 ErrorCode = "USER_ALREADY_IN_TEAM"
	CodeCannotDeleteTeamAssignedToProject ErrorCode = "CANNOT_DELETE_TEAM_ASSIGNED_TO_PROJECT"

	CodeValidationError              ErrorCode = "VALIDATION_ERROR"
	CodeInvalidTeamName              ErrorCode = "INVALID_TEAM_NAME"
	CodeMaxUsersPerTeamExceeded      ErrorCode = "MAX_USERS_PER_TEAM_EXCEEDED"
	CodeCannotCreateEmptyTeam        ErrorCode = "CANNOT_CREATE_EMPTY_TEAM"
	CodeCannotRemoveLastUserFromTeam ErrorCode = "CANNOT_REMOVE_LAST_USER_FROM_TEAM"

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

// lacksRole reports whether the code blames permissions, not credentials.
// Atlas has a NOT_ORG_… code for more roles than owner.
func (c ErrorCode) lacksRole() bool {
	return c == CodeUserUnauthorized || c == CodeUserCannotAccessOrg || strings.HasPrefix(string(c), "NOT_ORG_")
}

func (e *APIError) cure() string {
	switch kind := e.kind(); {
	case e.Code == CodeIPAddressNotOnAccessList || e.Code == CodeOrgRequiresAccessList:
		return "add this machine's IP address to the API access list of the service account or key"
	case e.Code.lacksRole() || e.Code == CodeAccessForbidden:
		return "give the service account or key a role in this organization: Organization Member to read, Organization Owner to write"
	case e.Code == CodeCannotDeleteTeamAssignedToProject:
		return "remove the team from its projects first"
	case errors.Is(kind, ErrUnauthorized):
		return "check that the credentials are right, and neither expired nor revoked"
	case errors.Is(kind, ErrUnsupportedVersion):
		return "pass WithAPIVersion a current version, such as " + defaultVersion + " or newer"
	case e.StatusCode/100 == 3:
		return "redirects are not followed; check the base URL"
	case e.RetryAfter > 0:
		return "retry after " + e.RetryAfter.String()
	}
	return ""
}

// Is makes [errors.Is] match e against [ErrNotFound] and its kin.
func (e *APIError) Is(target error) bool {
	if e.Code == CodeUserUnauthorized || e.Code == CodeUserCannotAccessOrg || e.Code == CodeNotOrgOwner {
		return target == ErrForbidden || target == e.kind()
	}
	return target == e.kind()
}

func (e *APIError) kind() error {
	switch e.Code {
	case CodeOrgNotFound, CodeTeamNotFound, CodeTeamNameNotFound, CodeUserNotInOrg, CodeResourceNotFound:
		return ErrNotFound
	case CodeTeamNameNotAvailable, CodeUserAlreadyInTeam, CodeCannotDeleteTeamAssignedToProject:
		return ErrConflict
	case CodeRateLimited, CodeRateLimitedTokenBucket, CodeInvitationsRateLimitedIP:
		return ErrRateLimited
	case CodeIPAddressNotOnAccessList, CodeOrgRequiresAccessList, CodeAccessForbidden:
		return ErrForbidden
	case CodeInvalidVersionDate, CodeVersionGone:
		return ErrUnsupportedVersion
	case CodeInvalidClient:
		return ErrUnauthorized
	}
	switch {
	case e.StatusCode >= 500:
		return ErrServer
	case e.StatusCode < 400:
		return ErrInvalidResponse
	}
	return statusKinds[e.StatusCode]
}

var statusKinds = map[int]error{
	http.StatusBadRequest:      ErrBadRequest,
	http.StatusUnauthorized:    ErrUnauthorized,
	http.StatusForbidden:       ErrForbidden,
	http.StatusNotFound:        ErrNotFound,
	http.StatusNotAcceptable:   ErrUnsupportedVersion,
	http.StatusConflict:        ErrConflict,
	http.StatusGone:            ErrUnsupportedVersion,
	http.StatusTooManyRequests: ErrRateLimited,
}
