package atlasteams_test

import (
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
)

// Made-up values with Atlas's prefixes.
const (
	accountID     = "mdb_sa_id_5eed0000000000000000beef"
	accountSecret = "mdb_sa_sk_hunter2"
)

func TestCredentialsInTheWrongPlaceAreRefused(t *testing.T) {
	keyArguments := []string{"publicKey", "privateKey", "WithServiceAccount"}
	accountVariables := []string{"MONGODB_ATLAS_CLIENT_ID", "MONGODB_ATLAS_CLIENT_SECRET"}
	for name, tc := range map[string]struct {
		option atlasteams.Option
		env    []string
		want   []string
	}{
		"a service account as an API key": {option: atlasteams.WithAPIKey(accountID, accountSecret), want: keyArguments},
		"its ID as the public half":       {option: atlasteams.WithAPIKey(accountID, "hunter2"), want: keyArguments},
		"its secret as the private half":  {option: atlasteams.WithAPIKey("hunter2", accountSecret), want: keyArguments},
		"another of its kind as a half":   {option: atlasteams.WithAPIKey("hunter2", "mdb_sa_x"), want: keyArguments},
		"an ID and a secret swapped": {
			option: atlasteams.WithServiceAccount(accountSecret, accountID),
			want:   []string{"clientID starts as a service account's secret does, which belongs in clientSecret"},
		},
		"the secret twice": {
			option: atlasteams.WithServiceAccount(accountSecret, accountSecret),
			want:   []string{"clientID starts as a service account's secret does, which belongs in clientSecret"},
		},
		"the ID twice": {
			option: atlasteams.WithServiceAccount(accountID, accountID),
			want:   []string{"clientSecret starts as a service account's ID does, which belongs in clientID"},
		},
		"swapped variables, in quotes": {
			option: atlasteams.FromEnv(),
			env:    []string{"CLIENT_ID", `"` + accountSecret + `"`, "CLIENT_SECRET", " " + accountID},
			want:   accountVariables,
		},
		"a service account in a key's variables": {
			option: atlasteams.FromEnv(),
			env:    []string{"PUBLIC_API_KEY", accountID, "PRIVATE_API_KEY", accountSecret},
			want:   append(accountVariables, "MONGODB_ATLAS_PUBLIC_API_KEY", "MONGODB_ATLAS_PRIVATE_API_KEY"),
		},
		"or under their short names": {
			option: atlasteams.FromEnv(),
			env:    []string{"PUBLIC_KEY", accountID, "PRIVATE_KEY", accountSecret},
			want:   append(accountVariables, "MONGODB_ATLAS_PUBLIC_KEY", "MONGODB_ATLAS_PRIVATE_KEY"),
		},
		"arguments beside FromEnv": {option: atlasteams.WithAPIKey(accountID, accountSecret), env: []string{"ACCESS_TOKEN", "abc"}, want: keyArguments},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, tc.env...)
			_, err := atlasteams.NewClient(atlasteams.WithBaseURL("http://127.0.0.1"), atlasteams.FromEnv(), tc.option)
			matches(t, err, atlasteams.ErrInvalidArgument)
			says(t, err, tc.want...)
			for _, value := range []string{"hunter2", "beef"} {
				equal(t, value+" shows", strings.Contains(err.Error(), value), false)
			}
		})
	}
}

func TestCredentialsThatProveNoSlipAreSent(t *testing.T) {
	type options = []atlasteams.Option
	for name, tc := range map[string]struct {
		options options
		env     []string
		scheme  string // of the first request; an API key's draws a challenge, so has none
	}{
		"Atlas's prefixes in their places": {options: options{atlasteams.WithServiceAccount(accountID, accountSecret)}, scheme: "Basic"},
		"no prefixes":                      {options: options{atlasteams.WithServiceAccount("id", "secret")}, scheme: "Basic"},
		"prefixes of a new kind":           {options: options{atlasteams.WithServiceAccount("mdb_sa_x", "mdb_sa_y")}, scheme: "Basic"},
		"a prefix in the middle":           {options: options{atlasteams.WithAPIKey("x"+accountID, "x"+accountSecret)}},
		"a slip that a later key replaces": {options: options{atlasteams.WithAPIKey(accountID, accountSecret), apiKey}},
		"or a later account":               {options: options{atlasteams.WithServiceAccount(accountSecret, accountID), serviceAccount}, scheme: "Basic"},
		"variables that lose to an option": {options: options{apiKey}, env: []string{"CLIENT_ID", accountSecret, "CLIENT_SECRET", accountID}},
		"variables that lose to a token":   {env: []string{"ACCESS_TOKEN", "abc", "CLIENT_ID", accountSecret, "CLIENT_SECRET", accountID}, scheme: "Bearer"},
		"a key's that lose to an account's": {
			env:    []string{"CLIENT_ID", accountID, "CLIENT_SECRET", accountSecret, "PUBLIC_KEY", accountID, "PRIVATE_KEY", accountSecret},
			scheme: "Basic",
		},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "BASE_URL", "http://127.0.0.1")
			setEnv(t, tc.env...)
			req := firstRequest(t, append(tc.options, atlasteams.FromEnv())...)
			scheme, _, _ := strings.Cut(req.Header.Get("Authorization"), " ")
			equal(t, "scheme", scheme, tc.scheme)
		})
	}
}

func TestAPIKeyAsAServiceAccountIsToldSo(t *testing.T) {
	w := newWorld(t, 0, atlasteams.WithServiceAccount("a-public-key", "a-private-key"))
	_, err := w.users(0).Collect(t.Context())
	matches(t, err, atlasteams.ErrUnauthorized)
	says(t, err, "invalid_client", "neither expired nor revoked", "an API key is not a service account")
}
