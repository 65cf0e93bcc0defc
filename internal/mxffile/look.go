package mxffile

import (
	"errors"
	"io/fs"
	"time"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// How old a look at the source may be.
const (
	recent = catalog.Recheck
	fresh  = 0
)

// update makes sure that the file, which is locked, has been looked at within maxAge, and that it is still there.
func (f *File) update(maxAge time.Duration) error {
	if !f.gone && (time.Since(f.checked) < maxAge || f.look()) {
		return nil
	}
	f.forget()
	return &fs.PathError{Op: "open", Path: f.Path(), Err: fs.ErrNotExist}
}

// look takes in what other programs have done to the file. It reports whether there still is one.
func (f *File) look() bool {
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
	if f.pending.isOurs() {
		if !changed || f.stillFits(now) {
			f.noteVersion(now)
			return true
		}
		f.abandon("another program has changed or removed the file")
	}
	trace := f.set.trace(f.Path())
	if !first && !changed && trace == f.trace {
		if f.noteVersion(now); f.parsed != nil && (f.racing || f.parsed.Stored.MayRecover()) {
			f.unparse()
		}
		return err == nil || f.isNew()
	}
	if !first {
		f.reads.outdate()
	}
	f.close()
	f.epoch, f.trace, f.version, f.written = f.epoch+1, trace, now, nil
	if err == nil {
		f.loadClock()
	}
	if trace != (journal.Trace{}) {
		f.recover()
	}
	return err == nil || f.isNew()
}

// stillFits tells a change of the file's links or attributes, which leaves pending saves valid, from one of its content.
func (f *File) stillFits(now source.Version) bool {
	// A large file's fingerprint is of samples, so there its time has to hold too, if saves are at stake.
	if now.Size != f.version.Size || now.MTime != f.version.MTime && now.Size > journal.WhollyKnown && !f.pending.IsEmpty() {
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

// loadClock brings the clock to a state of the file that it may not have seen.
func (f *File) loadClock() {
	c := &f.clock
	if c.Latest != 0 && c.Version.SameContent(f.version) {
		return
	}
	if remembered, ok := f.set.Cache.Get(f.cacheFolder(), f.Name()); ok {
		c.recall(remembered, f.version)
	}
	if c.Version.SameContent(f.version) {
		c.Version = f.version
		return
	}
	c.changed(f.version)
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
		if f.pending, err = replay(log, owned); err != nil {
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
	if err != nil {
		f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Stuck, Message: "the journal was not applied: " + err.Error()})
	}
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
