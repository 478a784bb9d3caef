// Package membership holds what the client and the job packages must agree on
// about who belongs to an organization.
package membership

// Lapsed reports whether a status is that of an invitation that expired or was
// rejected, which grants nothing. A status that Atlas adds later is not lapsed,
// so that its holders stay in sight.
func Lapsed[Status ~string](status Status) bool {
	return status == "INVITATION_EXPIRED" || status == "INVITATION_REJECTED"
}
