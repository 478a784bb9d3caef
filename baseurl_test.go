package atlasteams_test

import (
	"testing"

	"github.com/atlasteams/atlasteams"
)

// These tests name Atlas's real hosts, so they make no call with a client.

// fromEachSource gives test the outcome of NewClient for each way to set baseURL,
// and the name that an error should use for it.
func fromEachSource(t *testing.T, baseURL string, test func(t *testing.T, source string, err error)) {
	t.Helper()
	t.Run("option", func(t *testing.T) {
		test(t, "the base URL", errorOf(atlasteams.NewClient(apiKey, atlasteams.WithBaseURL(baseURL))))
	})
	for _, variable := range []string{"BASE_URL", "OPS_MANAGER_URL"} {
		t.Run(variable, func(t *testing.T) {
			setEnv(t, variable, baseURL)
			test(t, "MONGODB_ATLAS_"+variable, errorOf(atlasteams.NewClient(apiKey, atlasteams.FromEnv())))
		})
	}
}

func TestPathOnAtlasOwnHostIsRefused(t *testing.T) {
	const (
		commercial = "https://cloud.mongodb.com"
		government = "https://cloud.mongodbgov.com"
	)
	for name, tc := range map[string]struct{ baseURL, use string }{
		"an older client's":      {baseURL: commercial + "/api/atlas/v1.0", use: commercial},
		"with a final slash":     {baseURL: commercial + "/api/atlas/v1.0/", use: commercial},
		"Government's":           {baseURL: government + "/api/atlas/v1.0", use: government},
		"the API's own prefix":   {baseURL: government + "/api/atlas/v2", use: government},
		"any other path":         {baseURL: commercial + "/v2", use: commercial},
		"an escaped slash":       {baseURL: commercial + "/%2F", use: commercial},
		"a host in capitals":     {baseURL: "HTTPS://Cloud.MongoDB.com/api", use: commercial},
		"a host with a port":     {baseURL: commercial + ":443/api", use: commercial},
		"a host with a last dot": {baseURL: government + "./api", use: government},
		"a secret joined to it":  {baseURL: commercial + "/MONGODB_ATLAS_CLIENT_SECRET=hunter2", use: commercial},
	} {
		t.Run(name, func(t *testing.T) {
			fromEachSource(t, tc.baseURL, func(t *testing.T, source string, err error) {
				matches(t, err, atlasteams.ErrInvalidArgument)
				want := "atlasteams: invalid argument: " + source + " must have no path on Atlas's own host; use " + tc.use
				equal(t, "the error, which must not echo the path", err.Error(), want)
			})
		})
	}
}

func TestBaseURLThatCanWorkIsAccepted(t *testing.T) {
	for name, baseURL := range map[string]string{
		"commercial Atlas":                    "https://cloud.mongodb.com",
		"with a final slash":                  "https://cloud.mongodb.com/",
		"with a port":                         "https://cloud.mongodb.com:443/",
		"Government, with final slashes":      "https://cloud.mongodbgov.com///",
		"a gateway with an older prefix":      "https://atlas.invalid/api/atlas/v1.0",
		"a gateway with Atlas's host as path": "https://atlas.invalid/cloud.mongodb.com",
		"a gateway whose name starts alike":   "https://cloud.mongodb.com.atlas.invalid/prefix",
		"a gateway whose name ends alike":     "https://gateway.cloud.mongodb.com/prefix",
	} {
		t.Run(name, func(t *testing.T) {
			fromEachSource(t, baseURL, func(t *testing.T, _ string, err error) { noError(t, err) })
		})
	}
}

func TestPathIsNotJudgedInABaseURLThatLost(t *testing.T) {
	const older = "https://cloud.mongodb.com/api/atlas/v1.0"
	winner := atlasteams.WithBaseURL("http://127.0.0.1")
	noError(t, errorOf(atlasteams.NewClient(apiKey, atlasteams.WithBaseURL(older), winner)))

	setEnv(t, "OPS_MANAGER_URL", older)
	noError(t, errorOf(atlasteams.NewClient(apiKey, atlasteams.FromEnv(), winner)))

	setEnv(t, "BASE_URL", "http://127.0.0.1")
	noError(t, errorOf(atlasteams.NewClient(apiKey, atlasteams.FromEnv())))
}
