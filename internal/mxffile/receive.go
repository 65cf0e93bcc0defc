package mxffile

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// Copy is a whole MXF file that has arrived beside the one that it is to become.
type Copy struct {
	Name string   // its path in the source; see journal.Disk.Incoming
	File *os.File // open for reading and writing
	By   *source.User
}

// Receive makes a copy the file. That keeps its owner and mode, and takes the copy's time and the user's extended attributes.
//
// In a new File the documents that came first become saves. Otherwise the file that is replaced goes to the
// history, and the lists are to follow. The caller has claimed the file and, unless it is new, flushed it.
//
// After an error nothing has changed, and the copy is still the caller's. Otherwise it is closed, and its name gone.
func (f *File) Receive(c Copy) error {
	if !f.set.Writable {
		return report.ErrReadOnly
	}
	return f.locked(fresh, func() error {
		info, err := source.Describe(c.File)
		if err != nil {
			return err
		}
		j := &job{batch: &document.Batch{}, size: info.Size, shared: history.Compare, replaces: true}
		j.built = f.set.Disk.Received(f.Path(), c.Name, c.File)
		if f.isNew() {
			err = f.receiveFirst(j, c, info)
		} else {
			err = f.replace(j, c, info)
		}
		if !j.built.Installed() {
			return err
		}
		f.set.Catalog.Touch(path.Dir(f.Path()))
		if f.pending.isOurs() {
			f.schedule(f.set.Quiet)
		}
		return nil // what failed after that has been reported
	})
}

func (f *File) receiveFirst(j *job, c Copy, info source.Info) (err error) {
	p := f.pending
	if !p.owned {
		return journal.ErrBusy
	}
	f.editor = c.By
	if err := f.prepare(j, false); err != nil {
		return err
	}
	defer func() { Conclude(j.receipt, j.built.Installed(), err) }()
	j.batch.Header, j.batch.Changes = p.Header, slices.Collect(p.All())
	early := slices.DeleteFunc(slices.Clone(j.batch.Changes), func(c document.Change) bool { return c.Removed })
	if slices.SortFunc(early, func(a, b document.Change) int { return document.Order(a.ID, b.ID) }); len(early) == 0 {
		return f.putInPlace(j, false, info)
	}
	// The documents cannot be judged before the file is there, and their journal ends then.
	aside, texts, err := p.log.CopyAside()
	if err != nil {
		return err
	}
	if err = f.putInPlace(j, false, info); !j.built.Installed() {
		texts.Close()
		return errors.Join(err, f.set.Disk.Folder.Remove(aside))
	}
	Conclude(j.receipt, true, err)
	saveErr := f.saveEarly(early, &document.Pending{Texts: texts}, c.By)
	if texts.Close(); saveErr == nil {
		saveErr = f.set.Disk.Folder.Remove(aside)
	}
	f.reportFailure("the documents that came before the file are in "+aside, saveErr)
	return err
}

func (f *File) saveEarly(early []document.Change, from *document.Pending, by *source.User) error {
	for _, c := range early {
		text, err := from.Text(c.Entry)
		if err != nil {
			return err
		}
		// A refusal is kept and reported, and does not concern the file that has arrived.
		_, _ = f.save(c.ID, Save{Text: text, Archived: true, By: by})
	}
	return f.syncJournal()
}

func (f *File) replace(j *job, c Copy, info source.Info) (err error) {
	if f.pending != nil {
		return fmt.Errorf("the file has saves pending that cannot be finished; see `mxffs status`: %w", journal.ErrBusy)
	}
	if err := f.mayWrite(c.By); err != nil {
		return err
	}
	if err := f.begin(); err != nil {
		return err
	}
	p, listed := f.pending, f.isListed()
	defer func() {
		if Conclude(j.receipt, j.built.Installed(), err); f.pending == p && p.IsEmpty() {
			err = errors.Join(err, f.removeJournal())
		}
	}()
	if j.from, _, err = f.openStored(); err != nil {
		return err
	}
	defer j.from.Close()
	// A copy of the size that the lists give may be the very file that they vouch for, which only its hash tells.
	mayRepair := f.set.Catalog.Listed(f.Path()).Size == info.Size
	refusal := f.vetCopy(c, info.Size)
	if refusal != nil && !mayRepair {
		return refusal
	}
	f.editor = c.By
	if err := f.prepare(j, listed); err != nil {
		return err
	}
	if listed = listed && *j.after != f.set.Catalog.Listed(f.Path()); listed && refusal != nil {
		return refusal
	}
	if !p.IsEmpty() {
		return errors.New("a document of the file was saved while its replacement was being read")
	}
	if listed && info.Size == f.version.Size {
		// The present journal may fit the copy too, and then recovery takes that one.
		if err := p.commit(f.unsealing(), baselineRecord(f.set.Catalog.Listed(f.Path()))); err != nil {
			return err
		}
	}
	return f.putInPlace(j, listed, info)
}

// vetCopy asks whether the lists could follow, were the copy to be the file.
func (f *File) vetCopy(c Copy, size int64) error {
	if !f.isListed() {
		return nil
	}
	arrived := &document.File{Settings: &f.set.Settings, Name: f.Name(), Stored: parsed.Open(c.File, size)}
	track, err := arrived.Track(arrived.Stored.Header, delivery.Hash{})
	if err != nil {
		return err
	}
	before, unreadable := f.docs().Track(f.docs().Stored.Header, delivery.Hash{})
	return f.vetTrack(track, before, unreadable, c.By)
}

// prepare does what takes a pass over a copy, with the file unlocked: it syncs it, hashes it if asked, and records the change.
func (f *File) prepare(j *job, hash bool) (err error) {
	p, change := f.pending, f.change()
	f.rebuilding = true
	f.unlocked(func() {
		if err = j.built.Sync(); err == nil && hash {
			j.after, _, err = f.hashBoth(context.Background(), whole(j.built.File, j.size), nil)
		}
		if err == nil {
			j.receipt, err = f.recordSuccessor(change, []string{f.Name()}, j.from, j.built, j.shared)
		}
	})
	f.rebuilding = false
	if f.look(); err == nil && f.pending != p {
		j.receipt.Retract()
		return report.ErrStale
	}
	return err
}

// putInPlace installs a copy, of which every document may differ from what was shown.
func (f *File) putInPlace(j *job, listed bool, info source.Info) error {
	wasNew := f.isNew()
	err := f.install(j, listed, info.MTime)
	if !j.built.Installed() {
		return err
	}
	if !wasNew {
		f.reads.outdate()
	}
	hash := f.clock.Hash
	f.clock.changed(f.version)
	f.clock.Hash, f.past, f.generation, f.state = hash, document.Past{}, uuid.Nil, rand.Uint64()
	f.pending.held, f.pending.vetted = "", false
	return err
}
