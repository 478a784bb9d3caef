package atlasteams

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"sync"
)

const (
	maxPageSize     = 500
	collectTries    = 3
	collectInFlight = 8
)

// Pager reads a list that Atlas serves in pages. It holds no cursor: each call
// starts afresh, and goroutines may share it. Bad arguments to the List method
// that made it are reported by these calls, before any request.
//
// All, Pages and Collect give no item twice, and the whole list or an error,
// apart from two cases that they cannot detect:
//
//   - Atlas's count is an estimate, so a partly filled page with a self link and
//     no next link ends the list, whatever its count says.
//   - Atlas pages by offset, so a removal between pages can hide an item. A falling
//     count shows that, unless an addition makes it up or Atlas sends none. With no
//     count, a change of order can hide one too. Neither can happen to a list that
//     fits one page, as any team does at the default size.
type Pager[T any] struct {
	client   *Client
	req      request // for any page: it lacks only pageNum
	size     int
	narrowed bool // a filter leaves out part of the default list
	decode   func([]byte, ResponseInfo) (listBody[T], error)
	id       func(T) string

	// checkServed, if set, refuses a page whose headers show that it leaves items out.
	checkServed func(ResponseInfo) error
}

// Page is one page of a list.
type Page[T any] struct {
	Results    []T
	Links      []Link
	Number     int // from 1
	TotalCount int // Atlas's estimate of the whole list, or 0 if it gave none
	Response   ResponseInfo
}

// All yields the items in order, fetching a page only when it is needed. An
// error comes last, and means that the items before it are not the whole list.
func (p *Pager[T]) All(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for page, err := range p.Pages(ctx) {
			if err != nil {
				var zero T
				yield(zero, err)
				return
			}
			for _, item := range page.Results {
				if !yield(item, nil) {
					return
				}
			}
		}
	}
}

// Pages is like [Pager.All], but yields each page that it fetches, less the
// items that an earlier page had. A page may be empty.
func (p *Pager[T]) Pages(ctx context.Context) iter.Seq2[*Page[T], error] {
	return p.walk(func(number int) (*fetched[T], error) { return p.fetch(ctx, number) })
}

// Page fetches one page as Atlas serves it. The first is 1.
func (p *Pager[T]) Page(ctx context.Context, pageNum int) (*Page[T], error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if pageNum < 1 {
		return nil, invalidf("pageNum must be 1 or more, not %d", pageNum)
	}
	page, err := p.fetch(ctx, pageNum)
	if err != nil {
		return nil, err
	}
	return &page.Page, nil
}

// Collect returns the whole list in order, or nil and an error. It fetches
// the first page and then the rest, up to 8 at a time. If the list changes
// meanwhile it starts again, and after 3 tries returns [ErrListChanged].
func (p *Pager[T]) Collect(ctx context.Context) ([]T, error) {
	for try := 1; ; try++ {
		items, err := p.collectOnce(ctx)
		if try == collectTries || !errors.Is(err, ErrListChanged) {
			return items, err
		}
	}
}

func (p *Pager[T]) collectOnce(ctx context.Context) ([]T, error) {
	next, stop := p.prefetch(ctx)
	defer stop()
	var pages [][]T
	for page, err := range p.walk(next) {
		if err != nil {
			return nil, err
		}
		if pages == nil || len(page.Results) > 0 { // so that an empty list is not nil
			pages = append(pages, page.Results)
		}
	}
	if len(pages) == 1 {
		return pages[0], nil
	}
	return slices.Concat(pages...), nil
}

func (p *Pager[T]) check() error {
	if p == nil || p.decode == nil {
		return invalidf("the Pager must come from one of a Client's List methods")
	}
	return p.client.check(p.req)
}

// walk asks next for pages 1, 2 and so on. Every way to read a whole list goes
// through it, so all of them keep the same promises.
func (p *Pager[T]) walk(next func(number int) (*fetched[T], error)) iter.Seq2[*Page[T], error] {
	return func(yield func(*Page[T], error) bool) {
		if err := p.check(); err != nil {
			yield(nil, err)
			return
		}
		list := listCheck[T]{id: p.id, size: p.size, narrowed: p.narrowed, checkServed: p.checkServed}
		for number := 1; ; number++ {
			page, err := next(number)
			if err != nil {
				yield(nil, err)
				return
			}
			more, err := list.admit(page)
			if err != nil {
				yield(nil, p.req.errorf("page %d: %w", number, err))
				return
			}
			if !yield(&page.Page, nil) || !more {
				return
			}
		}
	}
}

// prefetch returns a source of pages for walk. It fetches the pages that
// totalCount suggests before walk asks for them, up to collectInFlight at a time,
// and reports the first failure at once. stop cancels the rest and waits.
func (p *Pager[T]) prefetch(ctx context.Context) (next func(int) (*fetched[T], error), stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var (
		running       sync.WaitGroup
		ahead         []chan *fetched[T]
		failed        = make(chan error, collectInFlight)
		estimatedLast int
	)
	next = func(wanted int) (*fetched[T], error) {
		for len(ahead) < collectInFlight && wanted+len(ahead) <= max(wanted, estimatedLast) {
			number := wanted + len(ahead)
			result := make(chan *fetched[T], 1)
			ahead = append(ahead, result)
			running.Go(func() {
				if page, err := p.fetch(ctx, number); err != nil {
					failed <- err
				} else {
					result <- page
				}
			})
		}
		select {
		case page := <-ahead[0]:
			ahead = ahead[1:]
			estimatedLast = (page.TotalCount-1)/p.size + 1
			return page, nil
		case err := <-failed:
			return nil, err
		}
	}
	stop = func() {
		cancel()
		running.Wait()
	}
	return next, stop
}

// fetched is a page with what walk needs to know about it.
type fetched[T any] struct {
	Page[T]
	counted bool // TotalCount came from Atlas
}

func (p *Pager[T]) fetch(ctx context.Context, number int) (*fetched[T], error) {
	r := p.req
	r.query = maps.Clone(r.query)
	r.query.Set("pageNum", strconv.Itoa(number))

	page := &fetched[T]{}
	err := p.client.do(ctx, r, func(body []byte, _ int, info ResponseInfo) error {
		list, err := p.decode(body, info)
		page.Page = Page[T]{Results: list.Results, Links: list.Links, Number: number, Response: info}
		page.counted = list.TotalCount != nil && *list.TotalCount >= 0
		if page.counted {
			page.TotalCount = *list.TotalCount
		}
		return err
	})
	return page, err
}

func newPager[T resource](c *Client, r request, itemsPerPage int) *Pager[T] {
	if itemsPerPage < 0 || itemsPerPage > maxPageSize {
		r = r.checked(invalidf("ItemsPerPage must be 1 to %d, or 0 for %[1]d, not %d", maxPageSize, itemsPerPage))
	}
	size := cmp.Or(itemsPerPage, maxPageSize)
	r.query = url.Values{"itemsPerPage": {strconv.Itoa(size)}}
	return &Pager[T]{client: c, req: r, size: size, decode: decodeList[T], id: T.resourceID}
}

// filter narrows a new pager's list by a parameter, unless its value is empty.
func (p *Pager[T]) filter(parameter, value string) *Pager[T] {
	if value != "" {
		p.req.query.Set(parameter, value)
		p.narrowed = true
	}
	return p
}

type listBody[T any] struct {
	Results    []T    `json:"results"`
	Links      []Link `json:"links"`
	TotalCount *int   `json:"totalCount"`
}

func decodeList[T resource](body []byte, _ ResponseInfo) (listBody[T], error) {
	// Sizing Results first spares encoding/json from growing it, which would
	// cost more memory than the items do. If the body has no "results", the
	// blank items stay and fail the check below.
	room := min(max(bytes.Count(body, []byte(`"id"`)), 1), maxPageSize)
	list := listBody[T]{Results: make([]T, room)}
	if err := json.Unmarshal(body, &list); err != nil {
		return listBody[T]{}, err
	}
	if list.Results == nil || slices.ContainsFunc(list.Results, func(item T) bool { return item.resourceID() == "" }) {
		return listBody[T]{}, errors.New(`no "results", or a result with no ID`)
	}
	return list, nil
}

// anyPage decodes the answer to a write that Atlas answers with a list.
func anyPage[T resource](body []byte, _ int, info ResponseInfo) error {
	_, err := decodeList[T](body, info)
	return err
}
