// Package atlastest is an in-memory Atlas on a loopback HTTP server, for
// testing code that uses package atlasteams.
//
// It checks digest responses and bearer tokens, negotiates versions, filters,
// pages, wraps envelopes and keeps Atlas's limits. Where Atlas's behaviour is
// not documented, [Config] chooses among the plausible answers. It is modelled
// on the OpenAPI document and recorded responses, not on a live account.
package atlastest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/transport"
)

// The credentials that every [Server] accepts, for all its organizations.
const (
	ClientID     = "atlastest-client-id"
	ClientSecret = "atlastest-client-secret"
	PublicKey    = "atlastst"
	PrivateKey   = "atlastest-private-key"
)

// Server is a fake Atlas. Its methods are safe for concurrent use. Those that
// seed or read it panic on an ID that it does not have.
type Server struct {
	// URL is the base URL, for [atlasteams.WithBaseURL].
	URL string

	http    *httptest.Server
	closing chan struct{}
	once    sync.Once

	mu       sync.Mutex
	config   Config
	orgs     []*org
	projects []*project
	lastID   int
	tokens   map[string]time.Time // to their expiry
	nonces   map[string]*nonce
	faults   []Fault
	hook     func(Request) *Fault
	requests []*Request
}

// Config chooses how a [Server] behaves. The zero value is the default.
type Config struct {
	// Latency delays every answer, auth challenges included.
	Latency time.Duration
	// Nonces is how digest nonces may be reused.
	Nonces NonceMode
	// TokenLifetime is how long a token lasts, in whole seconds. 0 means an hour.
	TokenLifetime time.Duration
	// ReadOnly makes every write get a 401 that names the missing role:
	// NOT_ORG_OWNER, or in a project NOT_GROUP_USER_ADMIN.
	ReadOnly bool
	// ListHiddenProjects keeps those from [Server.HideProject] in the list of
	// projects, though calls on them are refused.
	ListHiddenProjects bool
	// RefuseEmptyTeams refuses to create a team with no users or to remove a
	// team's last one, as Atlas has been reported to.
	RefuseEmptyTeams bool
	// AcceptRepeats lets adding a team's member, or removing a non-member,
	// succeed. Otherwise they get a 409 and a 404.
	AcceptRepeats bool
	// Gzip compresses answers for the clients that accept it.
	Gzip bool
	// OmitTotalCount leaves totalCount out of lists.
	OmitTotalCount bool
	// EnvelopeBareErrors leaves errors and 204s unwrapped under envelope=true.
	EnvelopeBareErrors bool
	// EnvelopeHTTP200 answers envelope=true with HTTP 200 whatever happened,
	// except that a dead token still gets a bare 401.
	EnvelopeHTTP200 bool
}

// Request is a request that a [Server] received.
type Request struct {
	Method string
	Path   string // as sent, so still escaped
	Query  url.Values
	Header http.Header
	Body   string
	// Status is that of the answer, whatever an envelope made HTTP say. It is 0
	// before there is one, and if the connection was dropped.
	Status int
}

// NewServer starts an empty Atlas on loopback. Call [Server.Close] when done.
func NewServer() *Server {
	s := &Server{closing: make(chan struct{}), tokens: map[string]time.Time{}, nonces: map[string]*nonce{}}
	s.http = httptest.NewServer(http.HandlerFunc(s.serve))
	s.URL = s.http.URL
	return s
}

// Close stops the server, cutting short any delay.
func (s *Server) Close() {
	s.once.Do(func() { close(s.closing) })
	s.http.Close()
}

// Client returns a client for s that signs in as its service account, and
// panics if opts are invalid. It waits only a moment between retries, unless a
// fault sends Retry-After, and unlike other clients it never pauses between failed
// token requests. To use the API key instead, pass [Server.URL], [PublicKey] and
// [PrivateKey] to [atlasteams.NewClient].
func (s *Server) Client(opts ...atlasteams.Option) *atlasteams.Client {
	var withoutPauses atlasteams.Option = transport.WithoutPauses
	own := []atlasteams.Option{
		atlasteams.WithBaseURL(s.URL),
		atlasteams.WithServiceAccount(ClientID, ClientSecret),
		atlasteams.WithRetry(atlasteams.RetryPolicy{MaxRetries: 4, MinWait: time.Millisecond}),
		withoutPauses,
	}
	client, err := atlasteams.NewClient(append(own, opts...)...)
	if err != nil {
		panic(err)
	}
	return client
}

// Configure replaces the whole configuration for the requests that follow.
func (s *Server) Configure(config Config) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.config = config
}

// Requests returns the requests received, in order of arrival, including token
// requests and those that drew a digest challenge.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := make([]Request, len(s.requests))
	for i, r := range s.requests {
		requests[i] = *r
	}
	return requests
}

// ResetRequests forgets the requests received so far.
func (s *Server) ResetRequests() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = nil
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	req := &Request{
		Method: r.Method,
		Path:   r.URL.EscapedPath(),
		Query:  r.URL.Query(),
		Header: r.Header,
		Body:   string(body),
	}
	s.mu.Lock()
	s.requests = append(s.requests, req)
	config := s.config
	s.mu.Unlock()

	s.pause(r, config.Latency)
	var fault Fault
	answer := s.authenticate(r)
	if answer == nil {
		fault = s.nextFault(*req)
		answer = s.answerDespite(fault, r, req)
	}

	s.mu.Lock()
	req.Status = answer.status
	s.mu.Unlock()
	answer.write(w, req, config, fault.CutBody)
}

// pause waits for d, and abandons the request if its sender or the server leaves.
func (s *Server) pause(r *http.Request, d time.Duration) {
	if d <= 0 {
		return
	}
	select {
	case <-time.After(d):
		return
	case <-r.Context().Done():
	case <-s.closing:
	}
	panic(http.ErrAbortHandler)
}
