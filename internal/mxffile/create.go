package mxffile

import (
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A new File is a directory that has no file yet, only a journal. It gets one
// from its frames, or when the file itself is copied into it.

// NewHeader returns the header metadata of an ISXD track file with no frames.
func (o *Options) NewHeader() *mxf.Header {
	now, rate := time.Now(), o.EditRate
	if !rate.Valid() {
		rate = structural.Rational{Num: 24, Den: 1}
	}
	h := isxd.NewHeader([2]int32{rate.Num, rate.Den}, "", now)
	o.stamp(structural.Author, uuid.New()).Create(h, now)
	return h
}

// start makes the journal of a file that does not exist.
func (f *File) start(access source.Access) error {
	f.foreign = f.set.trace(f.Path()) != journal.Trace{}
	r, err := headerRecord(f.set.NewHeader(), f.clock.tick(0))
	if err == nil {
		err = f.begin()
	}
	if err == nil {
		if err = f.pending.add(r); err != nil {
			err = errors.Join(err, f.removeJournal())
		}
	}
	if err != nil {
		f.forget()
		return err
	}
	access.Mode &= 0o666
	access.Give(f.pending.log.File)
	f.showNew()
	f.checked, f.clock.header = time.Now(), r.Time.UnixNano()
	return nil
}

// ErrNotEmpty reports an attempt to remove an MXF file by removing its directory.
var ErrNotEmpty = errors.New("an MXF file is not removed through its directory")

// Discard ends a new File that has no documents.
func (f *File) Discard() error {
	return f.locked(fresh, func() error {
		if !f.isNew() || !f.pending.owned || f.rebuilding || len(f.docs().List(document.Frames).Numbers) > 0 || f.docs().Has(document.Statics) {
			return ErrNotEmpty
		}
		defer f.forget()
		return f.removeJournal()
	})
}

// create writes the file once its frames make a track. After a mere pause it only finds out whether they do.
func (f *File) create(why Urgency) error {
	p := f.pending
	b, track, err := f.docs().GatherNew()
	if err != nil {
		return err
	}
	if p.hold(b, why); track == nil || why == WhenQuiet {
		return nil
	}
	if i := slices.IndexFunc(b.Changes, document.Change.IsComposite); i >= 0 {
		if err := f.saveWaiting(b.Changes[i]); err != nil {
			return err
		}
		return f.create(why)
	}
	return f.rebuild(&job{batch: b, size: p.log.Len(), write: func(r *journal.Rebuild) error { return track.Write(r) }})
}

// saveWaiting saves a composite document that came to a new File, whose parts are all there now.
func (f *File) saveWaiting(c document.Change) error {
	if !c.Removed {
		text, err := f.pending.Text(c.Entry)
		if err != nil {
			return err
		}
		now, _ := f.docs().Compose(c.ID) // judging meets the same fault, and tells
		r, err := rule(f.docs(), f.overlaps(), c.ID, document.Save{Text: text, Old: now, Archived: true})
		_, err = f.carryOut(c.ID, Save{Text: text, By: f.editor}, r, err)
		// A refusal that has kept the text does not concern the other documents.
		if refusal, refused := errors.AsType[*report.Refusal](err); err != nil && (!refused || refusal.Kept == "") {
			return err
		}
	}
	return f.pending.add(documentRecords(recordReverted, c.ID, f.nextTime(c.ID), nil)...)
}

// Write gives a new File a whole track, whose frames need no journal. If that fails, the File is discarded.
func (f *File) Write(track *document.NewTrack) error {
	defer f.Claim()()
	return f.locked(fresh, func() error {
		if !f.isNew() {
			return fs.ErrExist
		}
		b := &document.Batch{Header: f.pending.Header, Edit: mxf.Edit{Header: track.Header}, Reshapes: true}
		err := f.rebuild(&job{batch: b, write: func(r *journal.Rebuild) error { return track.Write(r) }})
		if err != nil && f.isNew() {
			err = errors.Join(err, f.removeJournal())
			f.forget()
		}
		return err
	})
}
