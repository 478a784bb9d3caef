package atlasteams_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"strings"
	"testing"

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
