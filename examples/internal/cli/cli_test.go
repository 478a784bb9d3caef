package cli

import (
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

func TestBrokenConnectionIsReported(t *testing.T) {
	if os.Getenv("CLI_CHILD") != "" {
		Main(func(context.Context, []string, io.Writer, io.Writer) error {
			return &net.OpError{Op: "write", Net: "tcp", Err: os.NewSyscallError("write", syscall.EPIPE)}
		})
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), "CLI_CHILD=1")
	out, _ := child.CombinedOutput()
	if status := child.ProcessState.ExitCode(); status != 1 || !strings.Contains(string(out), "write tcp") {
		t.Errorf("exit status %d, and output %q", status, out)
	}
}
