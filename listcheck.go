package atlasteams

import (
	"fmt"
	"slices"
)

const (
	// maxStalePages is how many pages in a row may bring nothing new. That happens
	// when new items at the front of the list push a page already read onto the next.
	maxStalePages = 2
	// maxItems ends a list that would never end. Atlas's own limits are in the hundreds.
	maxItems = 1_000_000
)

// A listCheck follows one pass over a list, page by page. It holds every rule on
// where the list ends and whether it is whole.
type listCheck[T any] struct {
	id       func(T) string
	size     int  // of a full page
	narrowed bool // by a filter, which totalCount may or may not honour

	checkServed func(ResponseInfo) error // as in the Pager

	seen                  map[string]struct{}
	served                int // items so far, counting repeats
	firstTotal, lastTotal int
	stalePages            int
	promised              bool // the page before had a next link
}

// admit drops from page the items seen before, and says whether to ask for
// another page, or why the pages do not add up to the list.
func (c *listCheck[T]) admit(page *fetched[T]) (more bool, err error) {
	if c.checkServed != nil {
		if err := c.checkServed(page.Response); err != nil {
			return false, err
		}
	}
	if page.Number == 1 {
		c.seen = make(map[string]struct{}, len(page.Results))
		c.firstTotal = page.TotalCount
	}
	if page.counted {
		// A removal moves later items up, and one may cross onto a page already read.
		if page.TotalCount < c.lastTotal {
			return false, fmt.Errorf("%w: totalCount fell from %d to %d", ErrListChanged, c.lastTotal, page.TotalCount)
		}
		c.lastTotal = page.TotalCount
	}

	empty := len(page.Results) == 0
	c.served += len(page.Results)
	more = c.hasMore(page)
	page.Results = slices.DeleteFunc(page.Results, func(item T) bool {
		known := len(c.seen)
		c.seen[c.id(item)] = struct{}{}
		return len(c.seen) == known
	})
	if len(page.Results) == 0 {
		c.stalePages++
	} else {
		c.stalePages = 0
	}

	switch {
	case len(c.seen) > maxItems:
		return false, fmt.Errorf("%w: the list has more than %d items", ErrInvalidResponse, maxItems)
	case more:
		c.promised = page.hasLink("next")
		return true, c.checkProgress()
	}
	return false, c.checkEnd(page.Number, empty)
}

// hasMore trusts a next link above all. The count is only an estimate.
func (c *listCheck[T]) hasMore(page *fetched[T]) bool {
	switch n := len(page.Results); {
	case page.hasLink("next"):
		return true
	case n == 0:
		return false
	case n >= c.size:
		// After a full page, ask for another unless the count ends exactly here.
		// A count below what was served is wrong, so it rules nothing out.
		return page.TotalCount != c.served
	case page.hasLink("self"):
		// MongoDB's reference example is such a page: one result, and a count of 42.
		return false
	}
	return c.lastTotal > c.served
}

func (c *listCheck[T]) checkProgress() error {
	switch {
	case c.stalePages <= maxStalePages:
		return nil
	case c.lastTotal > c.firstTotal:
		return fmt.Errorf("%w: totalCount rose from %d to %d, and %d pages brought nothing new",
			ErrListChanged, c.firstTotal, c.lastTotal, c.stalePages)
	}
	return fmt.Errorf("%w: %d pages in a row promised more and brought nothing new", ErrInvalidResponse, c.stalePages)
}

func (c *listCheck[T]) checkEnd(number int, empty bool) error {
	switch seen := len(c.seen); {
	case empty && number == 1 && c.lastTotal > 0 && !c.narrowed:
		return fmt.Errorf("%w: there are no results, but totalCount is %d", ErrInvalidResponse, c.lastTotal)
	case empty && c.promised && seen < c.lastTotal:
		return fmt.Errorf("%w: a promised page was empty, and only %d of %d items were seen",
			ErrListChanged, seen, c.lastTotal)
	case seen < c.served && seen < c.firstTotal:
		// Atlas promises no order. If it changed, each repeat took another's place.
		return fmt.Errorf("%w: items were repeated, and only %d of %d were seen", ErrListChanged, seen, c.firstTotal)
	}
	return nil
}

func (p *fetched[T]) hasLink(rel string) bool {
	return slices.ContainsFunc(p.Links, func(link Link) bool { return link.Rel == rel })
}
