package mxffile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// mayWrite refuses a file that is protected from a user or from this process, although its folder would let a rebuild replace it.
func (f *File) mayWrite(by *source.User) error {
	if f.isNew() {
		return nil
	}
	if err := f.set.Disk.Folder.MayWrite(f.Path(), by); err != nil {
		return err
	}
	opened, _, err := f.set.Disk.Folder.OpenFile(f.Path(), os.O_RDWR)
	if err != nil {
		return fmt.Errorf("the file cannot be written: %w", err)
	}
	return opened.Close()
}

// begin starts a journal if there is none.
func (f *File) begin() error {
	if f.pending != nil {
		if !f.pending.owned {
			return journal.ErrBusy
		}
		return nil
	}
	disk := f.set.Disk
	if f.foreign {
		aside, err := disk.SetAside(f.Path())
		if err != nil {
			return err
		}
		f.foreign = false
		f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Warning, Message: "a journal that does not belong to the file was set aside", Kept: f.set.Local(aside)})
	}
	log, err := disk.Create(f.Path())
	if err != nil {
		return fmt.Errorf("cannot start a journal beside the file: %w", err)
	}
	// Another writer may have finished between our last look and our lock.
	if info, err := f.set.Source.Stat(f.Path()); err == nil && !f.isCurrent(info.Version()) || err != nil && f.version.Size != 0 {
		return errors.Join(report.ErrStale, log.Remove())
	}
	f.set.noteUnapplied(f.Path(), nil)
	f.pending, f.trace = newPending(log, true), journal.Trace{}
	f.set.mark(f.set.active, f, true)
	return nil
}

func (f *File) syncJournal() error {
	if !f.pending.isOurs() {
		return nil
	}
	return f.pending.log.Sync()
}

// endJournal forgets the journal, whatever has become of it.
func (f *File) endJournal() {
	if f.stopHash != nil {
		f.stopHash()
	}
	f.pending, f.trace, f.clock.header = nil, journal.Trace{}, 0
	f.set.mark(f.set.active, f, false)
}

func (f *File) removeJournal() error {
	err := f.pending.log.Remove()
	if f.endJournal(); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	f.reportFailure("the finished journal could not be removed", err)
	return err
}

// reportFailure tells the next sync of an error from the source, if there is one.
func (f *File) reportFailure(what string, err error) {
	if err != nil {
		f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Stuck, Message: what + ": " + err.Error()})
	}
}

// tidy removes the journal once nothing is pending.
func (f *File) tidy() error {
	if !f.pending.isOurs() || !f.pending.isIdle() || f.rebuilding {
		return nil
	}
	return f.removeJournal()
}
