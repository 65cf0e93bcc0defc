package mxffile

import (
	"container/list"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
)

// Options say how files are shown and saved.
type Options struct {
	document.Settings
	Writable bool
	Shared   bool // other users come through this process
	Policy   delivery.Policy
	EditRate structural.Rational // of new track files; 24/1 if zero
	History  *history.Store      // nil keeps none
	Version  string              // of mxffs, for the Identifications that it writes
	// Quiet is how long saves must pause before a file is due to be flushed; a second if zero.
	Quiet time.Duration
}

// Home is where files live, and what they share with the rest of the program.
type Home struct {
	Source  source.Source
	Disk    *journal.Disk // nil unless the source is a local folder
	Only    string        // the one file shown, whatever its name, or ""
	Catalog *catalog.Catalog
	Cache   *cache.Store
	Book    *report.Book
}

// A registry is what all files of a source share.
type registry struct {
	Options
	Home
	slots   chan struct{} // bounds the rebuilds and hashes that run at once
	due     chan *File
	closing chan struct{}
	writes  atomic.Uint64
	syncs   atomic.Uint64
	// together is the change that everything is part of, while a command makes several commits that are undone as one.
	together atomic.Pointer[history.Change]

	mu        sync.RWMutex // guards all below; nothing is called under it
	files     map[string]*File
	active    map[*File]struct{} // those with a journal of ours
	altered   map[*File]struct{} // those whose times have yet to be cached
	arriving  map[string]int     // paths that are being written
	unapplied map[string]error   // why the journal of the file at a path was not taken over
	open      list.List          // of the files that are parsed, the most recently used first
}

// MaxOpen bounds the files that are parsed at a time, and with them descriptors and memory.
const MaxOpen = 128

// HasName reports whether a base name is that of an MXF file, and not of macOS's companion to one.
func HasName(name string) bool {
	return len(name) > 4 && strings.EqualFold(name[len(name)-4:], ".mxf") && !strings.HasPrefix(name, "._")
}

// Shows reports whether the entry at p is shown as a directory.
func (r *registry) Shows(p string, info source.Info) bool {
	return info.Mode.IsRegular() && info.Size > 0 && (HasName(path.Base(p)) || p == r.Only) && !r.isArriving(p)
}

func (r *registry) isArriving(p string) bool {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.arriving[p] > 0
}

// Arriving tells that the file at p is being written, until done is called. It stays a plain file meanwhile.
func (r *registry) Arriving(p string) (done func()) {
	count := func(n int) {
		r.mu.Lock()
		if r.arriving[p] += n; r.arriving[p] == 0 {
			delete(r.arriving, p)
		}
		r.mu.Unlock()
		r.Catalog.Touch(path.Dir(p))
	}
	count(1)
	return func() { count(-1) }
}

func (r *registry) mark(set map[*File]struct{}, f *File, in bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if in {
		set[f] = struct{}{}
	} else {
		delete(set, f)
	}
}

// noteUnapplied notes why the journal beside a file was not taken over or, with nil, that nothing is wrong with it.
func (r *registry) noteUnapplied(p string, why error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if delete(r.unapplied, p); why != nil {
		r.unapplied[p] = why
	}
}

// Unapplied returns a problem for each journal that could not be taken over, for as long as it is there.
func (r *registry) Unapplied() (problems []report.Problem) {
	r.mu.RLock()
	unapplied := maps.Clone(r.unapplied)
	r.mu.RUnlock()
	for _, p := range slices.Sorted(maps.Keys(unapplied)) {
		if r.trace(p) == (journal.Trace{}) {
			r.noteUnapplied(p, nil)
		} else {
			problems = append(problems, report.Problem{Path: p, Kind: report.Stuck, Message: "the journal was not applied: " + unapplied[p].Error()})
		}
	}
	return problems
}

// Active returns the files that have a journal of ours, in order of path.
func (r *registry) Active() []*File {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.SortedFunc(maps.Keys(r.active), func(a, b *File) int { return strings.Compare(a.Path(), b.Path()) })
}

// Under returns the files known at or under a path.
func (r *registry) Under(p string) (found []*File) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	for at, f := range r.files {
		if source.Under(p, at) {
			found = append(found, f)
		}
	}
	return found
}

// use marks a file, which is locked, as the most recently used. It returns, locked, one that is beyond the bound, or nil.
func (r *registry) use(f *File) *File {
	r.mu.Lock()
	defer r.mu.Unlock()
	if f.place != nil {
		r.open.MoveToFront(f.place)
	} else {
		f.place = r.open.PushFront(f)
	}
	for e := r.open.Back(); r.open.Len() > MaxOpen && e != nil; e = e.Prev() {
		if old := e.Value.(*File); old.mu.TryLock() {
			return old
		}
	}
	return nil
}

func (r *registry) unuse(f *File) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.open.Remove(f.place)
	f.place = nil
}

func (r *registry) spelling(p string) string {
	if r.Disk == nil || r.Only != "" {
		return p
	}
	return r.Disk.Spelling(p)
}

// trace tells the state of a file's journal, and is zero if there is none.
func (r *registry) trace(p string) journal.Trace {
	if r.Disk == nil {
		return journal.Trace{}
	}
	return r.Disk.Trace(p)
}

// Synced notes that all saves so far have been flushed on request, so that those to come are no part of the same copying.
func (r *registry) Synced() { r.syncs.Add(1) }
