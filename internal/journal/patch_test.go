package journal_test

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

const final = "01Xyz!6789abcdeF"

// overlapping is the journal of two saves that make final of original.
var overlapping = start(original) +
	record(21, more, 0, 0, "") + record(2, more, 2, noon.UnixNano(), "234XYZ") + record(2, 0, 15, noon.UnixNano(), "fF") +
	record(2, 0, 3, noon.Add(time.Hour).UnixNano(), "YZ5yz!")

func TestAPatchIsDurableBeforeTheFileIsTouched(t *testing.T) {
	f := newFolder(t, files{subject: original})
	l := f.create()
	ops, _ := f.watch()
	must(t, l.Patch([]journal.Write{{Offset: 2, Data: []byte("XYZ")}, {Offset: 15, Data: []byte("F")}}, noon, &journal.Record{Kind: 21}))
	must(t, l.Patch([]journal.Write{{Offset: 3, Data: []byte("yz!")}}, noon.Add(time.Hour)))
	f.holds(files{subject: original, journalName: overlapping})
	must(t, l.Redo())
	f.holds(files{subject: final, journalName: overlapping})
	same(t, *ops, "write "+journalName, "sync "+journalName, "syncdir .", "write "+journalName, "sync "+journalName,
		"write a.mxf", "write a.mxf", "sync a.mxf", "close a.mxf")
}

func TestPatchesAreRedoneFromAnyTornState(t *testing.T) {
	for _, torn := range []string{original, "01X3456789abcdef", "01XYZ56789abcdeF", "012yZ!6789abcdef", final} {
		t.Run(torn, func(t *testing.T) {
			f := newFolder(t, files{subject: torn, journalName: overlapping})
			l := f.recover(true)
			shows(t, l.Original(strings.NewReader(torn)), original)
			shows(t, l.Patched(strings.NewReader(torn)), final)
			replays(t, l, "0=")
			_, states := f.watch()
			for range 2 {
				must(t, l.Redo())
				f.holds(files{subject: final, journalName: overlapping})
			}
			if got := f.modified(subject); !got.Equal(noon.Add(time.Hour)) {
				t.Errorf("the file's time is %v", got)
			}
			for _, state := range *states {
				if strings.Contains(state[subject], "Y") && !strings.Contains(torn, "Y") {
					t.Errorf("the older patch reappears in %q", state[subject])
				}
			}
		})
	}
}

func TestARefusedPatchIsNeverRedone(t *testing.T) {
	f := newFolder(t, files{subject: original})
	l := f.create()
	wantError(t, l.Patch([]journal.Write{{Offset: 15, Data: []byte("past the end")}}, noon), io.EOF)
	f.failing("sync")
	wantError(t, l.Patch([]journal.Write{{Data: []byte("X")}}, noon), errFault)
	f.Before = nil
	must(t, l.Redo())
	f.holds(files{subject: original, journalName: start(original)})
}
