package atlasteams_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams/atlastest"
)

func TestReadmeSnippetListsAndRevokes(t *testing.T) {
	w := newWorld(t, 0, apiKey)
	setEnv(t, "BASE_URL", w.URL, "CLIENT_ID", atlastest.ClientID, "CLIENT_SECRET", atlastest.ClientSecret)
	noError(t, printTeam(t.Context(), w.org, w.team))
	equal(t, "lists and live tokens", []int{w.count("/users"), w.LiveTokens()}, []int{1, 0})
}

func TestEverySnippetIsCompiledCode(t *testing.T) {
	flatten := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	glob := func(patterns ...string) (files []string) {
		for _, pattern := range patterns {
			found, err := filepath.Glob(pattern)
			noError(t, err)
			files = append(files, found...)
		}
		return files
	}
	var code strings.Builder
	for _, file := range glob("*.go", "*/example_test.go") {
		code.WriteString(flatten(string(readFile(t, file))))
	}
	snippets := 0
	for _, page := range glob("README.md", "docs/*.md") {
		for _, match := range regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(string(readFile(t, page)), -1) {
			if snippets++; !strings.Contains(code.String(), flatten(match[1])) {
				t.Errorf("%s has a snippet that is in no Go file:\n%s", page, match[1])
			}
		}
	}
	equal(t, "found snippets", snippets > 0, true)
}
