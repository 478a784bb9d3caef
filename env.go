package atlasteams

import (
	"cmp"
	"os"
	"strings"

	"golang.org/x/oauth2"
)

// FromEnv reads what no other option sets from the variables below. Their names
// start with MONGODB_ATLAS_, as in MongoDB's tools. White space around a value is
// dropped, and so is one matching pair of double or single quotes. A variable that
// is then empty counts as not set. Credentials are the first of these that is set:
//
//  1. ACCESS_TOKEN, without any leading "Bearer " in any case. It is never renewed
//  2. CLIENT_ID with CLIENT_SECRET
//  3. PUBLIC_API_KEY with PRIVATE_API_KEY
//  4. PUBLIC_KEY with PRIVATE_KEY
//
// Reaching half a pair is an error. The base URL is BASE_URL, or else
// OPS_MANAGER_URL, or else Atlas for Government's if SERVICE is "cloudgov".
// With no base URL, any other SERVICE that has "gov" before any "#" is an error.
// Letter case in SERVICE is ignored.
//
// The tools' older MCLI_ names are not read, so a base URL that is set only there is
// ignored. Reading them would send a working program's credentials to another host.
func FromEnv() Option {
	return func(cfg *config) error {
		cfg.fromEnv = true
		return nil
	}
}

const (
	envPrefix         = "MONGODB_ATLAS_"
	governmentBaseURL = "https://cloud.mongodbgov.com"

	// Where each kind of credentials goes, for errors to say.
	tokenVariable    = envPrefix + "ACCESS_TOKEN"
	accountVariables = envPrefix + "CLIENT_ID and " + envPrefix + "CLIENT_SECRET"
	keyVariables     = envPrefix + "PUBLIC_API_KEY and " + envPrefix + "PRIVATE_API_KEY"
)

// getenv drops the quotes of NAME="value", which a shell would remove but
// docker run --env-file passes on.
func getenv(name string) string {
	value := strings.TrimSpace(os.Getenv(envPrefix + name))
	for _, quote := range []string{`"`, `'`} {
		rest, opens := strings.CutPrefix(value, quote)
		inner, closes := strings.CutSuffix(rest, quote)
		if opens && closes {
			return strings.TrimSpace(inner)
		}
	}
	return value
}

// serviceBaseURL refuses a near miss of "cloudgov", which would send Government
// credentials to the commercial host. It accepts any other unknown service, because
// working programs may set one. It never quotes service: a lost line break can
// join a secret to it.
func serviceBaseURL(service string) (string, error) {
	service = strings.ToLower(service)
	if service == "cloudgov" {
		return governmentBaseURL, nil
	}
	beforeComment, _, _ := strings.Cut(service, "#")
	if strings.Contains(beforeComment, "gov") {
		return "", invalidf("%sSERVICE seems to mean Atlas for Government; "+
			"set it to cloudgov and nothing else, or to cloud for commercial Atlas", envPrefix)
	}
	return defaultBaseURL, nil
}

func (cfg *config) useEnvToken(token string) error {
	if scheme, rest, found := strings.Cut(token, " "); found && strings.EqualFold(scheme, "Bearer") {
		token = strings.TrimLeft(rest, " ") // it was copied from a header
	}
	source := oauth2.StaticTokenSource(&oauth2.Token{AccessToken: token})
	auth := credentials{kind: authTokenSource, secretName: tokenVariable, source: source}
	return cmp.Or(checkHeaderText(tokenVariable, token), cfg.setAuth(auth))
}

func (cfg *config) readEnv() (err error) {
	for _, name := range []string{"BASE_URL", "OPS_MANAGER_URL"} {
		if value := getenv(name); value != "" && cfg.baseURL == "" {
			if cfg.baseURL, err = parseBaseURL(envPrefix+name, value); err != nil {
				return err
			}
			if err := checkBasePath(envPrefix+name, cfg.baseURL); err != nil {
				return err
			}
		}
	}
	if cfg.baseURL == "" {
		if cfg.baseURL, err = serviceBaseURL(getenv("SERVICE")); err != nil {
			return err
		}
	}
	if cfg.auth.kind != "" {
		return nil
	}
	if token := getenv("ACCESS_TOKEN"); token != "" {
		return cfg.useEnvToken(token)
	}
	for _, pair := range []struct {
		kind       authKind
		id, secret string
	}{
		{kind: authServiceAccount, id: "CLIENT_ID", secret: "CLIENT_SECRET"},
		{kind: authAPIKey, id: "PUBLIC_API_KEY", secret: "PRIVATE_API_KEY"},
		{kind: authAPIKey, id: "PUBLIC_KEY", secret: "PRIVATE_KEY"},
	} {
		id := getenv(pair.id)
		secret := getenv(pair.secret)
		if id != "" || secret != "" {
			return withPair(pair.kind, envPrefix+pair.id, id, envPrefix+pair.secret, secret)(cfg)
		}
	}
	return invalidf("no credentials: set %s, or %s", accountVariables, keyVariables)
}
