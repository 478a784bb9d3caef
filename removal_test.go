package atlasteams_test

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

// removals returns what each of the four calls that remove or delete gives.
func removals(t *testing.T, c *atlasteams.Client) []error {
	return []error{
		errorOf(c.RemoveTeamUser(t.Context(), anOrg, aTeam, aUser)),
		c.RemoveOrgUser(t.Context(), anOrg, aUser),
		c.DeleteTeam(t.Context(), anOrg, aTeam),
		c.RemoveProjectTeam(t.Context(), anOrg, aTeam),
	}
}

func TestRemovalIsNotFoundOnlyOnAtlassWord(t *testing.T) {
	const notFound, invalid = true, false
	for name, tc := range map[string]struct {
		answer     roundTripper
		isNotFound bool
	}{
		"Atlas's error":                  {always(404, `{"error":404,"errorCode":"USER_NOT_IN_ORG","reason":"Not Found"}`), notFound},
		"one with a new code":            {always(404, `{"error":404,"errorCode":"A_CODE_FROM_THE_FUTURE"}`), notFound},
		"one with no code":               {always(404, `{"error":404,"reason":"Not Found","detail":"No such user."}`), notFound},
		"one of its codes alone":         {always(404, `{"errorCode":"RESOURCE_NOT_FOUND"}`, "Content-Type", "text/html"), notFound},
		"that with a message":            {always(404, `{"errorCode":"RESOURCE_NOT_FOUND","message":"gone"}`), notFound},
		"a gateway's page":               {always(404, `<html>No route</html>`), invalid},
		"no body":                        {always(404, ``), invalid},
		"a code in the header only":      {always(404, `<html>`, "X-Error-Code", "RESOURCE_NOT_FOUND"), invalid},
		"an empty object":                {always(404, `{}`), invalid},
		"a gateway's message":            {always(404, `{"error":404,"message":"no route"}`), invalid},
		"a gateway's detail":             {always(404, `{"detail":"Not Found"}`), invalid},
		"a gateway's reason":             {always(404, `{"code":404,"reason":"NotFound"}`), invalid},
		"a gateway's error in words":     {always(404, `{"status":404,"error":"Not Found","reason":"no route"}`), invalid},
		"a gateway's own code":           {always(404, `{"errorCode":"NO_ROUTE","message":"no route"}`), invalid},
		"a gateway's 404 in an envelope": {always(200, `{"status":404,"content":"no route"}`), invalid},
	} {
		t.Run(name, func(t *testing.T) {
			client := stubClient(t, tc.answer, apiKey, atlasteams.WithEnvelope())
			for _, err := range removals(t, client) {
				equal(t, "status", apiError(t, err).StatusCode, 404)
				if tc.isNotFound {
					matches(t, err, atlasteams.ErrNotFound)
					continue
				}
				matches(t, err, atlasteams.ErrInvalidResponse)
				says(t, err, "not Atlas's")
			}
			matches(t, errorOf(client.GetTeam(t.Context(), anOrg, aTeam)), atlasteams.ErrNotFound)
		})
	}
}

func TestEnvelopeWithNullContentIsARemovalsSuccess(t *testing.T) {
	client := stubClient(t, always(200, `{"status":200,"content":null}`), apiKey, atlasteams.WithEnvelope())
	noError(t, client.RemoveOrgUser(t.Context(), anOrg, aUser))
	noError(t, client.DeleteTeam(t.Context(), anOrg, aTeam))
	noError(t, client.RemoveProjectTeam(t.Context(), anOrg, aTeam))
}

func TestRemovalInDoubtIsNeverNotFound(t *testing.T) {
	inEveryMode(t, 0, func(t *testing.T, w *world) {
		for status, cause := range map[int]error{500: atlasteams.ErrServer, 503: atlasteams.ErrServer, 302: atlasteams.ErrInvalidResponse} {
			for _, code := range []atlasteams.ErrorCode{atlasteams.CodeResourceNotFound, atlasteams.CodeUserNotInOrg, atlasteams.CodeOrgNotFound} {
				w.Inject(atlastest.Fault{Status: status, Code: code, Times: 4})
				for _, err := range removals(t, w.client) {
					matches(t, err, atlasteams.ErrOutcomeUnknown, cause)
				}
			}
		}
	})
}

// http1Client is the manual's cure for a server that refuses a DELETE's empty body.
func http1Client() *http.Client {
	transport := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		Protocols:           new(http.Protocols),
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 32,
		IdleConnTimeout:     90 * time.Second,
	}
	transport.Protocols.SetHTTP1(true)
	return &http.Client{Transport: transport}
}

func TestHTTP1CuresARefusalOfAnEmptyBody(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if req.ContentLength != 0 {
			w.WriteHeader(http.StatusUnsupportedMediaType)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	}))
	server.EnableHTTP2 = true
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.StartTLS()
	defer server.Close()
	deletesThrough := func(httpClient *http.Client) []error {
		client := newClient(t, server.URL, apiKey, atlasteams.WithHTTPClient(httpClient))
		return removals(t, client)[1:] // RemoveTeamUser is a POST
	}

	for _, err := range deletesThrough(server.Client()) {
		equal(t, "status over HTTP/2", apiError(t, err).StatusCode, http.StatusUnsupportedMediaType)
	}

	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	cure := http1Client()
	cure.Transport.(*http.Transport).TLSClientConfig = &tls.Config{RootCAs: roots}
	for _, err := range deletesThrough(cure) {
		noError(t, err)
	}
}
