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
		"a service account in quotes":         {[]string{"CLIENT_ID", `"` + atlastest.ClientID + `"`, "CLIENT_SECRET", `'` + atlastest.ClientSecret + `'`}, nil, "Bearer"},
		"an API key in quotes":                {[]string{"PUBLIC_API_KEY", `'` + atlastest.PublicKey + `'`, "PRIVATE_API_KEY", `"` + atlastest.PrivateKey + `"`}, nil, "Digest"},
		"its short names in quotes":           {[]string{"PUBLIC_KEY", `"` + atlastest.PublicKey + `"`, "PRIVATE_KEY", `"` + atlastest.PrivateKey + `"`}, nil, "Digest"},
		"an API key beside empty quotes":      {append(key, "ACCESS_TOKEN", `""`, "CLIENT_ID", `''`, "CLIENT_SECRET", `" "`), nil, "Digest"},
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
		"MONGODB_ATLAS_PRIVATE_KEY is missing":     {"PUBLIC_KEY", `"a"`, "PRIVATE_KEY", `""`},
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

func TestSlipInTheGovernmentServiceIsRefused(t *testing.T) {
	const want = `atlasteams: invalid argument: MONGODB_ATLAS_SERVICE seems to mean Atlas for Government; ` +
		`set it to cloudgov and nothing else, or to cloud for commercial Atlas`
	for name, value := range map[string]string{
		"a comment":                 `cloudgov # gov`,
		"a comment with no space":   `cloudgov#us`,
		"quotes and a comment":      `"cloudgov" # gov`,
		"a lone quote":              `"cloudgov`,
		"a second pair of quotes":   `""cloudgov""`,
		"a hyphen":                  `cloud-gov`,
		"another name, in capitals": `GOVCLOUD`,
		"a byte-order mark":         "\ufeffcloudgov",
		"a secret joined to it":     `cloudgovMONGODB_ATLAS_CLIENT_SECRET=mdb_sa_sk_made_up`,
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "ACCESS_TOKEN", "abc", "SERVICE", value, "BASE_URL", `""`)
			for _, opts := range [][]atlasteams.Option{{atlasteams.FromEnv()}, {atlasteams.FromEnv(), serviceAccount}} {
				_, err := atlasteams.NewClient(opts...)
				matches(t, err, atlasteams.ErrInvalidArgument)
				equal(t, "the error, which must not echo the value", err.Error(), want)
			}
		})
	}
}

// Every request here goes to firstRequest's stub, so no host is dialled.
func TestAnyOtherServiceIsAccepted(t *testing.T) {
	fromEnv := []atlasteams.Option{atlasteams.FromEnv()}
	for name, tc := range map[string]struct {
		env     []string
		options []atlasteams.Option
		host    string
	}{
		"gov in a comment":                {[]string{"SERVICE", "cloud # or cloudgov"}, fromEnv, "cloud.mongodb.com"},
		"gov between two comment marks":   {[]string{"SERVICE", "cloud # or cloudgov # later"}, fromEnv, "cloud.mongodb.com"},
		"only a comment":                  {[]string{"SERVICE", "#cloudgov"}, fromEnv, "cloud.mongodb.com"},
		"an unknown name":                 {[]string{"SERVICE", "atlas"}, fromEnv, "cloud.mongodb.com"},
		"a slip beside a base URL":        {[]string{"SERVICE", "cloud-gov", "BASE_URL", "http://127.0.0.1:2"}, fromEnv, "127.0.0.1:2"},
		"a slip beside the CLI's":         {[]string{"SERVICE", "cloud-gov", "OPS_MANAGER_URL", "http://127.0.0.1:1"}, fromEnv, "127.0.0.1:1"},
		"a slip beside an option's":       {[]string{"SERVICE", "cloud-gov"}, append(fromEnv, atlasteams.WithBaseURL("http://127.0.0.1:3")), "127.0.0.1:3"},
		"a slip that nothing has to read": {[]string{"SERVICE", "cloud-gov"}, []atlasteams.Option{serviceAccount}, "cloud.mongodb.com"},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "ACCESS_TOKEN", "abc")
			setEnv(t, tc.env...)
			equal(t, "host", firstRequest(t, tc.options...).URL.Host, tc.host)
		})
	}
}

// An env file that is passed on as it stands, as by docker run --env-file, keeps its quotes.
// Every request here goes to firstRequest's stub, so no host is dialled.
func TestQuotedSettingsChooseTheHost(t *testing.T) {
	for name, tc := range map[string]struct {
		env  []string
		host string
	}{
		"Government, in double quotes":       {[]string{"SERVICE", `"cloudgov"`}, "cloud.mongodbgov.com"},
		"Government, in single quotes":       {[]string{"SERVICE", `'cloudgov'`}, "cloud.mongodbgov.com"},
		"a base URL":                         {[]string{"BASE_URL", `"http://127.0.0.1:2"`}, "127.0.0.1:2"},
		"the CLI's base URL":                 {[]string{"OPS_MANAGER_URL", `'http://127.0.0.1:1/'`}, "127.0.0.1:1"},
		"empty quotes leave a base URL open": {[]string{"BASE_URL", `""`, "OPS_MANAGER_URL", `''`, "SERVICE", "cloudgov"}, "cloud.mongodbgov.com"},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "CLIENT_ID", "id", "CLIENT_SECRET", "secret")
			setEnv(t, tc.env...)
			equal(t, "host", firstRequest(t, atlasteams.FromEnv()).URL.Host, tc.host)
		})
	}
}

func TestOnlyOneMatchingPairOfQuotesIsDropped(t *testing.T) {
	for name, tc := range map[string]struct{ value, want string }{
		"double quotes go":            {`"abc"`, `abc`},
		"single quotes go":            {`'abc'`, `abc`},
		"space outside them goes":     {" \"abc\"\r\n", `abc`},
		"space inside them goes":      {`" abc "`, `abc`},
		"a second pair stays":         {`""abc""`, `"abc"`},
		"a pair of the other stays":   {`"'abc'"`, `'abc'`},
		"whichever is outside":        {`'"abc"'`, `"abc"`},
		"an inner quote stays":        {`"a"bc"`, `a"bc`},
		"an opening quote stays":      {`"abc`, `"abc`},
		"a closing quote stays":       {`abc'`, `abc'`},
		"unlike quotes stay":          {`"abc'`, `"abc'`},
		"a quote by itself stays":     {`"`, `"`},
		"backticks stay":              {"`abc`", "`abc`"},
		"a backslash escapes nothing": {`"a\nb\"`, `a\nb\`},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "BASE_URL", "http://127.0.0.1", "ACCESS_TOKEN", tc.value)
			equal(t, "Authorization", firstRequest(t, atlasteams.FromEnv()).Header.Get("Authorization"), "Bearer "+tc.want)
		})
	}
}

func TestOtherOptionsKeepTheirQuotes(t *testing.T) {
	setEnv(t, "BASE_URL", "http://127.0.0.1")
	req := firstRequest(t, atlasteams.FromEnv(), atlasteams.WithServiceAccount(`"id"`, `'secret'`))
	id, secret, _ := req.BasicAuth()
	equal(t, "credentials, which OAuth escapes", []string{id, secret}, []string{"%22id%22", "%27secret%27"})

	_, err := atlasteams.NewClient(apiKey, atlasteams.WithBaseURL(`"http://127.0.0.1"`))
	matches(t, err, atlasteams.ErrInvalidArgument)
}
