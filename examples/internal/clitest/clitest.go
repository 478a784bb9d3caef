// Package clitest runs the example programs in their tests.
package clitest

import (
	"context"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams/atlastest"
)

// Atlas starts an empty fake and points the environment at it, and at nothing else.
func Atlas(t *testing.T) *atlastest.Server {
	t.Helper()
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "MONGODB_ATLAS_") {
			t.Setenv(name, "")
		}
	}
	server := atlastest.NewServer()
	t.Cleanup(server.Close)
	t.Setenv("MONGODB_ATLAS_BASE_URL", server.URL)
	t.Setenv("MONGODB_ATLAS_CLIENT_ID", atlastest.ClientID)
	t.Setenv("MONGODB_ATLAS_CLIENT_SECRET", atlastest.ClientSecret)
	return server
}

// Output is what a program printed, and its error's text, if any.
type Output struct{ Stdout, Stderr, Err string }

// Run runs a program.
func Run(t *testing.T, run func(context.Context, []string, io.Writer, io.Writer) error, args ...string) Output {
	t.Helper()
	var stdout, stderr strings.Builder
	err := run(t.Context(), args, &stdout, &stderr)
	out := Output{Stdout: stdout.String(), Stderr: stderr.String()}
	if err != nil {
		out.Err = err.Error()
	}
	return out
}

// Want checks that the program printed stdout exactly, and that its error
// contains errPart, or that it had none if errPart is empty.
func (o Output) Want(t *testing.T, stdout, errPart string) {
	t.Helper()
	unexpectedErr := errPart == "" && o.Err != ""
	if o.Stdout != stdout || !strings.Contains(o.Err, errPart) || unexpectedErr {
		t.Errorf("got:\n%s\nerror: %s\nwant:\n%s\nerror: %s", o.Stdout, o.Err, stdout, errPart)
	}
}
