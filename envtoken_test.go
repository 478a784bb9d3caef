package atlasteams_test

import (
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

const tokenVariable = "MONGODB_ATLAS_ACCESS_TOKEN"

func TestStaleTokenThatWinsOverAGoodAccountNamesItself(t *testing.T) {
	const stale = "the-stale-token"
	w := newWorld(t, 1, apiKey)
	setEnv(t, "ACCESS_TOKEN", stale, "CLIENT_ID", atlastest.ClientID, "CLIENT_SECRET", atlastest.ClientSecret)
	client := newClient(t, w.URL, atlasteams.FromEnv())
	for _, err := range []error{errorOf(collect(t, client)), client.DeleteTeam(t.Context(), w.org, w.team)} {
		matches(t, err, atlasteams.ErrUnauthorized)
		says(t, err, tokenVariable, "renew", "unset")
		equal(t, "the token shows", strings.Contains(err.Error(), stale), false)
	}
	equal(t, "requests", len(w.Requests()), 2)

	setEnv(t, "ACCESS_TOKEN", "")
	noError(t, errorOf(newClient(t, w.URL, atlasteams.FromEnv()).GetTeam(t.Context(), w.org, w.team)))
}

func TestTokenVariableIsNamedOnlyWhenItsTokenIsBlamed(t *testing.T) {
	source := atlasteams.WithTokenSource(oauth2.StaticTokenSource(&oauth2.Token{AccessToken: "abc"}))
	with := func(option atlasteams.Option) []atlasteams.Option { return []atlasteams.Option{option} }
	bodiless := always(401, "")
	for name, tc := range map[string]struct {
		answer  roundTripper
		options []atlasteams.Option
		env     []string
		named   bool
	}{
		"a 401 with no body":      {answer: bodiless, named: true},
		"one with Atlas's error":  {answer: always(401, `{"error":401,"reason":"Unauthorized","detail":"No."}`), named: true},
		"one with OAuth's":        {answer: always(401, `{"error":"invalid_client"}`), named: true},
		"one with a long page":    {answer: always(401, strings.Repeat("<p>Sign in</p>", 99)), named: true},
		"one inside an envelope":  {answer: always(200, `{"status":401,"content":{}}`), options: with(atlasteams.WithEnvelope()), named: true},
		"a role in the org":       {answer: always(401, `{"error":401,"errorCode":"NOT_ORG_OWNER"}`)},
		"a role in a project":     {answer: always(401, `{"error":401,"errorCode":"NOT_IN_GROUP"}`)},
		"the access list":         {answer: always(401, `{"error":401,"errorCode":"ORG_REQUIRES_ACCESS_LIST"}`)},
		"another status":          {answer: always(403, "")},
		"a token source that won": {answer: bodiless, options: with(source)},
		"an API key that won":     {answer: bodiless, options: with(apiKey)},
		"an account that won":     {answer: bodiless, options: with(serviceAccount)},
		"other variables":         {answer: bodiless, env: []string{"ACCESS_TOKEN", "", "PUBLIC_KEY", "a", "PRIVATE_KEY", "b"}},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "ACCESS_TOKEN", "abc")
			setEnv(t, tc.env...)
			client := stubClient(t, tc.answer, append(tc.options, atlasteams.FromEnv())...)
			for _, err := range append(removals(t, client), errorOf(collect(t, client))) {
				message := apiError(t, err).Error()
				equal(t, "the variable is named in "+message, strings.Contains(message, tokenVariable), tc.named)
			}
		})
	}
}

func TestSchemeIsTakenOffTheTokenVariable(t *testing.T) {
	for name, tc := range map[string]struct{ value, want string }{
		"as in a header":             {value: "Bearer abc", want: "abc"},
		"in any case":                {value: "bEARER aBc", want: "aBc"},
		"with more space":            {value: " Bearer   abc\n", want: "abc"},
		"inside quotes":              {value: `"Bearer abc"`, want: "abc"},
		"a token's own letters stay": {value: "Bearerabc", want: "Bearerabc"},
		"another scheme stays":       {value: "Basic abc", want: "Basic abc"},
		"the word by itself stays":   {value: "Bearer ", want: "Bearer"},
	} {
		t.Run(name, func(t *testing.T) {
			setEnv(t, "BASE_URL", "http://127.0.0.1", "ACCESS_TOKEN", tc.value)
			equal(t, "Authorization", firstRequest(t, atlasteams.FromEnv()).Header.Get("Authorization"), "Bearer "+tc.want)
		})
	}
}
