package mxffile

import (
	"bytes"
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// Save is a text on its way into a document.
type Save struct {
	Text    []byte
	Durable bool // it has to survive a loss of power
	Basis   Basis
	By      *source.User
	// Archived and Unjudged are those of document.Save.
	Archived, Unjudged bool
}

// Save judges a text and, if it is good, makes it the document. A refusal is a *report.Refusal, and changes nothing.
func (f *File) Save(id document.ID, s Save) (changed bool, err error) {
	if !f.set.Writable {
		return false, report.ErrReadOnly
	}
	err = f.locked(fresh, func() error {
		changed, err = f.save(id, s)
		return err
	})
	return changed, err
}

func (f *File) save(id document.ID, s Save) (changed bool, err error) {
	for id == document.Header && f.reshaping != nil {
		f.reshaping.Wait()
	}
	verdict, err := f.judge(id, s)
	switch {
	case err != nil:
	case verdict.Header != nil:
		err = f.saveHeader(verdict, s.By)
	case verdict.Text != nil:
		err = f.saveText(id, verdict.Text, s.By)
	}
	if err != nil {
		return false, f.set.Book.Refuse(f.pathOf(id), id.Path(f.Name()), s.Text, err, f.info)
	}
	for _, w := range verdict.Warnings {
		f.set.Book.Add(report.Problem{Path: f.pathOf(id), Kind: report.Warning, Message: w.Message + "; " + w.Fix + " [rule " + w.Rule + "]"})
	}
	if s.Durable {
		err = f.syncJournal()
	}
	return verdict.Header != nil || verdict.Text != nil, err
}

func (f *File) judge(id document.ID, s Save) (document.Verdict, error) {
	var old []byte
	c, err := f.docs().Find(id)
	if err == nil && id != document.Media {
		old, err = c.Bytes()
	}
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return document.Verdict{}, err
	case old != nil && bytes.Equal(old, s.Text):
		return document.Verdict{}, nil
	case !id.IsEditable():
		if s.Archived {
			return document.Verdict{}, nil
		}
	case f.racing, s.Basis != 0 && s.Basis != Basis(f.reads.changes+1), f.reads.isStale(id.Key(), s.Text, old) && !s.Archived:
		return document.Verdict{}, report.ErrStale
	}
	judged := document.Save{Text: s.Text, Old: old, Past: f.past, Archived: s.Archived, Unjudged: s.Unjudged}
	verdict, err := f.docs().Judge(id, judged)
	if _, breach := errors.AsType[*rules.Breach](err); breach && id == document.Header && f.set.History != nil {
		f.recall()
		judged.Past = f.past
		return f.docs().Judge(id, judged)
	}
	return verdict, err
}

// Rehearsal judges saves as Save would, one after another, and writes nothing.
type Rehearsal struct {
	file    *File
	pending document.Pending // the header metadata, and which documents have come that others may name
}

// Rehearse starts a rehearsal.
func (f *File) Rehearse() *Rehearsal { return &Rehearsal{file: f} }

// Save is File.Save, but for its effect.
func (r *Rehearsal) Save(id document.ID, s Save) (changed bool, err error) {
	f := r.file
	err = f.locked(recent, func() error {
		docs := f.docs()
		if !r.pending.IsEmpty() && f.pending == nil {
			docs.Pending = &r.pending
		}
		if f.racing {
			return report.ErrStale
		}
		old, _ := docs.Text(id)
		if old != nil && bytes.Equal(old, s.Text) {
			return nil
		}
		verdict, err := docs.Judge(id, document.Save{Text: s.Text, Old: old, Archived: s.Archived})
		if changed = verdict.Header != nil || verdict.Text != nil; verdict.Header != nil {
			r.pending.Header = verdict.Header
		} else if changed && id.IsNamed() {
			r.pending.Name(id)
			r.pending.Put(id.Key(), document.Entry{})
		}
		return err
	})
	return changed, err
}

func (f *File) saveText(id document.ID, text []byte, by *source.User) error {
	docs := f.docs()
	// Back to the stored text, there is nothing to rebuild, unless a rebuild is about to replace that.
	if _, pending := docs.Pending.Entry(id); pending && !f.rebuilding {
		if c, err := docs.FindStored(id); err == nil && c.Size() == int64(len(text)) {
			if stored, err := c.Bytes(); err == nil && bytes.Equal(stored, text) {
				return f.journal(recordReverted, id, nil, by)
			}
		}
	}
	return f.journal(recordDocument, id, text, by)
}

// journal accepts a change to a document that a rebuild will carry into the file.
func (f *File) journal(kind journal.Kind, id document.ID, text []byte, by *source.User) error {
	if !f.pending.isOurs() || !f.pending.vetted || !by.Is(f.editor) || f.info.Mode&0o222 == 0 {
		if err := f.mayWrite(by); err != nil {
			return err
		}
		if err := f.vet(f.docs().Header(), by); err != nil {
			return err
		}
	}
	if err := f.begin(); err != nil {
		return err
	}
	defer f.schedule(f.set.Quiet)
	previous, _ := f.pending.Entry(id)
	at := f.clock.tick(max(previous.Time, f.clock.storedTime(id)))
	f.pending.vetted, f.editor = true, by
	err := f.pending.add(documentRecords(kind, id, at, text)...)
	if err == nil && kind == recordReverted {
		f.clock.setStored(id, at.UnixNano())
		f.timesChanged()
	}
	return err
}

func (f *File) saveHeader(v document.Verdict, by *source.User) error {
	if f.isNew() {
		if err := f.begin(); err != nil {
			return err
		}
		f.editor = by
		return f.journalHeader(v.Header, documentRecords(recordDocument, document.Header, f.clock.tick(f.clock.header), v.Text)...)
	}
	f.stamp(f.docs().Header(), v.Header)
	if err := f.mayWrite(by); err != nil {
		return err
	}
	if err := f.vet(v.Header, by); err != nil {
		return err
	}
	if f.pending != nil && !by.Is(f.editor) {
		f.pending.vetted = false
	}
	f.editor = by
	was := f.docs().Header()
	var err error
	if v.Text == nil {
		err = f.writeHeader(v.Header)
	} else if err = f.begin(); err == nil {
		previous, _ := f.pending.Entry(v.Of)
		err = f.journalHeader(v.Header, documentRecords(recordDocument, v.Of, f.clock.tick(max(previous.Time, f.clock.storedTime(v.Of))), v.Text)...)
	}
	if err == nil {
		f.past.Edit(was, v.Header)
	}
	return err
}

// writeHeader writes new header metadata in place if it can, and otherwise journals it for a rebuild.
func (f *File) writeHeader(h *mxf.Header, more ...*journal.Record) error {
	docs := f.docs()
	plan, err := docs.Stored.MXF.Plan(mxf.Edit{Header: h, Rebuild: f.info.Links > 1 || f.rebuilding || docs.NeedsRebuild(h)})
	if err == nil {
		err = f.begin()
	}
	if err != nil {
		return err
	}
	if plan.InPlace {
		err = f.patch(plan, more...)
	} else {
		err = f.journalHeader(h, more...)
	}
	if tidyErr := f.tidy(); tidyErr != nil {
		f.set.Book.Log.Warn("the finished journal could not be removed", "file", f.Path(), "cause", tidyErr)
	}
	return err
}

func (f *File) journalHeader(h *mxf.Header, more ...*journal.Record) error {
	r, err := headerRecord(h, f.clock.tick(f.clock.header))
	if err == nil {
		err = f.pending.add(append(more, r)...)
	}
	if err == nil {
		f.clock.header = r.Time.UnixNano()
		f.schedule(f.set.Quiet)
	}
	return err
}

// Sync makes the accepted saves survive a loss of power.
func (f *File) Sync() error { return f.locked(recent, f.syncJournal) }

// SetAccess gives the file the owner and mode that were asked for its directory.
func (f *File) SetAccess(c source.Changes) error {
	return f.locked(fresh, func() error {
		var own source.Changes
		if c.UID != nil && *c.UID != f.info.UID || c.GID != nil && *c.GID != f.info.GID {
			own.UID, own.GID = c.UID, c.GID
		}
		// The directory always shows its owner's write bit, so that one says nothing about the file.
		if c.Mode != nil && *c.Mode&0o466 != f.info.Mode&0o466 {
			own.Mode = new(f.info.Mode&^0o466 | *c.Mode&0o466)
		}
		if f.isNew() {
			defer f.showNew()
			return own.Apply(f.pending.log.File)
		}
		defer f.look()
		return f.set.Disk.Folder.Change(f.Path(), own)
	})
}
