package atlasteams

import (
	"cmp"
	"context"
	"log/slog"
	"time"
)

// usersVersion brought pending users, filters, the present shape of a user,
// and the endpoints that add, remove and invite one. Dates sort as strings.
const usersVersion = "2025-02-19"

// checkVersion refuses a feature that came with usersVersion, if the client asks
// for an older one. Without a feature there is nothing to refuse.
func (c *Client) checkVersion(feature string) error {
	if feature != "" && c.version < usersVersion {
		return invalidf("%w: %s needs %s or later, and the client asks for %s",
			ErrUnsupportedVersion, feature, usersVersion, c.version)
	}
	return nil
}

func isVersion(date string) bool {
	_, err := time.Parse(time.DateOnly, date)
	return err == nil
}

func (c *Client) warnOfSunset(ctx context.Context, info ResponseInfo) {
	if !info.Sunset.IsZero() {
		c.sunsetWarning.Do(func() {
			c.logger.WarnContext(ctx, "atlas API version has a sunset date; move to a newer one",
				slog.String("version", cmp.Or(info.APIVersion, c.version)), slog.Time("sunset", info.Sunset))
		})
	}
}
