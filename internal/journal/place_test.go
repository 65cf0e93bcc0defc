package journal_test

import (
	"errors"
	"os"
	"runtime"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

func TestAJournalThatHasTakenThePathOfOursStays(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be renamed")
	}
	f := newFolder(t, files{subject: original})
	l := f.create()
	must(t, os.Rename(f.path(journalName), f.path("moved")))
	f.write(journalName, start(original))
	_, err := l.Restart(nil, func(*journal.Log) error { return nil })
	wantError(t, err, journal.ErrBusy)
	must(t, l.Remove())
	f.holds(files{subject: original, "moved": start(original), journalName: start(original)})
}

func TestNothingIsWrittenToAFileThatHasTakenTheSubjectsPath(t *testing.T) {
	const other = "fedcba9876543210"
	f := newFolder(t, files{subject: original})
	l := f.create()
	must(t, l.Patch([]journal.Write{{Offset: 2, Data: []byte("XY")}}, noon))
	r, err := f.Rebuild(subject)
	must(t, err)
	defer r.Discard()
	f.write(subject, other)
	wantError(t, l.Redo(), journal.ErrForeign)
	_, err = l.Restart(r, func(*journal.Log) error { return nil })
	wantError(t, err, journal.ErrForeign)
	same(t, []string{f.content()[subject]}, other)
}

func TestAJournalThatHoldsNothingIsNeverForeign(t *testing.T) {
	f := newFolder(t, files{subject: "another", journalName: start(original)})
	if l, err := f.Recover(subject, true); l != nil || err != nil {
		t.Fatal(l, err)
	}
	f.holds(files{subject: "another"})
}

func TestAFileWithSavesPendingCannotBeHeld(t *testing.T) {
	content := files{subject: original, journalName: start(original) + record(18, 0, 1, 0, "one")}
	f := newFolder(t, content)
	b, err := f.Begin(".")
	must(t, err)
	wantError(t, b.Hold(subject), journal.ErrBusy)
	must(t, b.Abandon())
	f.holds(content)
}

func TestAStepIsNotTakenOnAFileThatHasChanged(t *testing.T) {
	f := newFolder(t, files{"one": "1", "two": "2"})
	b, err := f.Begin(".")
	must(t, err)
	must(t, errors.Join(b.Remove("one"), b.Install("two", func(r *journal.Rebuild) error { return errors.Join(r.Add([]byte("older")), r.Finish(noon)) })))
	f.Before = func(op journal.Op) error {
		if op.Kind == "rename" && op.Name == "two" {
			return errFault
		}
		return nil
	}
	if accepted, err := b.Write(nil); !accepted || !errors.Is(err, errFault) {
		t.Fatal(accepted, err)
	}
	f.Before = nil
	f.write("two", "newer")
	wantError(t, f.FinishFiles("."), journal.ErrForeign)
	b, err = f.Begin(".")
	must(t, err)
	must(t, b.Abandon())
	if left := f.content(); left["two"] != "newer" || len(left) != 2 {
		t.Errorf("want the newer file and the orphan, got %q", left)
	}
}
