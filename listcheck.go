package atlasteams

import (
	"fmt"
	"slices"
)

const (
	// maxStalePages is how many pages in a row may bring nothing new. One can,
	// when items are added ahead of the reader and push old ones onto it.
	maxStalePages = 2
	// maxItems ends a list that would never end. Atlas's own limits are in the hundreds.
	maxItems = 1_000_000
)

// A listCheck follows one pass over a list, page by page, for signs that the
// pages do not add up to the list.
type listCheck[T any] struct {
	id   func(T) string
	seen map[string]struct{}

	firstTotal, lastTotal int
	repeats               int
	stalePages            int
}

// admit drops from page the items seen before, or says why the pass must end.
func (c *listCheck[T]) admit(page *fetched[T]) error {
	if page.Number == 1 {
		c.seen, c.firstTotal = make(map[string]struct{}, len(page.Results)), page.TotalCount
	}
	if page.counted {
		// A removal moves later items up, and one may cross onto a page already read.
		if page.TotalCount < c.lastTotal {
			return fmt.Errorf("%w: totalCount fell from %d to %d", ErrListChanged, c.lastTotal, page.TotalCount)
		}
		c.lastTotal = page.TotalCount
	}

	served := len(page.Results)
	page.Results = slices.DeleteFunc(page.Results, func(item T) bool {
		known := len(c.seen)
		c.seen[c.id(item)] = struct{}{}
		return len(c.seen) == known
	})
	c.repeats += served - len(page.Results)
	if c.stalePages++; len(page.Results) > 0 {
		c.stalePages = 0
	}

	switch {
	case !page.more && c.repeats > 0 && len(c.seen) < c.firstTotal:
		// Atlas promises no order. If it changed, each repeat took another's place.
		return fmt.Errorf("%w: items were repeated, and only %d of %d were seen", ErrListChanged, len(c.seen), c.firstTotal)
	case page.more && c.stalePages > maxStalePages && c.lastTotal > c.firstTotal:
		return fmt.Errorf("%w: totalCount rose from %d to %d, and %d pages brought nothing new", ErrListChanged, c.firstTotal, c.lastTotal, c.stalePages)
	case page.more && c.stalePages > maxStalePages:
		return fmt.Errorf("%w: %d pages in a row promised more and brought nothing new", ErrInvalidResponse, c.stalePages)
	case len(c.seen) > maxItems:
		return fmt.Errorf("%w: the list has more than %d items", ErrInvalidResponse, maxItems)
	}
	return nil
}
