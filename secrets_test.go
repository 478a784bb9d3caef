package atlasteams_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"strings"
	"testing"

	"golang.org/x/oauth2/clientcredentials"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestNoSecretShows(t *testing.T) {
	const token = "the-access-token"
	basic := base64.RawStdEncoding.EncodeToString([]byte(atlastest.ClientID + ":" + atlastest.ClientSecret))
	echo := func(req *http.Request) string {
		var body []byte
		if req.Body != nil {
			body, _ = io.ReadAll(req.Body)
		}
		_, password, _ := req.BasicAuth()
		return fmt.Sprint("refused: ", req.Header.Get("Authorization"), " ", password, " ", string(body))
	}
	gateways := []roundTripper{
		func(req *http.Request) (*http.Response, error) { return respond(502, echo(req)), nil },
		func(req *http.Request) (*http.Response, error) { return respond(200, echo(req)), nil },
		func(req *http.Request) (*http.Response, error) { return nil, errors.New(echo(req)) },
	}
	source := atlasteams.WithTokenSource(oauth2.StaticTokenSource(&oauth2.Token{AccessToken: token}))

	var shown bytes.Buffer
	for _, auth := range []atlasteams.Option{apiKey, serviceAccount, source} {
		for _, gateway := range gateways {
			for _, grantsTokens := range []bool{false, true} {
				client := stubClient(t, func(req *http.Request) (*http.Response, error) {
					if grantsTokens && strings.HasSuffix(req.URL.Path, "/token") {
						return respond(200, `{"access_token":"`+token+`"}`), nil
					}
					return gateway(req)
				}, auth, quickRetries, logTo(&shown, slog.LevelDebug))
				_, err := collect(t, client)
				for _, verb := range []string{"%v\n", "%+v\n", "%#v\n", "%s\n"} {
					for _, value := range []any{client, client.ListTeams(anOrg, nil), auth, err} {
						fmt.Fprintf(&shown, verb, value)
					}
				}
				fmt.Fprintln(&shown, client.Close(t.Context()))
			}
		}
	}
	equal(t, "the gateways were heard", strings.Contains(shown.String(), "refused: Bearer [redacted]"), true)
	for _, secret := range []string{atlastest.ClientSecret, atlastest.PrivateKey, token, basic} {
		equal(t, secret+" shows", strings.Contains(shown.String(), secret), false)
	}
}

func TestEchoedSecretIsRedactedWhereverItComes(t *testing.T) {
	const secret, token = "the/client+hunter2", "the/access+hunter2"
	const asJSON = "application/json"
	answers := map[string]func(echo string) *http.Response{
		"an error under HTTP 200": func(echo string) *http.Response {
			return respond(200, `{"error":"invalid_client","error_description":"bad `+echo+`","results":[{"lastAuth":"`+echo+`"}]}`, "Content-Type", asJSON)
		},
		"a header":    func(echo string) *http.Response { return respond(403, "", "X-Error-Code", echo) },
		"URL-escaped": func(echo string) *http.Response { return respond(403, "bad "+url.QueryEscape(echo)) },
		"JSON-escaped in a gateway's body": func(echo string) *http.Response {
			return respond(403, `{"message":"`+strings.ReplaceAll(echo, "/", `\/`)+`"}`)
		},
		"JSON-escaped in every field": func(echo string) *http.Response {
			return respond(403, strings.ReplaceAll(
				`{"errorCode":"$","reason":"$","detail":"$","parameters":["$",["$"],{"a":"$"}],"badRequestDetail":{"fields":[{"field":"$","description":"$"}]}}`,
				"$", strings.ReplaceAll(echo, "+", `\u002b`)))
		},
	}
	for name, answer := range answers {
		for _, echo := range []string{secret, token} {
			t.Run(name, func(t *testing.T) {
				_, err := collect(t, stubClient(t, func(req *http.Request) (*http.Response, error) {
					if echo == token && strings.HasSuffix(req.URL.Path, "/token") {
						return respond(200, `{"access_token":"`+token+`"}`, "Content-Type", asJSON), nil
					}
					return answer(echo), nil
				}, atlasteams.WithServiceAccount("id", secret)))
				var apiErr *atlasteams.APIError
				errors.As(err, &apiErr)
				if shown := fmt.Sprintf("%v %#v", err, apiErr); strings.Contains(shown, "hunter2") || !strings.Contains(shown, "[redacted]") {
					t.Errorf("got %s", shown)
				}
			})
		}
	}
}

func TestSecretOfTheCallersOwnTokenSourceIsRedacted(t *testing.T) {
	w := newWorld(t, 0, apiKey)
	w.Inject(atlastest.Fault{Path: "oauth/token", Status: 401, Body: "bad " + atlastest.ClientSecret})
	grant := clientcredentials.Config{
		ClientID: atlastest.ClientID, ClientSecret: atlastest.ClientSecret, TokenURL: w.URL + "/api/oauth/token", AuthStyle: oauth2.AuthStyleInHeader,
	}
	says(t, errorOf(collect(t, newClient(t, w.URL, atlasteams.WithTokenSource(grant.TokenSource(t.Context()))))), "bad [redacted]")
}

func TestSecretInTheFormOfTheCallersOwnTokenSourceIsRedacted(t *testing.T) {
	const secret = "the/client+hunter2"
	// The gateway echoes the field that the path names. It leaves the name out, which could give the secret away.
	gateway := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		w.WriteHeader(http.StatusForbidden)
		fmt.Fprintf(w, `{"error":"Forbidden","message":"bad %s"}`, req.FormValue(path.Base(req.URL.Path)))
	}))
	defer gateway.Close()
	sending := func(field string) oauth2.TokenSource {
		grant := clientcredentials.Config{TokenURL: gateway.URL + "/" + field, EndpointParams: url.Values{field: {secret}}}
		return grant.TokenSource(t.Context())
	}
	grant := clientcredentials.Config{ClientID: "id", ClientSecret: secret, TokenURL: gateway.URL + "/client_secret", AuthStyle: oauth2.AuthStyleInParams}
	refresh := oauth2.Config{Endpoint: oauth2.Endpoint{TokenURL: gateway.URL + "/refresh_token"}}
	for name, source := range map[string]oauth2.TokenSource{
		"a client's secret":    grant.TokenSource(t.Context()),
		"a refresh token":      refresh.TokenSource(t.Context(), &oauth2.Token{RefreshToken: secret}),
		"a client's assertion": sending("client_assertion"),
		"a grant's assertion":  sending("assertion"),
		"a password":           sending("password"),
	} {
		t.Run(name, func(t *testing.T) {
			says(t, errorOf(collect(t, stubClient(t, hang, atlasteams.WithTokenSource(source)))), `"bad [redacted]"`)
		})
	}
}
