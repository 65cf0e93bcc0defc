package mxffile

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// Set is the MXF files of one source. It is safe for concurrent use.
type Set struct{ registry }

// NewSet returns a set that has looked at nothing yet.
func NewSet(home Home, o Options) *Set {
	o.Quiet = cmp.Or(o.Quiet, time.Second)
	return &Set{registry{
		Options: o, Home: home, slots: make(chan struct{}, 4), due: make(chan *File), closing: make(chan struct{}),
		files: map[string]*File{}, active: map[*File]struct{}{}, altered: map[*File]struct{}{}, arriving: map[string]int{},
		unapplied: map[string]error{},
	}}
}

// Get returns the file at p, or nil if p is something else. Looking at a file takes over its journal.
func (s *Set) Get(p string) *File {
	for {
		s.mu.RLock()
		f := s.files[p]
		s.mu.RUnlock()
		if f == nil {
			if info, err := s.Source.Stat(p); err == nil && !s.Shows(p, info) || err != nil && s.trace(p) == (journal.Trace{}) {
				return nil
			}
			// Two Files for one would both take its journal for their own.
			if spelled := s.spelling(p); spelled != p {
				return s.Get(spelled)
			}
			f = s.register(p)
		}
		switch wasGone, err := f.check(); {
		case err == nil:
			return f
		case !wasGone:
			return nil
		}
	}
}

func (f *File) check() (wasGone bool, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	wasGone = f.gone
	return wasGone, f.update(recent)
}

func (s *Set) register(p string) *File {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files[p] == nil {
		s.files[p] = &File{set: &s.registry}
		s.files[p].path.Store(&p)
	}
	return s.files[p]
}

// Create makes the directory of a track file that is yet to be written.
func (s *Set) Create(p string, access source.Access) (*File, error) {
	if source.Exists(s.Source, p) || s.Get(p) != nil {
		return nil, fs.ErrExist
	}
	for {
		f := s.register(p)
		f.mu.Lock()
		if !f.gone {
			defer f.mu.Unlock()
			return f, f.start(access)
		}
		f.mu.Unlock()
	}
}

// Move has rename move an entry of the source, and the files at or under it follow if that reports that it has.
// The caller has claimed and flushed them all.
func (s *Set) Move(files []*File, from, to string, rename func() (moved bool, err error)) error {
	for _, f := range files {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.pending != nil {
			return fmt.Errorf("%s has saves pending that cannot be finished; see `mxffs status`: %w", f.Path(), journal.ErrBusy)
		}
		f.unparse() // some sources rename no file that is open, or hide it
	}
	moved, err := rename()
	for _, f := range files {
		if moved && !f.gone {
			s.move(f, to+f.Path()[len(from):])
		}
	}
	return err
}

func (s *Set) move(f *File, to string) {
	s.mu.Lock()
	delete(s.files, f.Path())
	f.path.Store(&to)
	s.files[to] = f
	s.mu.Unlock()
	// A rename gives the file a new change time, and leaves its documents theirs.
	if now := source.VersionOf(s.Source, to); now.Size == f.version.Size && now.MTime == f.version.MTime {
		f.noteVersion(now)
	}
	f.timesChanged()
}

// Due yields the files that want to be flushed, now that their saves have paused.
func (s *Set) Due() <-chan *File { return s.due }

// Writes counts the changes that have been written to any file.
func (s *Set) Writes() uint64 { return s.writes.Load() }

// Remember writes the times and hashes that have changed to the cache.
func (s *Set) Remember() {
	s.mu.Lock()
	altered := slices.Collect(maps.Keys(s.altered))
	clear(s.altered)
	s.mu.Unlock()
	for _, f := range altered {
		f.mu.Lock()
		if !f.gone && f.version != (source.Version{}) {
			s.Cache.Put(f.cacheFolder(), f.Name(), f.clock.entry())
		}
		f.mu.Unlock()
	}
	s.Cache.Flush()
}

// Close lets go of all files. Their journals stay on the disk.
func (s *Set) Close() {
	close(s.closing)
	for _, f := range s.Under(".") {
		release := f.Claim() // a rebuild in progress still writes
		f.mu.Lock()
		f.forget()
		f.mu.Unlock()
		release()
	}
}
