package membership

// PendingSince is the first API version whose lists show pending users.
// Versions are dates, which sort as strings.
const PendingSince = "2025-02-19"
