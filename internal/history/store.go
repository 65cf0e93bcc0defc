// Package history keeps what is needed to take changes back.
//
// A change is a numbered file in the [Store], with a part for each file that it touched. A part holds the
// fingerprints of the file before and after, the extents that the two states share, and the other bytes of
// the earlier one. So an earlier state is always read through the present file, and media is never copied.
//
// Writing goes [Store.Begin], [Change.Record], the change itself, [Receipt.Done]. Reading starts with
// [Store.Find], which tells by content which file each part belongs to now; [Revert] and [Sides] take its
// entries. The package never changes a user's file.
//
// docs/formats.md gives the format.
package history

import (
	"cmp"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

const (
	// DefaultAge is how long changes are kept unless the user chooses otherwise.
	DefaultAge = 30 * 24 * time.Hour
	// MaxSize is the room that all changes together may take, unless Options says otherwise.
	MaxSize = 10 << 30
)

// Options are a store's limits.
type Options struct {
	Age   time.Duration // how long new changes are kept
	Bound int64         // in bytes; zero means MaxSize
	// Before, if set, is called before each operation that changes the disk, and can fail it. Names are absolute.
	Before func(journal.Op) error
}

// Store is one user's history. It is safe for concurrent use, also by several processes.
// A nil Store keeps nothing and finds nothing.
type Store struct {
	index
	age     time.Duration
	bound   int64
	writers map[id]*writer // guarded by mu
}

// Open returns the store in a folder, which is made when the first change is recorded.
func Open(dir string, o Options) *Store {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return &Store{
		index:   index{disk: disk{dir, o.Before}},
		age:     o.Age,
		bound:   cmp.Or(o.Bound, MaxSize),
		writers: map[id]*writer{},
	}
}

// Expire drops the changes under an absolute folder that are older than the store's Age, and all that have expired.
// What it cannot remove is left for the next time.
func (s *Store) Expire(dir string) {
	if s == nil {
		return
	}
	now := time.Now()
	unwanted := func(c *stored) bool {
		outside := len(c.parts) == 0 || slices.ContainsFunc(c.parts, func(p part) bool { return !under(dir, p.path) })
		return s.writers[c.ID] == nil && (c.expired(now) || !outside && now.Sub(time.Unix(0, c.Time)) > s.age)
	}
	var found bool
	if s.view(func() { found = slices.ContainsFunc(s.changes, unwanted) }) == nil && found {
		_ = s.update(nil, func() error { return s.drop(unwanted) })
	}
}

// makeRoom drops expired changes, and then the oldest, until those being written fit too.
func (s *Store) makeRoom() error {
	now := time.Now()
	if err := s.drop(func(c *stored) bool { return s.writers[c.ID] == nil && c.expired(now) }); err != nil {
		return err
	}
	var total int64
	for _, c := range s.changes {
		total += c.size
	}
	for _, w := range s.writers {
		total += w.adding
	}
	return s.drop(func(c *stored) bool {
		if total <= s.bound || s.writers[c.ID] != nil {
			return false
		}
		total -= c.size
		return true
	})
}

// A writer has a change's file to itself. There may be several Change values for one file, as Resume makes new ones.
type writer struct {
	turn sync.Mutex // taken before the index's lock

	// These are guarded by the index's lock.
	users  int
	adding int64 // bytes on their way into the file
}

// claim waits until no one else in this process writes to the change, and keeps it from being pruned until release.
func (s *Store) claim(change id) (w *writer, release func()) {
	s.mu.Lock()
	if w = s.writers[change]; w == nil {
		w = &writer{}
		s.writers[change] = w
	}
	w.users++
	s.mu.Unlock()
	w.turn.Lock()
	return w, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		w.adding = 0
		if w.users--; w.users == 0 {
			delete(s.writers, change)
		}
		w.turn.Unlock()
	}
}
