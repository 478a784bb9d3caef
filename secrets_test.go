package atlasteams_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"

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
