package transport

import (
	"bytes"
	"encoding/json"
	"net/http"
)

// Envelope turns the answer to an envelope=true request into the one that the
// request would have got without it, as far as its body tells.
//
// Atlas does not document how it envelopes errors, so all four forms are read:
// bare or wrapped, under HTTP 200 or the real status. A body can turn a success
// into a failure, but never the reverse.
func Envelope(next http.RoundTripper) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		resp, err := next.RoundTrip(req)
		if err != nil {
			return nil, err
		}
		var envelope struct {
			Status  int             `json:"status"`
			Error   int             `json:"error"`
			Content json.RawMessage `json:"content"`
		}
		// What does not fit stays zero. Whoever decodes the body reports it.
		_ = json.Unmarshal(Bytes(resp), &envelope)

		if status := max(envelope.Status, envelope.Error); Succeeded(resp) && status >= 200 && status <= 599 {
			resp.StatusCode = status
		}
		// A gateway's failure may have fields of these names, with its explanation beside them.
		isWrapper := Succeeded(resp) || bytes.HasPrefix(envelope.Content, []byte("{"))
		if envelope.Status != 0 && envelope.Content != nil && isWrapper {
			setBody(resp, envelope.Content)
		}
		return resp, nil
	})
}
