package atlasteams

import (
	"context"
	"fmt"
	"time"
)

// closeGrace is the time that Close takes for itself, whatever becomes of its context.
const closeGrace = 5 * time.Second

// Close revokes the tokens that this client minted, and closes the idle
// connections of its own transport. An account may hold only 100 live tokens,
// so short-lived programs should call it. A token from [WithTokenSource] or
// the environment is left alone.
//
// Close has 5 s of its own, even if ctx has ended or ends meanwhile. It retries
// a 429, a 5xx or a lost connection only within them, so a longer Retry-After is
// returned at once. After them it waits only for an answer that is on its way,
// and only while ctx lasts.
//
// It may be called again, and a client used after it mints a new token.
func (c *Client) Close(ctx context.Context) error {
	if c == nil {
		return nil
	}
	if c.closeIdle != nil {
		defer c.closeIdle()
	}
	if c.revoke == nil {
		return nil
	}

	own, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	graceOver := time.AfterFunc(closeGrace, func() {
		select {
		case <-ctx.Done():
			cancel()
		case <-own.Done():
		}
	})
	defer graceOver.Stop()

	err := c.revoke(own)
	if err != nil && own.Err() != nil {
		cause := withContextErrors(ctx, context.DeadlineExceeded)
		return fmt.Errorf("atlasteams: Close ran out of time, so a token may still be alive: %w", cause)
	}
	return err
}
