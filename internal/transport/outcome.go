package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strings"
	"time"
)

// An outcome is what [Retry] needs to know about one attempt.
type outcome struct {
	resp       *http.Response // the answer, or the token endpoint's refusal
	err        error
	summary    slog.Attr
	transient  bool // another attempt may fare better
	noEffect   bool // so even a write may go again
	throttled  bool
	retryAfter time.Duration
}

func newOutcome(ctx context.Context, resp *http.Response, err error) outcome {
	var tokenErr *TokenError
	if errors.As(err, &tokenErr) {
		resp = tokenErr.Response
	}
	if resp == nil {
		return outcome{
			err:       err,
			summary:   slog.String("error", withoutAddresses(err.Error())),
			transient: transientError(err) && ctx.Err() == nil,
			noEffect:  Unsent(err),
		}
	}
	throttled := resp.StatusCode == http.StatusTooManyRequests
	serverFailed := resp.StatusCode/100 == 5 && resp.StatusCode != http.StatusNotImplemented
	gatewayTimedOut := resp.StatusCode == http.StatusRequestTimeout // Atlas documents no 408
	return outcome{
		resp:       resp,
		err:        err,
		summary:    slog.Int("status", resp.StatusCode),
		transient:  throttled || serverFailed || gatewayTimedOut,
		noEffect:   throttled || Unsent(err),
		throttled:  throttled,
		retryAfter: RetryAfter(resp.Header),
	}
}

var emailAddress = regexp.MustCompile(`[^\s/"=&?]*(@|%40)[^\s/"=&?]*`)

func withoutAddresses(text string) string { return emailAddress.ReplaceAllString(text, "[redacted]") }

func transientError(err error) bool {
	if tokenErr := new(TokenError); errors.As(err, &tokenErr) && !tokenErr.network {
		return false
	}
	return !errors.As(err, new(BadAnswerError)) && !errors.Is(err, errMD5Forbidden) && !isCertificateError(err)
}

func isCertificateError(err error) bool {
	// A server's refusal of our certificate comes as a TLS alert of no exported type.
	if op := new(net.OpError); errors.As(err, &op) && op.Op == "remote error" {
		return strings.Contains(op.Err.Error(), "certificate")
	}
	return errors.As(err, new(*tls.CertificateVerificationError)) || errors.As(err, new(x509.UnknownAuthorityError)) ||
		errors.As(err, new(x509.HostnameError)) || errors.As(err, new(x509.CertificateInvalidError))
}
