package atlasteams_test

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/oauth2"

	"github.com/atlasteams/atlasteams"
)

func TestTokenSourceIsAskedAgainAfterANetworkError(t *testing.T) {
	refused := &net.OpError{Op: "dial", Net: "tcp", Err: errors.New("connection refused")}
	// This holds a syscall.Errno, which is a net.Error.
	_, missing := os.ReadFile(filepath.Join(t.TempDir(), "token"))
	for name, tc := range map[string]struct {
		cause   error
		retried bool
	}{
		"a refused connection":         {cause: refused, retried: true},
		"one inside the store's error": {cause: fmt.Errorf("the store: %w", refused), retried: true},
		"a read that timed out":        {cause: &net.OpError{Op: "read", Err: os.ErrDeadlineExceeded}, retried: true},
		"a failed lookup":              {cause: &net.DNSError{Err: "server misbehaving", Name: "store.invalid"}, retried: true},
		"a failed HTTP request":        {cause: &url.Error{Op: "Get", Err: io.EOF}, retried: true},
		"a missing file":               {cause: missing},
		"an error of its own":          {cause: errMine},
		"a certificate not trusted":    {cause: &net.OpError{Op: "dial", Err: x509.UnknownAuthorityError{}}},
		"its certificate refused":      {cause: &net.OpError{Op: "remote error", Err: errors.New("tls: bad certificate")}},
	} {
		t.Run(name, func(t *testing.T) {
			asked := 0
			failingFor := func(failures int) atlasteams.Option {
				asked = 0
				return atlasteams.WithTokenSource(sourceFunc(func() (*oauth2.Token, error) {
					asked++
					if asked <= failures {
						return nil, tc.cause
					}
					return &oauth2.Token{AccessToken: "t"}, nil
				}))
			}

			err := stubClient(t, always(204, ""), failingFor(99), quickRetries).DeleteTeam(t.Context(), anOrg, aTeam)
			matches(t, err, tc.cause)
			if !tc.retried {
				equal(t, "times asked", asked, 1)
				return
			}
			equal(t, "times asked", asked, 5)

			noError(t, stubClient(t, always(204, ""), failingFor(2), quickRetries).DeleteTeam(t.Context(), anOrg, aTeam))
			noError(t, errorOf(collect(t, stubClient(t, always(200, emptyList), failingFor(2), quickRetries))))
			matches(t, errorOf(collect(t, stubClient(t, hang, failingFor(1), noRetries))), tc.cause)
		})
	}
}
