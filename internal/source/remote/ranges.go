package remote

import (
	"cmp"
	"container/list"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

const (
	maxKept     = 256 << 20 // bytes of all objects together
	maxObjects  = 1024
	maxRequests = 64 // at a time

	headSize  = 64 << 10 // is fetched of either end of an object, and holds most header metadata
	smallSize = 4 * headSize
	minFetch  = 4 << 10
	maxFetch  = 4 << 20
	growth    = 6 // from one fetch to the next, of a reader that goes on where the last has ended

	runAhead  = 4  // fetches that are on their way ahead of such a reader, once they have grown large
	planAhead = 48 // and ahead of one that has told where it will read
)

// ranges holds the parts of objects that were read last, or are on their way.
type ranges struct {
	ctx   context.Context
	store store
	slots chan struct{}

	mu      sync.Mutex // guards all below, and all that changes in objects and extents; never held during a request
	objects *simplelru.LRU[objectID, *object]
	recent  list.List // of extents; the last goes first
	kept    int64
}

type objectID struct {
	key, tag string
	size     int64
}

// An object is one version of a key, as far as it has been fetched.
type object struct {
	*ranges
	key     string
	version version

	extents   []*extent // in order, and apart
	plan      []span    // see Expect
	unsorted  bool
	confirmed bool // the store has answered for this version
	failure   error
	failsFor  time.Time // the store is left alone until then
}

// An extent is one fetch. data and err are set when done is closed.
type extent struct {
	span
	of      *object
	place   *list.Element // nil once it is dropped
	inRun   bool          // it is part of a pass over the object
	touched bool
	done    chan struct{}
	data    []byte
	err     error
}

func newRanges(ctx context.Context, st store) *ranges {
	objects, _ := simplelru.NewLRU[objectID, *object](maxObjects, nil) // it fails only for a size below one
	return &ranges{ctx: ctx, store: st, slots: make(chan struct{}, maxRequests), objects: objects}
}

func (r *ranges) object(key string, v version) *object {
	r.mu.Lock()
	defer r.mu.Unlock()
	id := objectID{key, v.tag, v.size}
	o, known := r.objects.Get(id)
	if !known {
		o = &object{ranges: r, key: key, version: v}
		r.objects.Add(id, o)
	}
	return o
}

// seed takes in the first bytes of an object that is not known yet.
func (r *ranges) seed(key string, v version, data []byte) {
	o := r.object(key, v)
	r.mu.Lock()
	defer r.mu.Unlock()
	e := o.add(span{0, int64(len(data))})
	e.data, o.confirmed = data, true
	close(e.done)
}

func (o *object) isConfirmed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.confirmed
}

// Expect tells of a range that will be read. When one such range is reached, the next ones are fetched side by side.
func (o *object) Expect(offset, length int64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if s := (span{max(offset, 0), min(offset+min(length, maxFetch), o.version.size)}); s.from < s.to {
		o.plan, o.unsorted = append(o.plan, s), true
	}
}

func (o *object) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	for n < len(p) {
		at := offset + int64(n)
		if at >= o.version.size {
			return n, io.EOF
		}
		e, err := o.claim(at, int64(len(p)-n))
		if err != nil {
			return n, err
		}
		if <-e.done; e.err != nil {
			return n, e.err
		}
		n += copy(p[n:], e.data[at-e.from:])
	}
	return n, nil
}

// after returns the place of the first extent that ends beyond an offset, and whether it holds that.
func (o *object) after(at int64) (i int, holds bool) {
	i = sort.Search(len(o.extents), func(i int) bool { return o.extents[i].to > at })
	return i, i < len(o.extents) && o.extents[i].from <= at
}

// claim returns the extent for the start of a read, and sends for those that are likely to be wanted next.
func (o *object) claim(at, length int64) (*extent, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	i, holds := o.after(at)
	if !holds {
		if time.Now().Before(o.failsFor) {
			return nil, o.failure
		}
		want, inRun := o.worthFetching(i, at, length)
		if i > 0 {
			want.from = max(want.from, o.extents[i-1].to)
		}
		o.fetch(want, inRun)
		i, _ = o.after(at)
	}
	e := o.extents[i]
	o.recent.MoveToFront(e.place)
	if e.inRun && !e.touched && i >= 3 && o.extents[i-3].inRun {
		o.recent.MoveToBack(o.extents[i-3].place) // a pass over a large object is not to push out what others wait for
	}
	if !e.touched && !time.Now().Before(o.failsFor) {
		e.touched = true
		o.fetchAhead(e, at)
	}
	for o.kept > maxKept {
		o.drop(o.recent.Back().Value.(*extent))
	}
	return e, nil
}

// worthFetching returns the range to fetch for a read that begins in the gap before extent i.
func (o *object) worthFetching(i int, at, length int64) (want span, inRun bool) {
	size := o.version.size
	want = span{at, at + min(max(length, minFetch), maxFetch)}
	if planned := o.planned(at); planned != nil && length <= planned[0].to-planned[0].from {
		return span{planned[0].from, max(planned[0].to, at+length)}, false
	}
	switch {
	case size <= smallSize:
		want = span{0, size}
	case i > 0 && at-o.extents[i-1].to <= max(min(length, maxFetch), minFetch):
		last := o.extents[i-1]
		want = span{last.to, max(want.to, last.to+min(growth*(last.to-last.from), maxFetch))}
	case at < headSize:
		want = span{0, max(want.to, headSize)}
	case at >= size-headSize:
		want = span{size - headSize, size}
	}
	return want, want.to-want.from >= maxFetch/4
}

// planned returns the plan from the range on that holds an offset, or nil.
func (o *object) planned(at int64) []span {
	if o.unsorted {
		slices.SortFunc(o.plan, func(a, b span) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(b.to, a.to)) })
		o.plan, o.unsorted = slices.CompactFunc(o.plan, func(a, b span) bool { return a.from == b.from }), false
	}
	if i := sort.Search(len(o.plan), func(i int) bool { return o.plan[i].from > at }) - 1; i >= 0 && at < o.plan[i].to {
		return o.plan[i:]
	}
	return nil
}

func (o *object) fetchAhead(e *extent, at int64) {
	if e.inRun {
		for from, end := e.to, min(e.to+runAhead*maxFetch, o.version.size); from < end; {
			next := o.fetch(span{from, from + maxFetch}, true)
			next.inRun = true // a small one that is there already must not end the pass
			from = next.to
		}
		return
	}
	planned := o.planned(at)
	for _, s := range planned[min(1, len(planned)):min(planAhead, len(planned))] {
		for s.from < s.to {
			s.from = o.fetch(s, false).to
		}
	}
}

// fetch returns the extent that holds the start of a range. If there is none, it sends for the range, up to the next extent.
func (o *object) fetch(want span, inRun bool) *extent {
	i, holds := o.after(want.from)
	if holds {
		return o.extents[i]
	}
	if want.to = min(want.to, o.version.size); i < len(o.extents) {
		want.to = min(want.to, o.extents[i].from)
	}
	e := o.add(want)
	e.inRun = inRun
	go o.fill(e)
	return e
}

func (o *object) add(s span) *extent {
	e := &extent{span: s, of: o, done: make(chan struct{})}
	i, _ := o.after(s.from)
	o.extents, e.place = slices.Insert(o.extents, i, e), o.recent.PushFront(e)
	o.kept += s.to - s.from
	return e
}

func (r *ranges) drop(e *extent) {
	if e.place == nil {
		return
	}
	i, _ := e.of.after(e.from)
	r.recent.Remove(e.place)
	e.of.extents, e.place = slices.Delete(e.of.extents, i, i+1), nil
	r.kept -= e.to - e.from
}

func (o *object) fill(e *extent) {
	defer close(e.done)
	o.slots <- struct{}{}
	begun := time.Now()
	data, now, err := o.store.get(o.ctx, o.key, o.version, e.span)
	<-o.slots
	// Not every server heeds the condition.
	if err == nil && !now.is(o.version) || errors.Is(err, fs.ErrNotExist) {
		err = errReplaced
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if e.data, e.err = data, err; err == nil {
		o.confirmed = true
		return
	}
	o.failure, o.failsFor = err, time.Now().Add(max(trusted, time.Since(begun)))
	o.drop(e)
}
