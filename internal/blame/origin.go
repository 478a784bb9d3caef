package blame

// An *APIError matches these with [errors.Is], as it does its [Scope].
var (
	// ErrNotAtlas marks an answer that is not in Atlas's words, such as a gateway's.
	ErrNotAtlas = Sentinel("the answer is not Atlas's")
	// ErrNoOrg marks Atlas's own word that there is no such organization, or its
	// general code, which does not say what is missing.
	ErrNoOrg = Sentinel("no such organization")
)
