package mxffile

import (
	"errors"
	"fmt"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
)

// keepPending stores the pending texts outside the source, the header's too if asked. It returns where, or "" if there were none.
func (f *File) keepPending(header bool) (string, error) {
	p, kept := f.pending, 0
	keep := func(id document.ID, text []byte, err error) error {
		if kept++; err == nil {
			_, err = f.set.Book.Keep(f.pathOf(id), text, false)
		}
		return err
	}
	if header && p.Header != nil && !p.New {
		// The stored file may be another one by now, and has no part in this.
		alone := document.File{Settings: &f.set.Settings, Stored: &parsed.File{}, Pending: &p.Pending}
		text, err := alone.Text(document.Header)
		if err := keep(document.Header, text, err); err != nil {
			return "", err
		}
	}
	for c := range p.All() {
		if !c.Removed {
			text, err := p.Text(c.Entry)
			if err := keep(c.ID, text, err); err != nil {
				return "", err
			}
		}
	}
	if kept == 0 {
		return "", nil
	}
	return f.set.Book.KeptUnder(f.Path()) // durably, before the journal lets go of them
}

// revert drops the chosen pending documents, so that the stored ones show again.
func (f *File) revert(chosen func(document.Change) bool) error {
	var records []*journal.Record
	for c := range f.pending.All() {
		if chosen(c) {
			t := f.clock.tick(c.Time)
			f.clock.setStored(c.ID, t.UnixNano())
			records = append(records, documentRecords(recordReverted, c.ID, t, nil)...)
		}
	}
	f.epoch++
	f.timesChanged()
	return f.pending.add(records...)
}

// giveUp keeps the documents that cannot be applied, and drops them. Unless all, the header stays pending.
func (f *File) giveUp(why string, all bool) error {
	kept, err := f.keepPending(all)
	if err != nil {
		return fmt.Errorf("%s; and the texts could not be kept: %w", why, err)
	}
	problem := report.Problem{Path: f.Path(), Kind: report.Dropped, Message: why + "; the original frames stay", Kept: kept}
	if f.isNew() {
		if problem.Message = why + "; the file was not made"; kept != "" {
			f.set.Book.Add(problem)
		}
		f.checked = time.Time{}
		return f.removeJournal()
	}
	if kept == "" {
		problem.Kind = report.Refused // nothing but removals
	}
	f.set.Book.Add(problem)
	f.pending.held = ""
	if err := f.revert(func(document.Change) bool { return true }); err != nil || !all {
		return err
	}
	return f.pending.add(&journal.Record{Kind: recordHeaderDone})
}

// abandon gives up all that is pending, because the file is no longer the one that it was meant for.
func (f *File) abandon(why string) {
	if !f.pending.isOurs() {
		return
	}
	if f.pending.IsEmpty() {
		why += " before the package's lists could follow the last edit"
	} else {
		why += ", so the pending saves were not applied"
	}
	kept, err := f.keepPending(true)
	if err != nil {
		why += fmt.Sprintf("; they stay in the journal, since they could not be kept elsewhere (%v)", err)
	} else if err = f.removeJournal(); err != nil && !errors.Is(err, journal.ErrBusy) {
		f.set.Book.Log.Warn("the journal could not be removed", "file", f.Path(), "cause", err)
	}
	f.close()
	f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Dropped, Message: why, Kept: kept})
}
