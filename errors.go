package atlasteams

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/atlasteams/atlasteams/internal/blame"
	"github.com/atlasteams/atlasteams/internal/transport"
)

// An [*APIError] matches these with [errors.Is]. Where Atlas's code and status
// disagree, the code decides. A failure to get a token never matches one that
// would read as an answer about the resource, such as [ErrNotFound].
var (
	// ErrBadRequest is a 400: Atlas found the request invalid or over a limit.
	ErrBadRequest = blame.Sentinel("bad request")
	// ErrUnauthorized is a 401. Atlas also says 401 when good credentials lack
	// a role, so test for [ErrForbidden] first to tell the two apart.
	ErrUnauthorized = blame.Sentinel("unauthorized")
	// ErrForbidden is a 403, or a 401 that blames a missing role, such as
	// [CodeNotOrgOwner].
	ErrForbidden = blame.Sentinel("forbidden")
	// ErrNotFound is a 404, except [CodeCannotDeleteTeamAssignedToProject]. It may
	// be about the organization, or a gateway's, so check [APIError.Code] where that matters.
	// From a call that removes or deletes, it is always Atlas's own word: never
	// a gateway's 404, and never together with [ErrOutcomeUnknown].
	ErrNotFound = blame.Sentinel("not found")
	// ErrConflict is a 409, or [CodeCannotDeleteTeamAssignedToProject].
	ErrConflict = blame.Sentinel("conflict")
	// ErrRateLimited is a 429, or the 400 that throttles invitations: RATE_LIMITED_IP
	// or [CodeInvitationsRateLimitedIP].
	ErrRateLimited = blame.Sentinel("rate limited")
	// ErrServer is a 5xx.
	ErrServer = blame.Sentinel("server error")
	// ErrUnsupportedVersion is a 406 or 410. The client also returns it, along
	// with [ErrInvalidArgument], for a call that its API version lacks, and with
	// [ErrInvalidResponse] for a list that is served in one that hides pending users.
	ErrUnsupportedVersion = blame.Sentinel("unsupported API version")
)

// These come from the client itself.
var (
	// ErrInvalidArgument is a bad argument or option. It is found before any request,
	// except that planning a sync or looking a person up may have read, to see whether
	// odd text is a user's name. From teamsync's Apply it can follow writes, as when one
	// list was set aside and other teams were synced.
	ErrInvalidArgument = blame.Sentinel("invalid argument")
	// ErrInvalidResponse means that an answer was not the thing asked for: a
	// redirect, a body of another shape or too large, a list that does not add up,
	// or a gateway's 404 to a removal.
	ErrInvalidResponse = blame.Sentinel("invalid response")
	// ErrListChanged means that a list changed between its pages in a way that
	// may have hidden an item.
	ErrListChanged = blame.Sentinel("the list changed while it was being read")
	// ErrOutcomeUnknown means that a write may or may not have taken effect, so
	// it was not sent again. The error matches its cause as well. Read the
	// state back before repeating the write. Test for it first: an error from
	// teamsync's Apply can match both this and [ErrRateLimited].
	ErrOutcomeUnknown = blame.Sentinel("the write may or may not have taken effect")
)

// APIError is a refusal by Atlas, or by a gateway in front of it. It is
// returned as *APIError, possibly wrapped, so get it with [errors.As].
type APIError struct {
	Method, Path string // the request that failed, without its query

	StatusCode int
	Code       ErrorCode // empty if the answer has none
	Reason     string    // the status in words
	Detail     string    // the body's "detail" or "error_description", or else its start if it is not in Atlas's form
	Parameters []any     // the strings and numbers that Detail mentions
	Fields     []FieldViolation
	RetryAfter time.Duration // the wait that Atlas asked for, or 0

	notAtlas                       bool // the body is not in Atlas's words
	searching, inProject, envToken bool // as in the request
	unconfirmed                    bool // it answers a removal, and is not a refusal in Atlas's own words
}

// FieldViolation is one thing that is wrong with a request's body.
type FieldViolation struct {
	Field       string `json:"field"`
	Description string `json:"description"`
}

func newAPIError(r request, resp *http.Response) *APIError {
	text := transport.Redacted(resp, string(transport.Bytes(resp)))
	body := parseErrorBody([]byte(text))

	e := &APIError{
		Method:      r.method,
		Path:        r.path,
		StatusCode:  resp.StatusCode,
		Code:        ErrorCode(cmp.Or(body.ErrorCode, body.oauthCode)),
		Reason:      cmp.Or(body.Reason, http.StatusText(resp.StatusCode)),
		Detail:      cmp.Or(body.Detail, body.ErrorDescription),
		Parameters:  transport.Leading[any](body.Parameters),
		Fields:      transport.Leading[FieldViolation](body.BadRequestDetail.Fields),
		RetryAfter:  transport.RetryAfter(resp.Header),
		notAtlas:    !body.isAtlas(resp.StatusCode),
		searching:   r.searching,
		inProject:   r.inProject,
		envToken:    r.envToken,
		unconfirmed: r.removing && !body.refusesRemoval(resp.StatusCode),
	}
	if e.Code == "" {
		e.Code = ErrorCode(transport.Redacted(resp, resp.Header.Get("X-Error-Code")))
	}
	explained := e.Detail != "" || len(e.Fields) > 0
	inAtlasForm := !e.notAtlas && body.status != 0 // so its code or reason is all that it has to say
	if !explained && !inAtlasForm {
		e.Detail = transport.WithoutTokens(oneLine(text, maxExcerpt))
	}
	return e
}

// Error is one line: the request, status, code and detail, and what to do
// where the cure is known.
func (e *APIError) Error() string {
	said := fmt.Sprintf("%d %s", e.StatusCode, cmp.Or(string(e.Code), e.Reason))
	if e.Detail != "" {
		said += ": " + e.Detail
	}
	for _, f := range e.Fields {
		if len(said) > maxMessage*utf8.UTFMax {
			break
		}
		said += " [" + f.Field + ": " + f.Description + "]"
	}
	message := fmt.Sprintf("atlasteams: %s %s: %s", e.Method, e.Path, oneLine(said, maxMessage))
	if cure := e.meaning().cure; cure != "" {
		message += " (" + cure + ")"
	}
	return message
}

// Is makes [errors.Is] match e against [ErrNotFound] and its kin.
func (e *APIError) Is(target error) bool {
	m := e.meaning()
	switch {
	case m.lacksRole && target == ErrForbidden:
		return true
	case target == blame.ErrNotAtlas:
		return e.notAtlas
	case target == blame.ErrNoOrg:
		return m.deniesOrg && !e.notAtlas
	}
	return target == m.sentinel || target == m.concerns
}

// The most characters of a server's text that an error shows.
const (
	maxExcerpt = 200
	maxMessage = 600
)

// oneLine makes a server's text fit for a log line or a terminal.
func oneLine(text string, limit int) string {
	text = text[:min(len(text), 16*limit)] // enough to fill the line, even if most is white space
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return string(runes)
}
