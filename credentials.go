package atlasteams

import (
	"cmp"
	"strings"

	"golang.org/x/oauth2"
)

// An authKind is named after the option that chooses it.
type authKind string

const (
	authServiceAccount authKind = "WithServiceAccount"
	authAPIKey         authKind = "WithAPIKey"
	authTokenSource    authKind = "WithTokenSource"
)

type credentials struct {
	kind               authKind
	id, secret         string
	idName, secretName string // of the arguments or variables that gave them
	source             oauth2.TokenSource
}

func (cfg *config) setAuth(auth credentials) error {
	if cfg.auth.kind != "" && cfg.auth.kind != auth.kind {
		return invalidf("both %s and %s were given; pass one kind of credentials", cfg.auth.kind, auth.kind)
	}
	cfg.auth = auth
	return nil
}

func withPair(kind authKind, idName, id, secretName, secret string) Option {
	return func(cfg *config) error {
		auth := credentials{kind: kind, id: id, secret: secret, idName: idName, secretName: secretName}
		return cmp.Or(checkHeaderText(idName, id), checkHeaderText(secretName, secret), cfg.setAuth(auth))
	}
}

// How Atlas starts a service account's ID and secret.
const (
	accountPrefix       = "mdb_sa_"
	accountIDPrefix     = accountPrefix + "id_"
	accountSecretPrefix = accountPrefix + "sk_"
)

// check refuses credentials that are missing, or whose prefixes prove that they
// are in the wrong place. It requires no prefix, because fakes and gateways have
// their own. It never quotes a value.
func (c credentials) check() error {
	switch c.kind {
	case "":
		return invalidf("no credentials: pass WithServiceAccount, WithAPIKey, WithTokenSource or FromEnv")
	case authAPIKey:
		if strings.HasPrefix(c.id, accountPrefix) || strings.HasPrefix(c.secret, accountPrefix) {
			return invalidf("%s and %s are for an API key, but hold a service account's ID or secret; "+
				"those go in WithServiceAccount or %s", c.idName, c.secretName, accountVariables)
		}
	case authServiceAccount:
		const misplaced = "%s starts as a service account's %s does, which belongs in %s; are the two swapped?"
		if strings.HasPrefix(c.id, accountSecretPrefix) {
			return invalidf(misplaced, c.idName, "secret", c.secretName)
		}
		if strings.HasPrefix(c.secret, accountIDPrefix) {
			return invalidf(misplaced, c.secretName, "ID", c.idName)
		}
	}
	return nil
}
