package journal_test

import (
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

// Linux locks an open file and not a process, so one process can stand for two.

func TestAJournalHasOneWriterAndAnyReaders(t *testing.T) {
	f := newFolder(t, files{subject: original})
	busy := func() {
		t.Helper()
		_, err := f.Create(subject)
		wantError(t, err, journal.ErrBusy)
		_, err = f.Recover(subject, true)
		wantError(t, err, journal.ErrBusy)
	}
	l := f.create()
	must(t, l.Commit(text(1, "one")))
	busy()
	reader := f.recover(false)
	replays(t, reader, "1=one")
	must(t, reader.Close())
	busy()
	l, err := l.Restart(nil, carrying("two"))
	must(t, err)
	busy()
	must(t, l.Close())
	replays(t, f.recover(true), "2=two")
	busy()
}

func TestAFolderHasOneBatchAtATime(t *testing.T) {
	f := newFolder(t, nil)
	b, err := f.Begin(".")
	must(t, err)
	_, err = f.Begin(".")
	wantError(t, err, journal.ErrBusy)
	must(t, b.Abandon())
	b, err = f.Begin(".")
	must(t, err)
	must(t, b.Abandon())
	f.holds(files{})
}
