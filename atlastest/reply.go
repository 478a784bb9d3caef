package atlastest

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"
)

// A reply is an answer before any envelope.
type reply struct {
	status int
	header http.Header
	body   any    // sent as JSON unless nil
	raw    string // sent as it is, in place of body, unless empty
}

func success(status int, body any) *reply {
	return &reply{status: status, header: http.Header{}, body: body}
}

// refuse returns an Atlas error. As in Atlas, parameters fill in the detail.
func refuse(status int, code, detail string, parameters ...any) *reply {
	return &reply{status: status, header: http.Header{"X-Error-Code": {code}}, body: wireError{
		Detail: fmt.Sprintf(detail, parameters...), Error: status, ErrorCode: code,
		Parameters: append([]any{}, parameters...), Reason: http.StatusText(status),
	}}
}

func invalid(detail string, parameters ...any) *reply {
	return refuse(http.StatusBadRequest, "VALIDATION_ERROR", detail, parameters...)
}

// describe adds the headers that an endpoint's version and rate limit bring.
// The budget never runs down: a 429 comes only from a Fault.
func (r *reply) describe(route route, version string) {
	r.header.Set("RateLimit-Limit", strconv.Itoa(route.bucket))
	r.header.Set("RateLimit-Remaining", strconv.Itoa(route.bucket-1))
	if r.status < 300 {
		r.header.Set("Content-Type", "application/vnd.atlas."+version+"+json;charset=utf-8")
	}
	if version != route.versions[len(route.versions)-1] {
		r.header.Set("Deprecation", "Wed, 19 Feb 2025 00:00:00 GMT")
		r.header.Set("Sunset", "Thu, 1 Jul 2027 00:00:00 GMT")
	}
}

// list answers with the page of items that c asks for.
func list[T any](s *Server, c call, items []T, toWire func(T) any) *reply {
	size, err := strconv.Atoi(cmp.Or(c.Query.Get("itemsPerPage"), "100"))
	if err != nil || size < 1 || size > 500 {
		return invalid("itemsPerPage must be 1 to 500.")
	}
	number, err := strconv.ParseInt(cmp.Or(c.Query.Get("pageNum"), "1"), 10, 32)
	if err != nil || number < 1 {
		return invalid("pageNum must be 1 or more.")
	}
	link := func(rel string, number int64) wireLink {
		query := maps.Clone(c.Query)
		query.Set("itemsPerPage", strconv.Itoa(size))
		query.Set("pageNum", strconv.FormatInt(number, 10))
		return wireLink{Href: s.URL + c.Path + "?" + query.Encode(), Rel: rel}
	}

	total := len(items)
	start := int(min((number-1)*int64(size), int64(total)))
	end := min(start+size, total)
	page := wireList{Links: []wireLink{link("self", number)}, Results: []any{}}
	for _, item := range items[start:end] {
		page.Results = append(page.Results, toWire(item))
	}
	if end < total {
		page.Links = append(page.Links, link("next", number+1))
	}
	if !s.config.OmitTotalCount && c.Query.Get("includeCount") != "false" {
		page.TotalCount = &total
	}
	return success(http.StatusOK, page)
}

// enveloped returns the HTTP status and body that envelope=true makes of r.
func (r *reply) enveloped(config Config) (status int, body any) {
	status = r.status
	body = r.body
	if page, ok := body.(wireList); ok {
		page.Status = status
		return status, page
	}
	if status == http.StatusUnauthorized && body == nil {
		return status, nil // no body to carry the status
	}
	hasContent := status < 300 && body != nil
	if hasContent || !config.EnvelopeBareErrors {
		body = wireEnvelope{Content: body, Status: status}
	}
	if config.EnvelopeHTTP200 {
		status = http.StatusOK
	}
	return status, body
}

func (r *reply) write(w http.ResponseWriter, req *Request, config Config, cut bool) {
	status := r.status
	body := r.body
	data := []byte(r.raw)
	if r.raw == "" && req.Query.Get("envelope") == "true" {
		status, body = r.enveloped(config)
	}
	if body != nil && status != http.StatusNoContent {
		var err error
		if req.Query.Get("pretty") == "true" {
			data, err = json.MarshalIndent(body, "", "  ")
		} else {
			data, err = json.Marshal(body)
		}
		if err != nil {
			panic(err)
		}
		w.Header().Set("Content-Type", "application/json")
	}
	if config.Gzip && len(data) > 0 && strings.Contains(req.Header.Get("Accept-Encoding"), "gzip") {
		data = compress(data)
		w.Header().Set("Content-Encoding", "gzip")
	}
	maps.Copy(w.Header(), r.header)
	w.Header().Set("Content-Length", strconv.Itoa(len(data)))
	if cut && len(data) == 0 {
		panic(http.ErrAbortHandler)
	}
	if cut { // net/http closes the connection when a handler falls short of Content-Length
		data = data[:len(data)/2]
	}
	w.WriteHeader(status)
	_, _ = w.Write(data) // the sender may have gone
}

func compress(data []byte) []byte {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, _ = w.Write(data) // a bytes.Buffer does not fail
	_ = w.Close()
	return buf.Bytes()
}
