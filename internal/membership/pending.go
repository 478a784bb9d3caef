package membership

import "context"

type jobKey struct{}

// RequirePending returns the context for a job that would be wrong if pending
// users were hidden from it, as old API versions hide them. A client that asks
// for such a version refuses every call of the job, before it sends anything.
func RequirePending(ctx context.Context, job string) context.Context {
	return context.WithValue(ctx, jobKey{}, job)
}

// PendingRequiredBy returns the job that was given to [RequirePending], or "".
func PendingRequiredBy(ctx context.Context) string {
	job, _ := ctx.Value(jobKey{}).(string)
	return job
}
