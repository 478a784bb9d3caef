package main

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func readAll(t *testing.T, dir string) (files int, content []byte) {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join(dir, "*.http"))
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		content = append(append(content, filepath.Base(name)...), data...)
	}
	return len(names), content
}

func TestCommittedFixturesAreCurrent(t *testing.T) {
	dir := t.TempDir()
	if err := recordFake(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	_, got := readAll(t, dir)
	if _, want := readAll(t, "../../testdata"); len(got) == 0 || !bytes.Equal(got, want) {
		t.Error("testdata differs from a new recording; run: go run ./internal/record")
	}
}

// atlastest stands in for the real account.
func TestLiveRecordingOnlyReadsAndIsScrubbed(t *testing.T) {
	server := atlastest.NewServer()
	defer server.Close()
	org := server.AddOrg("Hushed")
	team := server.AddTeam(org, "hushed")
	server.PutUser(org, atlasteams.TeamUser{
		ID: "abcdefabcdefabcdefabcdef", Username: "hushed@corp.test", FirstName: "Hushed", LastName: "Hushed", Country: "NZ",
		MobileNumber: "2025550199", LastAuth: time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC), TeamIDs: []string{team},
	})
	server.PutUser(org, atlasteams.TeamUser{Username: "hushed2@corp.test", Status: atlasteams.StatusPending, InviterUsername: "hushed", TeamIDs: []string{team}})
	for name, value := range map[string]string{"BASE_URL": server.URL, "ACCESS_TOKEN": "", "CLIENT_ID": atlastest.ClientID, "CLIENT_SECRET": atlastest.ClientSecret} {
		t.Setenv("MONGODB_ATLAS_"+name, value)
	}

	dir := t.TempDir()
	if err := recordLive(t.Context(), dir, org, team); err != nil {
		t.Fatal(err)
	}
	files, content := readAll(t, dir)
	if files != 7 || !bytes.Contains(content, []byte(`"orgMembershipStatus":"PENDING"`)) || server.LiveTokens() != 0 {
		t.Errorf("%d files and %d tokens left:\n%s", files, server.LiveTokens(), content)
	}
	for _, private := range []string{"ushed", "corp", "abcdefabcdef", "NZ", "0199", "2031", "atlastest", server.URL} {
		if bytes.Contains(content, []byte(private)) {
			t.Errorf("%q was not scrubbed", private)
		}
	}
	for _, r := range server.Requests() {
		if r.Method != http.MethodGet && !strings.Contains(r.Path, "/oauth/") {
			t.Errorf("it wrote: %s %s", r.Method, r.Path)
		}
	}
}

func TestScrubberCoversFieldsThatItDoesNotKnow(t *testing.T) {
	got, err := newScrubber("a").scrub([]byte(`{"badge":{"pin":1234,"names":["x"]},"id":"b","orgId":"a","totalCount":3}`))
	const want = `{"badge":{"names":["scrubbed"],"pin":0},"id":"5eed00000000000000000002","orgId":"5eed00000000000000000001","totalCount":3}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}
