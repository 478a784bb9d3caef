package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
)

func TestFirstErrorIsReturnedAndCancelsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // which fails if a job is left waiting
		first := errors.New("first")
		wait := func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }
		jobs := append([]Job{wait, func(context.Context) error { return first }}, slices.Repeat([]Job{wait}, 2*Limit)...)
		if err := Run(t.Context(), jobs...); !errors.Is(err, first) {
			t.Errorf("got %v", err)
		}
	})
}
