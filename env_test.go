package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func setEnv(t *testing.T, pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		t.Setenv("MONGODB_ATLAS_"+pairs[i], pairs[i+1])
	}
}

func TestFromEnv(t *testing.T) {
	account := []string{"CLIENT_ID", " " + atlastest.ClientID, "CLIENT_SECRET", atlastest.ClientSecret + "\r\n"}
	key := []string{"PUBLIC_API_KEY", atlastest.PublicKey + "\n", "PRIVATE_API_KEY", atlastest.PrivateKey + "\n"}
	for name, tc := range map[string]struct {
		env        []string
		options    []atlasteams.Option
		wantScheme string
	}{
		"a service account, trimmed":          {account, nil, "Bearer"},
		"an API key, trimmed":                 {key, nil, "Digest"},
		"an API key under its short names":    {[]string{"PUBLIC_KEY", atlastest.PublicKey, "PRIVATE_KEY", atlastest.PrivateKey}, nil, "Digest"},
		"a service account before an API key": {append(key, account...), nil, "Bearer"},
		"an option before the environment":    {account, []atlasteams.Option{apiKey}, "Digest"},
		"an option despite half a pair":       {account[:2], []atlasteams.Option{apiKey}, "Digest"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 1, apiKey)
			setEnv(t, tc.env...)
			fromEnv := []atlasteams.Option{atlasteams.FromEnv()}
			for _, opts := range [][]atlasteams.Option{append(fromEnv, tc.options...), append(tc.options, fromEnv...)} {
				w.ResetRequests()
				noError(t, errorOf(newClient(t, w.URL, opts...).GetTeam(t.Context(), w.org, w.team)))
				equal(t, "scheme", strings.Fields(w.calls()[0].Header.Get("Authorization"))[0], tc.wantScheme)
			}
		})
	}

	t.Run("a token before all else, and base URLs in order", func(t *testing.T) {
		setEnv(t, append(account, "ACCESS_TOKEN", "abc\n", "OPS_MANAGER_URL", "http://127.0.0.1:1/\n")...)
		req := firstRequest(t, atlasteams.FromEnv())
		equal(t, "Authorization", req.Header.Get("Authorization"), "Bearer abc")
		equal(t, "host", req.URL.Host, "127.0.0.1:1")
		setEnv(t, "BASE_URL", "http://127.0.0.1:2")
		equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, "127.0.0.1:2")
		equal(t, "host", firstRequest(t, atlasteams.WithBaseURL("http://127.0.0.1:3"), atlasteams.FromEnv()).URL.Host, "127.0.0.1:3")
	})
}

func TestFromEnvNamesWhatIsWrong(t *testing.T) {
	for want, env := range map[string][]string{
		"set MONGODB_ATLAS_CLIENT_ID and":          nil,
		"MONGODB_ATLAS_CLIENT_SECRET is missing":   {"CLIENT_ID", "id", "CLIENT_SECRET", " \n", "PUBLIC_KEY", "a", "PRIVATE_KEY", "b"},
		"MONGODB_ATLAS_CLIENT_ID is missing":       {"CLIENT_SECRET", "secret"},
		"MONGODB_ATLAS_PRIVATE_API_KEY is missing": {"PUBLIC_API_KEY", "a"},
		"MONGODB_ATLAS_PUBLIC_KEY is missing":      {"PRIVATE_KEY", "b"},
		"MONGODB_ATLAS_ACCESS_TOKEN must not":      {"ACCESS_TOKEN", "a\nb"},
		"MONGODB_ATLAS_BASE_URL must be https":     {"ACCESS_TOKEN", "t", "BASE_URL", "http://atlas.invalid"},
	} {
		t.Run(want, func(t *testing.T) {
			setEnv(t, env...)
			_, err := atlasteams.NewClient(atlasteams.FromEnv())
			matches(t, err, atlasteams.ErrInvalidArgument)
			says(t, err, want)
		})
	}
}

// firstRequest answers from a stub, so these hosts are never dialled.
func TestGovernmentCredentialsGoToTheGovernmentHost(t *testing.T) {
	setEnv(t, "ACCESS_TOKEN", "abc", "SERVICE", "cloud")
	equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, "cloud.mongodb.com")
	setEnv(t, "SERVICE", " CloudGov\n")
	equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, "cloud.mongodbgov.com")
	equal(t, "host with an option's credentials", firstRequest(t, serviceAccount, atlasteams.FromEnv()).URL.Host, "cloud.mongodbgov.com")
	setEnv(t, "BASE_URL", "http://127.0.0.1:2")
	equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, "127.0.0.1:2")
}
