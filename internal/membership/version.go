package membership

import "fmt"

// PendingSince is the first API version whose lists show pending users.
// Versions are dates, which sort as strings.
const PendingSince = "2025-02-19"

// CheckVersion says why a feature that needs [PendingSince] cannot be had in the
// version asked for, or returns nil. The caller adds the sentinels.
func CheckVersion(feature, asked string) error {
	if asked >= PendingSince {
		return nil
	}
	return fmt.Errorf("%s needs %s or later, and the client asks for %s", feature, PendingSince, asked)
}
