package transport

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// Timeout limits each request to d. It belongs above [ReadBody], because the
// request's context ends when next returns.
func Timeout(next http.RoundTripper, d time.Duration) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		ctx, cancel := context.WithTimeout(req.Context(), d)
		defer cancel()
		resp, err := next.RoundTrip(req.WithContext(ctx))
		if errors.Is(err, context.DeadlineExceeded) && ctx.Err() != nil && req.Context().Err() == nil {
			err = fmt.Errorf("no complete answer within the attempt timeout of %v: %w", d, err)
		}
		return resp, err
	})
}
