package atlasteams_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func logTo(w io.Writer, level slog.Level) atlasteams.Option {
	return atlasteams.WithLogger(slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})))
}

func TestEachAttemptAndWaitIsLogged(t *testing.T) {
	var out bytes.Buffer
	w := newWorld(t, 1, serviceAccount, logTo(&out, slog.LevelDebug))
	w.Inject(atlastest.Fault{Status: 503})
	noError(t, errorOf(w.users(0).Collect(t.Context())))

	type record struct {
		Level, Msg, Method string
		Attempt, Status    int
	}
	var got []record
	for line := range strings.Lines(out.String()) {
		var r record
		noError(t, json.Unmarshal([]byte(line), &r))
		got = append(got, r)
	}
	equal(t, "records", got, []record{
		{"DEBUG", "atlas attempt", "GET", 1, 503}, {"INFO", "atlas retry wait", "GET", 1, 503}, {"DEBUG", "atlas attempt", "GET", 2, 200},
	})
}

func TestSilentWithoutALogger(t *testing.T) {
	var out bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&out) // which slog's default logger also uses
	w := newWorld(t, 1, serviceAccount, atlasteams.WithAPIVersion("2023-01-01"), atlasteams.WithLogger(nil))
	w.Inject(atlastest.Fault{Status: 503}, atlastest.Fault{CutBody: true})
	noError(t, errorOf(w.users(0).Collect(t.Context())))
	equal(t, "output", out.String(), "")
}

func TestSunsetIsWarnedOfOnce(t *testing.T) {
	var out bytes.Buffer
	w := newWorld(t, 5, apiKey, atlasteams.WithAPIVersion("2024-01-01"), logTo(&out, slog.LevelWarn))
	noError(t, errorOf(w.users(1).Collect(t.Context())))
	equal(t, "records", strings.Count(out.String(), "\n"), 1)
	equal(t, "names the date", strings.Contains(out.String(), `"version":"2023-01-01","sunset":"2027-07-01T00:00:00Z"`), true)
}

func TestLogHoldsNoEmailAddress(t *testing.T) {
	var out bytes.Buffer
	client := stubClient(t, func(req *http.Request) (*http.Response, error) {
		return nil, fmt.Errorf("tracing %s and %s", req.URL, req.URL.Path)
	}, apiKey, quickRetries, logTo(&out, slog.LevelDebug))
	matches(t, errorOf(client.ListTeamUsers(anOrg, aTeam, &listOptions{Username: "who+x@corp.test"}).Collect(t.Context())))
	matches(t, errorOf(client.GetTeamByName(t.Context(), anOrg, "who@corp.test")))
	equal(t, "attempts logged", strings.Count(out.String(), "atlas attempt"), 10)
	if strings.Contains(out.String(), "who") || strings.Contains(out.String(), "corp") {
		t.Errorf("an address was logged:\n%s", &out)
	}
}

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
