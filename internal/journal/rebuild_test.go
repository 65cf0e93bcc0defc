package journal_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

const rebuilt = "new 456789"

var (
	beforeRestart = files{subject: original, journalName: start(original) + record(18, 0, 1, 0, "one")}
	afterRestart  = files{subject: rebuilt, journalName: start(rebuilt) + record(18, 0, 2, 0, "two")}
)

func carrying(data string) func(*journal.Log) error {
	return func(next *journal.Log) error { return next.Append(text(2, data)) }
}

func (f folder) rebuild() *journal.Rebuild {
	r, err := f.Rebuild(subject)
	must(f.t, err)
	must(f.t, r.Add([]byte("new ")))
	must(f.t, r.Copy(strings.NewReader(original), 4, 6))
	must(f.t, r.Finish(noon))
	return r
}

func TestRestartReplacesFileAndJournalTogether(t *testing.T) {
	f := newFolder(t, beforeRestart)
	l := f.recover(true)
	ops, states := f.watch()
	next, err := l.Restart(f.rebuild(), carrying("two"))
	must(t, err)
	defer next.Close()
	f.holds(afterRestart)
	replays(t, next, "2=two")
	if got := f.modified(subject); !got.Equal(noon) {
		t.Errorf("the file's time is %v", got)
	}
	const file, log = " .a.mxf.mxffs-new", " .a.mxf.mxffs-next"
	same(t, *ops, "create"+file, "write"+file, "sync"+file, "create"+log, "write"+log, "write"+log, "sync"+log, "syncdir .",
		"rename a.mxf", "close .a.mxf.mxffs-new", "syncdir .", "rename "+journalName)

	for _, state := range *states {
		killed := newFolder(t, state)
		killed.recover(true)
		if state[subject] == original {
			killed.holds(beforeRestart)
		} else {
			killed.holds(afterRestart)
		}
	}
}

func TestRestartWithoutARebuildStartsFromThePatchedFile(t *testing.T) {
	f := newFolder(t, files{subject: final, journalName: overlapping})
	next, err := f.recover(true).Restart(nil, carrying("two"))
	must(t, err)
	defer next.Close()
	f.holds(files{subject: final, journalName: start(final) + record(18, 0, 2, 0, "two")})
	shows(t, next.Original(strings.NewReader(final)), final)
}

func TestAFailedRestartLeavesTheOldJournalInUse(t *testing.T) {
	for _, kind := range []string{"create", "write", "sync", "syncdir", "rename"} {
		t.Run(kind, func(t *testing.T) {
			f := newFolder(t, beforeRestart)
			l := f.recover(true)
			r := f.rebuild()
			f.failing(kind)
			next, err := l.Restart(r, carrying("two"))
			if wantError(t, err, errFault); next != nil {
				t.Fatal("the step was taken")
			}
			f.Before = nil
			r.Discard()
			f.holds(beforeRestart)
			must(t, l.Commit(text(3, "three")))
			replays(t, l, "1=one", "3=three")
		})
	}
}

func TestACopyThatIsJustBeginningIsNotAbandoned(t *testing.T) {
	f := newFolder(t, files{subject: original})
	// Recovery may look between the making of the file and its locking.
	f.Before = func(op journal.Op) error {
		f.write(op.Name, "")
		if _, is := f.Abandoned(op.Name); is {
			t.Error("it is abandoned before it is locked")
		}
		return os.Remove(filepath.Join(f.dir, op.Name))
	}
	name, file, err := f.Incoming(subject)
	must(t, err)
	must(t, file.Close())
	if _, is := f.Abandoned(name); !is {
		t.Error("it is not abandoned once it is closed")
	}
}
