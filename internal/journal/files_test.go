package journal_test

import (
	"maps"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
)

const folderJournal = ".mxffs-journal"

var (
	oldLists = files{"PKL.xml": "old PKL"}
	newLists = files{"PKL.xml": "new PKL", "CPL.xml": "new CPL"}
	noDigest = string(make([]byte, 32))
	batched  = versionOne + record(1, 0, 0, 0, "") +
		record(3, more, 7, noon.UnixNano(), digest("old PKL")+"PKL.xmlnew PKL") + record(3, 0, 7, noon.UnixNano(), noDigest+"CPL.xmlnew CPL")
)

func (f folder) writeLists() (accepted bool, err error) {
	b, err := f.Begin(".")
	if err != nil {
		return false, err
	}
	return b.Write([]journal.File{{Name: "PKL.xml", Data: []byte("new PKL"), MTime: noon}, {Name: "CPL.xml", Data: []byte("new CPL"), MTime: noon}})
}

func TestAKilledBatchWritesAllOrNone(t *testing.T) {
	f := newFolder(t, oldLists)
	ops, states := f.watch()
	_, err := f.writeLists()
	must(t, err)
	f.holds(newLists)
	if got := f.modified("CPL.xml"); !got.Equal(noon) {
		t.Errorf("the list's time is %v", got)
	}
	const log, pkl, cpl = " " + folderJournal, " .PKL.xml.mxffs-new", " .CPL.xml.mxffs-new"
	same(t, *ops, "create"+log, "write"+log, "write"+log, "sync"+log, "syncdir .", "create"+pkl, "write"+pkl, "sync"+pkl,
		"create"+cpl, "write"+cpl, "sync"+cpl, "rename PKL.xml", "close"+pkl, "rename CPL.xml", "close"+cpl, "syncdir .", "remove"+log, "close"+log)
	for i, state := range *states {
		killed := newFolder(t, state)
		must(t, killed.FinishFiles("."))
		if i < 3 { // the files have not reached the journal
			killed.holds(oldLists)
		} else {
			killed.holds(newLists)
		}
	}
}

func TestACutBatchWritesNothing(t *testing.T) {
	f := newFolder(t, oldLists)
	for length := range len(batched) {
		f.write(folderJournal, batched[:length])
		must(t, f.FinishFiles("."))
		f.holds(oldLists)
	}
}

func TestABatchThatFailsIsKeptOnlyIfAccepted(t *testing.T) {
	f := newFolder(t, oldLists)
	f.failing("sync")
	accepted, err := f.writeLists()
	if wantError(t, err, errFault); accepted {
		t.Error("accepted without a sync")
	}
	f.holds(oldLists)

	f.failing("rename")
	accepted, err = f.writeLists()
	if wantError(t, err, errFault); !accepted {
		t.Error("not accepted, though it is in the journal")
	}
	f.Before = nil
	pending, err := f.PendingFiles(".")
	must(t, err)
	got := files{}
	for _, file := range pending {
		got[file.Name] = string(file.Data)
	}
	if !maps.Equal(got, newLists) {
		t.Errorf("pending are %q", got)
	}
	f.holds(files{"PKL.xml": "old PKL", folderJournal: batched})

	b, err := f.Begin(".")
	must(t, err)
	must(t, b.Abandon())
	f.holds(newLists)
}

func TestAForeignBatchIsSetAside(t *testing.T) {
	empty := versionOne + record(1, 0, 0, 0, "")
	for name, stored := range map[string]string{
		"a list that has changed since": batched,
		"a name outside the folder":     empty + record(3, 0, 4, 0, noDigest+"../xtext"),
		"a name longer than its record": empty + record(3, 0, 99, 0, noDigest+"x"),
		"no digest":                     empty + record(3, 0, 1, 0, "x"),
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t, files{"PKL.xml": "their PKL", folderJournal: stored})
			wantError(t, f.FinishFiles("."), journal.ErrForeign)
			b, err := f.Begin(".")
			must(t, err)
			must(t, b.Abandon())
			aside, err := filepath.Glob(f.path("*.mxffs-orphan"))
			if len(aside) != 1 {
				t.Fatalf("set aside as %q: %v", aside, err)
			}
			f.holds(files{"PKL.xml": "their PKL", filepath.Base(aside[0]): stored})
		})
	}
}
