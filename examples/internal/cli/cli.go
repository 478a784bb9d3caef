// Package cli is what the example programs share: connecting, choosing an
// organization and a team, and printing a server's text safely.
package cli

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/examples/internal/demo"
)

// Main runs a program until it ends or is interrupted, and exits with 1 if it fails.
func Main(run func(ctx context.Context, args []string, stdout, stderr io.Writer) error) {
	// A write to a closed pipe would kill the program before it revoked its token.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if errors.Is(err, syscall.EPIPE) && errors.As(err, new(*os.PathError)) { // of the output, not of a connection
		os.Exit(141) // quietly, with the status that a shell gives for SIGPIPE
	}
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		if !errors.Is(err, errReported) {
			fmt.Fprintln(os.Stderr, err)
		}
		os.Exit(1)
	}
}

var errReported = errors.New("bad flags")

// Flags is a flag set that has -demo and -org.
type Flags struct {
	*flag.FlagSet
	Demo bool
	Data []string // the arguments that are not flags
	org  string
}

// NewFlags returns the flags of the named program, which reports to stderr.
func NewFlags(name string, stderr io.Writer) *Flags {
	f := &Flags{FlagSet: flag.NewFlagSet(name, flag.ContinueOnError)}
	f.SetOutput(stderr)
	f.BoolVar(&f.Demo, "demo", false, "use a fake Atlas with made-up data; needs no account")
	f.StringVar(&f.org, "org", "", "organization `name` or ID (default $MONGODB_ATLAS_ORG_ID, or the only one)")
	return f
}

// Parse reads args, refusing any that follow the flags unless takesArgs is set.
// An argument that starts with "-" is data only after "--". Package flag would
// also take one for data after the first address, or as the value of a flag.
func (f *Flags) Parse(args []string, takesArgs bool) error {
	var literal []string
	if i := slices.Index(args, "--"); i >= 0 {
		literal = args[i+1:]
		args = args[:i]
	}
	if err := f.checkValues(args); err != nil {
		return err
	}
	if err := f.FlagSet.Parse(args); err != nil {
		return fmt.Errorf("%w: %w", errReported, err)
	}
	f.Data = slices.Concat(f.Args(), literal)
	if !takesArgs && len(f.Data) > 0 {
		return fmt.Errorf("unexpected argument %q; see -help", f.Data[0])
	}
	if i := slices.IndexFunc(f.Args(), looksLikeFlag); i >= 0 {
		return fmt.Errorf("flags must come first, and %q does not; if it is no flag, put -- before it", f.Arg(i))
	}
	return nil
}

// checkValues refuses a flag whose value was forgotten, so that it would swallow the next.
func (f *Flags) checkValues(args []string) error {
	for i := 1; i < len(args); i++ {
		name := args[i-1]
		value := args[i]
		_, notNumber := strconv.Atoi(value)
		if f.takesValue(name) && looksLikeFlag(value) && notNumber != nil {
			return fmt.Errorf("%s needs a value, and %q looks like a flag; if it is the value, join them with =",
				name, value)
		}
	}
	return nil
}

func (f *Flags) takesValue(arg string) bool {
	found := f.Lookup(strings.TrimLeft(arg, "-"))
	if found == nil || !looksLikeFlag(arg) {
		return false
	}
	_, isBool := found.Value.(interface{ IsBoolFlag() bool })
	return !isBool
}

func looksLikeFlag(arg string) bool { return strings.HasPrefix(arg, "-") }

// Connect calls use with a client and the chosen organization, then revokes
// the client's token. With -demo, the environment is not read at all.
func (f *Flags) Connect(ctx context.Context, use func(client *atlasteams.Client, orgID string) error) (err error) {
	var client *atlasteams.Client
	org := f.org
	if f.Demo {
		fmt.Fprintln(f.Output(), "demo: this data is made up, and comes from a fake Atlas on loopback")
		server := demo.Start()
		defer server.Close()
		client = server.Client()
	} else {
		if client, err = atlasteams.NewClient(atlasteams.FromEnv()); err != nil {
			return fmt.Errorf("%w\nTo try it with no account, pass -demo", err)
		}
		org = cmp.Or(org, orgFromEnv())
	}
	defer func() {
		// With a limit of its own, so that the program ends promptly.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		if err := client.Close(ctx); err != nil {
			fmt.Fprintln(f.Output(), "warning: the token was not revoked:", err)
		}
	}()

	orgID, err := findOrg(ctx, client, org)
	if err != nil {
		return err
	}
	return use(client, orgID)
}
