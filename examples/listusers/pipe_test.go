//go:build unix

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams/examples/internal/clitest"
)

func TestTokenIsRevokedWhenTheReaderLeaves(t *testing.T) {
	if os.Getenv("LISTUSERS_CHILD") != "" {
		os.Args = os.Args[:1]
		main()
		return
	}
	server := clitest.Atlas(t)
	server.AddTeam(server.AddOrg("One"), "first", "a@x.test")
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	_ = reader.Close() // as head does

	var stderr strings.Builder
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env, child.Stdout, child.Stderr = append(os.Environ(), "LISTUSERS_CHILD=1"), writer, &stderr
	_ = child.Run()
	if status := child.ProcessState.ExitCode(); status != 141 || stderr.Len() > 0 || server.LiveTokens() != 0 {
		t.Errorf("exit status %d, %d live tokens, and on stderr: %s", status, server.LiveTokens(), &stderr)
	}
}
