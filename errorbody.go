package atlasteams

import (
	"encoding/json"
	"strconv"
)

// This file answers one question: whose words are in the body of a failure?

// An errorBody is what Atlas and its token endpoint send with a failure.
type errorBody struct {
	Error            json.RawMessage `json:"error"` // a status from the API, a code from the token endpoint
	ErrorCode        string          `json:"errorCode"`
	Reason           string          `json:"reason"`
	Detail           string          `json:"detail"`
	ErrorDescription string          `json:"error_description"`
	Parameters       json.RawMessage `json:"parameters"`
	BadRequestDetail struct {
		Fields json.RawMessage `json:"fields"`
	} `json:"badRequestDetail"`
	Message json.RawMessage `json:"message"` // common from gateways, and not in Atlas's documented form

	oauthCode string // Error, if it is a string
	status    int    // Error, if it is a number
}

func parseErrorBody(data []byte) (b errorBody) {
	_ = json.Unmarshal(data, &b) // a field of the wrong type costs only that field
	_ = json.Unmarshal(b.Error, &b.oauthCode)
	b.status, _ = strconv.Atoi(string(b.Error))
	return b
}

func (b errorBody) hasKnownCode() bool {
	_, known := codeMeanings[ErrorCode(b.ErrorCode)]
	return known
}

// explainsStatus reports whether b repeats the answer's status, and says more about it.
func (b errorBody) explainsStatus(status int) bool {
	explained := b.ErrorCode != "" || b.Reason != "" || b.Detail != ""
	return explained && b.status == status
}

// hasAtlasMarks reports whether b looks like an error of Atlas's API. Gateways use some
// of the same field names, and Atlas may leave out the code, so no single field tells.
func (b errorBody) hasAtlasMarks(status int) bool {
	return b.hasKnownCode() || b.explainsStatus(status)
}

// isAtlas reports whether b counts as Atlas's, for everything but a removal.
func (b errorBody) isAtlas(status int) bool { return b.hasAtlasMarks(status) && b.Message == nil }

// refusesRemoval reports whether b is Atlas's word on a removal, under a status that rules
// out any effect. It allows a message, because callers rely on that ErrNotFound.
func (b errorBody) refusesRemoval(status int) bool { return status/100 == 4 && b.hasAtlasMarks(status) }
