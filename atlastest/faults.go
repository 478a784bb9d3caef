package atlastest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/atlasteams/atlasteams"
)

// Fault is one way for a request to go wrong. Only requests that pass
// authentication meet faults, so a digest challenge does not use one up.
type Fault struct {
	// Method and Path choose the requests for [Server.Inject]: those with this
	// method, and a path that contains Path. Empty means any, except that the
	// token and revoke endpoints are chosen only by a Path with "oauth" in it.
	Method, Path string
	// Times is how many requests meet the fault. 0 means one, and -1 all.
	Times int

	// Delay holds the request back. It is abandoned if its sender gives up.
	Delay time.Duration
	// Status, unless 0, replaces the answer with an Atlas error.
	Status int
	// Code is that error's code. Empty means the usual one for Status.
	Code atlasteams.ErrorCode
	// Body, unless empty, is sent with Status in place of that error, as a
	// gateway would send it: never in an envelope.
	Body string
	// Header is added to the answer, for Retry-After and the like.
	Header http.Header
	// Drop closes the connection without an answer.
	Drop bool
	// CutBody closes the connection halfway through the body.
	CutBody bool
	// Commit carries the request out before Delay, Status or Drop strikes: the
	// write that happened though its sender saw it fail.
	Commit bool
}

// Inject queues faults. A request meets the first one that chooses it.
func (s *Server) Inject(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, faults...)
}

// OnRequest has hook called before each authenticated request is carried out,
// possibly from several goroutines. It may change the server, say between two
// pages, and may return a fault, which comes before those from [Server.Inject].
// A nil hook removes it.
func (s *Server) OnRequest(hook func(Request) *Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hook = hook
}

func (s *Server) nextFault(req Request) Fault {
	s.mu.Lock()
	hook := s.hook
	s.mu.Unlock()
	if hook != nil {
		if fault := hook(req); fault != nil {
			return *fault
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.faults, req.meets)
	if i < 0 {
		return Fault{}
	}
	fault := s.faults[i]
	if fault.Times > 1 {
		s.faults[i].Times--
	} else if fault.Times >= 0 {
		s.faults = slices.Delete(s.faults, i, i+1)
	}
	return fault
}

func (r Request) meets(f Fault) bool {
	if strings.HasPrefix(r.Path, oauthRoot) && !strings.Contains(f.Path, "oauth") {
		return false
	}
	sameMethod := f.Method == "" || f.Method == r.Method
	return sameMethod && strings.Contains(r.Path, f.Path)
}

var usualCodes = map[int]atlasteams.ErrorCode{
	http.StatusBadRequest:      "VALIDATION_ERROR",
	http.StatusForbidden:       "ACCESS_FORBIDDEN",
	http.StatusNotFound:        "RESOURCE_NOT_FOUND",
	http.StatusNotAcceptable:   "INVALID_VERSION_DATE",
	http.StatusGone:            "VERSION_GONE",
	http.StatusTooManyRequests: "RATE_LIMITED_TOKEN_BUCKET",
}

func (s *Server) answerDespite(fault Fault, r *http.Request, req *Request) *reply {
	var answer *reply
	if fault.Commit {
		answer = s.answer(req)
	}
	s.pause(r, fault.Delay)
	switch {
	case fault.Drop:
		panic(http.ErrAbortHandler)
	case fault.Body != "":
		answer = &reply{status: cmp.Or(fault.Status, http.StatusOK), header: http.Header{}, raw: fault.Body}
	case fault.Status != 0:
		code := cmp.Or(fault.Code, usualCodes[fault.Status], "UNEXPECTED_ERROR")
		answer = refuse(fault.Status, string(code), "This fault was injected by atlastest.")
	case answer == nil:
		answer = s.answer(req)
	}
	for name, values := range fault.Header {
		answer.header[http.CanonicalHeaderKey(name)] = values
	}
	return answer
}
