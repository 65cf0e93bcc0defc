package mxffile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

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
	r, err := f.judge(id, s)
	return f.carryOut(id, s, r, err)
}

// carryOut does what has been ruled of a save, or reports why it is refused.
func (f *File) carryOut(id document.ID, s Save, r ruling, err error) (bool, error) {
	why, isSuperseded := errors.AsType[superseded](err)
	switch {
	case isSuperseded && !id.IsComposite(): // the history has it
		f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Warning, Message: why.Error()})
		return false, nil
	case isSuperseded:
		return false, f.setAside(id, s.Text, why.Error())
	case err != nil:
	case r.Header != nil:
		err = f.saveHeader(id, r.Verdict, s.By)
	case r.Text != nil:
		err = f.saveText(cmp.Or(r.Of, id), r.Text, s.By)
	case len(r.Parts) > 0:
		err = f.saveParts(id, r.Parts, s.By)
	}
	if err != nil {
		return false, f.set.Book.Refuse(f.pathOf(id), id.Path(f.Name()), s.Text, err, f.info)
	}
	if f.overlaps().accepted(id, r); id.IsComposite() && !r.lineage.Current {
		f.doubts, f.epoch = f.doubts+1, f.epoch+1
	}
	for _, w := range r.Warnings {
		f.set.Book.Add(report.Problem{Path: f.pathOf(id), Kind: report.Warning, Message: w.Message + "; " + w.Fix + " [rule " + w.Rule + "]"})
	}
	if r.Unstored != "" {
		f.reportFailure(r.Unstored, f.setAside(id, s.Text, r.Unstored))
	}
	if s.Durable {
		err = f.syncJournal()
	}
	return r.changes(), err
}

// setAside keeps a text that does not reach the file, and warns of it.
func (f *File) setAside(id document.ID, text []byte, why string) error {
	kept, err := f.set.Book.Keep(f.pathOf(id), text, true)
	if err != nil {
		return fmt.Errorf("the text could not be kept: %w", err)
	}
	f.set.Book.Add(report.Problem{Path: f.pathOf(id), Kind: report.Warning, Message: why, Kept: kept})
	return nil
}

// recordFor returns the kind of record, and its data, that gives a document a text.
func (f *File) recordFor(id document.ID, text []byte) (journal.Kind, []byte) {
	docs := f.docs()
	// Back to the stored text, there is nothing to rebuild, unless a rebuild is about to replace that.
	if _, pending := docs.Pending.Entry(id); pending && !f.rebuilding {
		if c, err := docs.FindStored(id); err == nil && c.Size() == int64(len(text)) {
			if stored, err := c.Bytes(); err == nil && bytes.Equal(stored, text) {
				return recordReverted, nil
			}
		}
	}
	return recordDocument, text
}

func (f *File) saveText(id document.ID, text []byte, by *source.User) error {
	kind, data := f.recordFor(id, text)
	return f.journal(kind, id, data, by)
}

// admit makes the journal ready for a user's changes to documents, if the file and its lists can take those.
func (f *File) admit(by *source.User) error {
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
	f.pending.vetted, f.editor = true, by
	return nil
}

// nextTime returns the time for new content of a document.
func (f *File) nextTime(id document.ID) time.Time {
	previous, _ := f.pending.Entry(id)
	return f.clock.tick(max(previous.Time, f.clock.storedTime(id)))
}

// journal accepts a change to a document that a rebuild will carry into the file.
func (f *File) journal(kind journal.Kind, id document.ID, text []byte, by *source.User) error {
	if err := f.admit(by); err != nil {
		return err
	}
	defer f.schedule(f.set.Quiet)
	at := f.nextTime(id)
	if err := f.pending.add(documentRecords(kind, id, at, text)...); err != nil {
		return err
	}
	if kind == recordReverted {
		f.clock.setStored(id, at.UnixNano())
		f.timesChanged()
	}
	for _, whole := range id.Wholes() {
		f.reads.outdateOne(whole.Key())
	}
	return nil
}

// saveParts accepts the changes that a composite document makes, as one group: a crash leaves all or none.
func (f *File) saveParts(whole document.ID, parts []document.Part, by *source.User) error {
	if err := f.admit(by); err != nil {
		return err
	}
	defer f.schedule(f.set.Quiet)
	reverted := map[document.ID]time.Time{}
	err := f.pending.addAll(func(yield func(*journal.Record) bool) {
		for _, p := range parts {
			kind, data := f.recordFor(p.ID, p.Text())
			at := f.nextTime(p.ID)
			if kind == recordReverted {
				reverted[p.ID] = at
			}
			for _, r := range documentRecords(kind, p.ID, at, data) {
				if !yield(r) {
					return
				}
			}
		}
	})
	if err != nil {
		return err
	}
	for id, at := range reverted {
		f.clock.setStored(id, at.UnixNano())
	}
	for _, p := range parts {
		f.pending.Credit(p.ID, whole)
	}
	f.epoch++
	f.timesChanged()
	return nil
}

// saveHeader accepts the header metadata that a save of a document has made.
func (f *File) saveHeader(id document.ID, v document.Verdict, by *source.User) error {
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
		var through []string
		if id != document.Header {
			through = []string{id.String()}
		}
		err = f.writeHeader(v.Header, through)
	} else if err = f.begin(); err == nil {
		err = f.journalHeader(v.Header, documentRecords(recordDocument, v.Of, f.nextTime(v.Of), v.Text)...)
	}
	if err == nil {
		f.past.Edit(was, v.Header)
		f.past.Through(id, was, v.Header)
	}
	return err
}

// writeHeader writes new header metadata in place if it can, and otherwise journals it for a rebuild.
// through names the other documents that are part of it, and have been saved.
func (f *File) writeHeader(h *mxf.Header, through []string, more ...*journal.Record) error {
	docs := f.docs()
	plan, err := docs.Stored.MXF.Plan(mxf.Edit{Header: h, Rebuild: f.info.Links > 1 || f.rebuilding || docs.NeedsRebuild(h)})
	if err == nil {
		err = f.begin()
	}
	if err != nil {
		return err
	}
	p := f.pending
	if p.Header != nil {
		through = slices.Compact(slices.Sorted(slices.Values(append(through, p.inHeader...))))
	}
	if plan.InPlace {
		err = f.patchAs(append([]string{document.Header.String()}, through...), plan, more...)
	} else if err = f.journalHeader(h, more...); err == nil {
		p.inHeader = through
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
