package atlasteams

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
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

	oauthCode string // Error, if it is a string
	status    int    // Error, if it is a number
	decoded   []byte // the whole body, or nil if it is not JSON or has a field of the wrong type
}

// errorFields are the names in the tags of an [errorBody].
var errorFields = []string{
	"error", "errorCode", "reason", "detail", "error_description", "parameters", "badRequestDetail",
}

func parseErrorBody(data []byte) (b errorBody) {
	err := json.Unmarshal(data, &b) // a field of the wrong type costs only that field
	if err == nil {
		b.decoded = data
	}
	_ = json.Unmarshal(b.Error, &b.oauthCode)
	b.status, _ = strconv.Atoi(string(b.Error))
	return b
}

// fits reports whether b's fields hold the whole body. It stops at the first other field, or
// the first too many. [json.Decoder.DisallowUnknownFields] would go on, and allocate an error for each.
func (b errorBody) fits() bool {
	if b.decoded == nil {
		return false
	}
	decoder := json.NewDecoder(bytes.NewReader(b.decoded))
	_, _ = decoder.Token() // the opening brace
	for range errorFields {
		if !decoder.More() {
			break
		}
		token, _ := decoder.Token()
		name, _ := token.(string)
		if !slices.Contains(errorFields, name) || decoder.Decode(new(json.RawMessage)) != nil {
			return false
		}
	}
	return !decoder.More()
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

// isAtlas reports whether b has the marks of Atlas's API. Gateways use some of the
// same field names, and Atlas may leave out the code, so no single field tells.
func (b errorBody) isAtlas(status int) bool { return b.hasKnownCode() || b.explainsStatus(status) }

// isAtlasRefusal also asks for a status that rules out any effect.
func (b errorBody) isAtlasRefusal(status int) bool { return status/100 == 4 && b.isAtlas(status) }

// needsQuoting reports whether b is in neither Atlas's form nor OAuth's, so that
// an error that printed only its code and detail could lose what it says.
func (b errorBody) needsQuoting(status int, forToken bool) bool {
	hasEveryMark := b.status == status && b.ErrorCode != "" && b.Reason != ""
	twoExplanations := b.Detail != "" && b.ErrorDescription != ""
	switch {
	case hasEveryMark, b.hasKnownCode() && b.status != 0: // Atlas's, even with a field that it has added
		return false
	case !b.fits() || twoExplanations:
		return true
	case b.oauthCode != "":
		isOAuth := forToken || b.ErrorDescription != ""
		return !isOAuth || b.ErrorCode != "" || b.Reason != ""
	case b.Error != nil:
		return !b.explainsStatus(status)
	}
	ownReason := b.Reason != "" && b.Reason != http.StatusText(status)
	return ownReason || cmp.Or(b.ErrorCode, b.Detail, b.ErrorDescription) == ""
}
