package atlasteams

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/atlasteams/atlasteams/internal/membership"
)

// usersVersion brought pending users, filters, the present shape of a user,
// and the endpoints that add, remove and invite one. Dates sort as strings.
const usersVersion = membership.PendingSince

// APIVersion returns the date that the client asks for: that of [WithAPIVersion],
// or the default. It is empty unless the client came from [NewClient].
func (c *Client) APIVersion() string {
	if c == nil {
		return ""
	}
	return c.version
}

// checkVersion refuses a feature that came with usersVersion, if the client asks
// for an older one. Without a feature there is nothing to refuse.
func (c *Client) checkVersion(feature string) error {
	if feature == "" {
		return nil
	}
	if err := membership.CheckVersion(feature, c.version); err != nil {
		return invalidf("%w: %w", ErrUnsupportedVersion, err)
	}
	return nil
}

// servedVersion is the version that an answer names or, if a gateway has hidden
// that, the one that was asked for.
func (c *Client) servedVersion(info ResponseInfo) string { return cmp.Or(info.APIVersion, c.version) }

// checkPendingShown refuses a page of users that was served in a version that
// hides pending ones, unless the client asked for such a version.
func (c *Client) checkPendingShown(info ResponseInfo) error {
	served := c.servedVersion(info)
	if served >= usersVersion || c.version < usersVersion {
		return nil
	}
	return fmt.Errorf("%w: %w: the client asked for %s but was served %s, which hides pending users "+
		"(have any gateway pass the Accept header on unchanged; to list active users only, use WithAPIVersion(%[4]q))",
		ErrInvalidResponse, ErrUnsupportedVersion, c.version, served)
}

func isVersion(date string) bool {
	_, err := time.Parse(time.DateOnly, date)
	return err == nil
}

func (c *Client) warnOfSunset(ctx context.Context, info ResponseInfo) {
	if !info.Sunset.IsZero() {
		c.sunsetWarning.Do(func() {
			c.logger.WarnContext(ctx, "atlas API version has a sunset date; move to a newer one",
				slog.String("version", c.servedVersion(info)), slog.Time("sunset", info.Sunset))
		})
	}
}
