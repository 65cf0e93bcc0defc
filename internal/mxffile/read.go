package mxffile

import (
	"bytes"
	"io/fs"
	"math/bits"
	"strconv"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
)

// Stat describes an entry of a file's directory.
type Stat struct {
	File     source.Info // whose owner and permissions it takes
	Size     int64
	Time     time.Time
	Origin   document.Origin
	Writable bool
	Frames   int64  // about how many a directory of them has
	Epoch    uint64 // changes when its frames may have, other than by a save of them
	sum      uint64 // tells apart contents of one size and time
}

// Stamp is the same for as long as a document's bytes are.
type Stamp uint64

// AnyStamp is no document's, and asks for the present bytes.
const AnyStamp Stamp = 0

func (s *Stat) lacks(stamp Stamp) bool { return stamp != AnyStamp && s.Stamp() != stamp }

// Stamp returns the stamp of a document.
func (s *Stat) Stamp() Stamp {
	const prime = 0x9e3779b97f4a7c15
	h := s.sum
	for _, n := range [...]int64{s.Size, s.Time.UnixNano()} {
		h = bits.RotateLeft64((h^uint64(n))*prime, 32)
	}
	return Stamp(h | 1)
}

// Stat describes a document or a directory. It reads no media.
func (f *File) Stat(id document.ID) (s Stat, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.update(recent); err != nil {
		return s, err
	}
	s = Stat{File: f.info, Time: f.info.MTime, Epoch: f.state + f.epoch}
	switch {
	case id == document.Top:
	case id == document.Media && !f.isNew():
		f.describeMedia(&s)
	case id.IsDir():
		if !f.docs().Has(id) {
			return s, f.absence(id, fs.ErrNotExist)
		}
		if id.IsNumerous() {
			s.Frames = f.parsed.Stored.Facts.Duration
		}
	default:
		c, err := f.docs().Find(id)
		if err != nil {
			return s, f.absence(id, err)
		}
		f.describe(&s, id, &c)
		s.Writable = f.takes(id)
	}
	return s, nil
}

// takes reports whether a document can be saved.
func (f *File) takes(id document.ID) bool {
	docs := f.docs()
	return docs.Takes(id) && (docs.Stored.MXF == nil || !docs.Stored.MXF.Unfinished())
}

func (f *File) describeMedia(s *Stat) {
	s.Size, s.Time, s.Origin, s.sum = f.version.Size, time.Unix(0, f.clock.File), document.Whole, f.state
}

func (f *File) describe(s *Stat, id document.ID, c *document.Content) {
	s.Size, s.Time, s.Origin, s.sum = c.Size(), time.Unix(0, f.timeOf(id, c)), c.Origin, f.state+f.doubts
	if c.Origin == document.Made {
		s.sum = c.Sum // it is in memory, and outlasts a change elsewhere in the file
	}
}

func (f *File) timeOf(id document.ID, c *document.Content) int64 {
	sum := c.Sum
	switch c.Origin {
	case document.Stored:
		return f.clock.storedTime(id)
	case document.Saved:
		return c.Time
	case document.Sealed:
		sum = document.Checksum(strconv.AppendUint(nil, sum, 16), f.hashState())
	}
	t, news := f.clock.Render(id.String(), sum, max(f.clock.File, f.clock.header))
	if news {
		f.timesChanged()
	}
	return t
}

// List returns what a directory holds.
func (f *File) List(dir document.ID) (l document.Listing, err error) {
	err = f.locked(recent, func() error {
		if !dir.IsDir() || !f.docs().Has(dir) {
			return fs.ErrNotExist
		}
		l, err = f.vouch(dir, f.docs().List(dir))
		return err
	})
	return l, err
}

// ReadAt reads from a document, and fails with report.ErrStale unless that has the stamp. Its end is no error.
func (f *File) ReadAt(id document.ID, stamp Stamp, into []byte, offset int64) (n int, err error) {
	if id == document.Media {
		return f.readMedia(stamp, into, offset)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.update(recent); err != nil {
		return 0, err
	}
	c, err := f.docs().Find(id)
	if err != nil {
		return 0, err
	}
	if c.Origin == document.Sealed {
		text, err := f.sealed(id)
		if err == nil {
			c, err = f.docs().Find(id) // hashing unlocks the file
		}
		if err != nil {
			return 0, err
		}
		n = copy(into, text[min(offset, int64(len(text))):])
	} else {
		n, err = c.ReadAt(into, offset)
	}
	var s Stat
	if f.describe(&s, id, &c); s.lacks(stamp) || c.Origin == document.Stored && !f.hasHeld(f.opened, offset > 0) {
		return 0, report.ErrStale
	}
	return n, err
}

// hasHeld reports whether what has just been read from the stored file was of the state that is known.
// Where times are weak it takes a sample to tell, which is worth it for a read that continues another.
func (f *File) hasHeld(from source.File, continued bool) bool {
	if from == nil {
		return true
	}
	info, err := from.Info()
	if err != nil || info.Version().SameContent(f.version) && (!f.weak || !continued) {
		return true
	}
	state := f.state
	return f.update(fresh) == nil && f.state == state
}

func (f *File) sealed(id document.ID) ([]byte, error) {
	hash, err := f.hash()
	if err != nil {
		return nil, err
	}
	return f.docs().Sealed(id, hash)
}

// Basis is a state of the file that a text was begun from. Zero is unknown.
type Basis int

// Basis returns the present one.
func (f *File) Basis() Basis {
	f.mu.Lock()
	defer f.mu.Unlock()
	return Basis(f.reads.changes + 1)
}

// Read returns a whole document, and notes that somebody has it, who may save it later. The caller does not change the text.
func (f *File) Read(id document.ID) (text []byte, err error) {
	err = f.locked(recent, func() error {
		if text, err = f.text(id); err == nil && id.IsEditable() && f.set.Writable {
			f.reads.note(id.Key(), text)
		}
		return err
	})
	return text, err
}

// Seen notes that a program has taken in a text from Read. To open a document is less: rsync opens all that it replaces.
func (f *File) Seen(id document.ID, text []byte) {
	if !f.set.Writable || !id.IsEditable() {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.overlaps().awaits(id) {
		return
	}
	if now, err := f.text(id); err == nil && bytes.Equal(now, text) {
		f.overlaps().read(id)
	}
}

// AwaitsReader reports whether later saves are judged by who reads a document now, so that no cache may stand in for Seen.
func (f *File) AwaitsReader(id document.ID) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.overlaps().awaits(id)
}

// Peek is Read for a caller that will not base a save on the text.
func (f *File) Peek(id document.ID) (text []byte, err error) {
	err = f.locked(recent, func() error {
		text, err = f.text(id)
		return err
	})
	return text, err
}

func (f *File) text(id document.ID) ([]byte, error) {
	if id == document.Media {
		return source.ReadFile(f.set.Source, f.Path())
	}
	for range maxTries {
		c, err := f.docs().Find(id)
		switch {
		case err != nil:
			return nil, err
		case c.Origin == document.Sealed:
			return f.sealed(id)
		}
		if text, err := c.Bytes(); c.Origin != document.Stored || f.hasHeld(f.opened, false) {
			return text, err
		}
		if err := f.update(recent); err != nil {
			return nil, err
		}
	}
	return nil, report.ErrStale
}

// maxTries is how often a document is read from a file that keeps changing.
const maxTries = 8

// Summary is what the file as it is stored means to others.
type Summary struct {
	Track     delivery.Track // with zeros for its hash
	Info      source.Info
	Time      int64  // that is shown for the file itself
	HashState []byte // changes whenever its hash may
	LastRole  structural.Role
}

// Summarize reads the header metadata, and fails if there is none.
func (f *File) Summarize() (s Summary, err error) {
	err = f.locked(instant, func() error {
		if f.isNew() {
			return fs.ErrNotExist
		}
		docs := f.docs()
		if s.Track, err = docs.Track(docs.Stored.Header, delivery.Hash{}); err == nil {
			s.Info, s.Time, s.HashState, s.LastRole = f.info, f.clock.File, f.hashState(), structural.LastRole(docs.Header())
		}
		return err
	})
	return s, err
}

// IsNew reports whether the directory has no file yet.
func (f *File) IsNew() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.isNew()
}
