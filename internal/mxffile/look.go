package mxffile

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"time"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// How old a look at the source may be.
const (
	recent  = catalog.Recheck
	instant = time.Nanosecond
	fresh   = 0 // and the file's bytes are compared with what is known of them, as before every change

	// resample is how old the sample of a file with weak times may be. The kernel's second comes on top.
	resample = 500 * time.Millisecond
)

// update makes sure that the file, which is locked, has been looked at within maxAge, and that it is still there.
func (f *File) update(maxAge time.Duration) error {
	if !f.gone && (time.Since(f.checked) < maxAge || f.examine(maxAge == fresh)) {
		return nil
	}
	f.forget()
	return &fs.PathError{Op: "open", Path: f.Path(), Err: fs.ErrNotExist}
}

// look takes in what other programs have done to the file. It reports whether there still is one.
func (f *File) look() bool { return f.examine(true) }

// examine is look. Unless thorough, it reads nothing of a file whose status is proof enough.
func (f *File) examine(thorough bool) bool {
	first := f.checked.IsZero()
	f.checked = time.Now()
	info, err := f.set.Source.Stat(f.Path())
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !first {
		return true // the storage is away for now; reads will say so
	}
	var now source.Version
	if err == nil {
		if !f.set.Shows(f.Path(), info) {
			f.abandon("the file has been replaced")
			return false
		}
		now = info.Version()
		f.show(info)
	}
	changed := !f.isCurrent(now)
	belied := err == nil && !changed && (thorough || now != f.version || f.weak && time.Since(f.sampled) >= resample) && f.isBelied(info)
	if changed = changed || belied; f.pending.isOurs() {
		if !changed || f.stillFits(now, belied) {
			if changed && err == nil {
				f.unparse()
				f.witness, f.clock.Sample = witness{}, f.sample(info).Sample
			}
			f.noteVersion(now)
			return true
		}
		f.abandon("another program has changed or removed the file")
	}
	trace := f.set.trace(f.Path())
	if !first && !changed && trace == f.trace {
		if f.noteVersion(now); f.parsed != nil && (f.racing || f.parsed.Stored.Unread() != nil) {
			f.unparse()
		}
		return err == nil || f.isNew()
	}
	if !first {
		f.reads.outdate()
	}
	f.close()
	f.state, f.trace, f.version, f.written, f.witness = rand.Uint64(), trace, now, nil, witness{}
	if err == nil {
		f.loadClock(f.sample(info), belied)
	}
	if trace != (journal.Trace{}) {
		f.recover()
	}
	return err == nil || f.isNew()
}

// isBelied reports whether the file at the path is another than the one known, although its status is the same.
func (f *File) isBelied(info source.Info) bool {
	if !f.weak && f.witness.excerpts == nil {
		return false
	}
	// An inode number may be made up anew at any time, but not while its file is open.
	if f.opened != nil && info.Inode != f.version.Inode {
		if held, err := f.opened.Info(); err == nil && held.Inode != info.Inode {
			return true
		}
	}
	opened, err := f.set.Source.Open(f.Path())
	if err != nil {
		return false
	}
	defer opened.Close()
	if f.sampled = time.Now(); f.weak {
		sample, err := source.Sample(opened, info.Size)
		if f.clock.Sample == 0 {
			f.clock.Sample = sample
		}
		if err == nil && sample != f.clock.Sample {
			return true
		}
	}
	return f.witness.isRefutedBy(opened)
}

// stillFits tells a change of the file's links or attributes, which leaves pending saves valid, from one of its content.
func (f *File) stillFits(now source.Version, belied bool) bool {
	// A large file's fingerprint is of samples, so there all else has to hold too, if saves are at stake.
	if now.Size != f.version.Size || (belied || now.MTime != f.version.MTime) && now.Size > journal.WhollyKnown && !f.pending.IsEmpty() {
		return false
	}
	fits, err := f.pending.log.Fits()
	return fits && err == nil
}

func (f *File) noteVersion(now source.Version) {
	if f.version != now {
		f.version, f.clock.Version = now, now
		f.epoch++ // the frames' modes and owners follow the file's
		f.timesChanged()
	}
}

// loadClock brings the clock to a state of the file that it may not have seen, and has not if its status was belied.
func (f *File) loadClock(now source.State, belied bool) {
	c := &f.clock
	if !belied {
		if c.isSet() && describes(&c.Entry, now) {
			return
		}
		if remembered, ok := f.set.Cache.Get(f.cacheFolder(), f.Name()); ok {
			c.recall(remembered, now)
		}
		if describes(&c.Entry, now) {
			c.Version = now.Version
			return
		}
	}
	c.changed(now.Version)
	c.Sample = now.Sample
	f.timesChanged()
}

// recover takes over the journal that lies beside the file or, if that cannot be, shows what it holds.
func (f *File) recover() {
	disk, owned := f.set.Disk, f.set.Writable
	log, err := disk.Recover(f.Path(), owned)
	if owned && err != nil && !errors.Is(err, journal.ErrForeign) {
		owned = false
		log, err = disk.Recover(f.Path(), false)
	}
	if log != nil {
		if f.pending, err = replay(log, owned, &f.clock); err != nil {
			log.Close()
		}
	}
	if f.isNew() && f.pending.Header == nil { // cut before mkdir had returned
		if f.pending = nil; owned {
			err = log.Remove()
		}
		log.Close()
	}
	f.foreign = errors.Is(err, journal.ErrForeign)
	f.set.noteUnapplied(f.Path(), err)
	if f.pending == nil {
		return
	}
	if f.clock.Latest = max(f.clock.Latest, f.pending.latest); f.isNew() {
		f.showNew()
	}
	if owned {
		f.set.Book.Log.Info("finishing the saves in a journal", "file", f.Path())
		f.set.mark(f.set.active, f, true)
		f.schedule(0)
	}
}

// locked runs do with the file locked, once it has been looked at within maxAge.
func (f *File) locked(maxAge time.Duration, do func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.update(maxAge); err != nil {
		return err
	}
	return do()
}

// Look takes in what other programs have done to the file, however recently that was last done.
func (f *File) Look() error { return f.locked(fresh, func() error { return nil }) }

// Doubt has the next use of the file look at it, however recently that was last done.
func (f *File) Doubt() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.checked.IsZero() {
		f.checked, f.sampled = f.checked.Add(-recent), time.Time{}
	}
}
