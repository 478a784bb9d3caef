// Package parallel runs a few jobs at a time. It stands in for errgroup, which
// would need a go.sum entry that "go get" of the root package does not add.
package parallel

import (
	"context"
	"sync"
)

// Limit is how many jobs run at once.
const Limit = 8

// A Job is work that ends early if its context does.
type Job func(context.Context) error

// Run starts jobs in order, waits for them, and returns the first error. That
// error also cancels the context of the other jobs.
func Run(ctx context.Context, jobs ...Job) (first error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var once sync.Once
	Each(jobs, func(job Job) {
		if err := job(ctx); err != nil {
			once.Do(func() { first = err })
			cancel()
		}
	})
	return first
}

// Each starts work on each item in order, and waits. Unlike [Run] it cancels
// nothing, so a write in flight is never cut off by another's failure.
func Each[T any](items []T, work func(T)) {
	if len(items) == 1 {
		work(items[0])
		return
	}
	var running sync.WaitGroup
	slots := make(chan struct{}, Limit)
	for _, item := range items {
		slots <- struct{}{}
		running.Go(func() {
			work(item)
			<-slots
		})
	}
	running.Wait()
}
