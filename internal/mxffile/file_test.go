package mxffile_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
)

const name = "isxd.mxf"

var (
	must  = testenv.Must
	frame = document.Frames.Child
)

// A bench is isxd.mxf in a home of its own, where nothing is flushed unasked.
type bench struct {
	*mxffile.File
	t     *testing.T
	dir   string
	set   *mxffile.Set
	close func()
}

func openIn(t *testing.T, dir string, writable bool) *bench {
	folder, err := source.OpenFolder(dir)
	must(t, err)
	disk := &journal.Disk{Folder: folder}
	home := mxffile.Home{Source: folder, Disk: disk, Catalog: catalog.New(folder, disk, false), Cache: cache.Open(""), Book: report.NewBook(testenv.QuickDir(t), nil)}
	set := mxffile.NewSet(home, mxffile.Options{Writable: writable, Quiet: time.Hour})
	b := &bench{set.Get(name), t, dir, set, sync.OnceFunc(set.Close)}
	t.Cleanup(func() {
		b.close()
		folder.Close()
	})
	return b
}

// loose returns a file of three frames, in no package.
func loose(t *testing.T) *bench {
	dir := testenv.QuickDir(t)
	must(t, sample.ISXD(filepath.Join(dir, name), 3))
	return openIn(t, dir, true)
}

func (b *bench) stored() []byte { return testenv.Read(b.t, b.dir, name) }

func (b *bench) stores(text []byte) bool { return bytes.Contains(b.stored(), text) }

func (b *bench) read(id document.ID) []byte {
	b.t.Helper()
	text, err := b.Read(id)
	must(b.t, err)
	return text
}

func (b *bench) save(id document.ID, text []byte) {
	b.t.Helper()
	if changed, err := b.Save(id, mxffile.Save{Text: text, Durable: true}); !changed || err != nil {
		b.t.Fatalf("%v: changed %v, %v", id, changed, err)
	}
}

func (b *bench) rename(to string) {
	b.t.Helper()
	b.save(document.Header, bytes.Replace(b.read(document.Header), []byte("Sample ISXD"), []byte(to), 1))
}

func (b *bench) flush(why mxffile.Urgency) *mxffile.Edited {
	defer b.Claim()()
	return b.Flush(why)
}

// waits checks how many documents are pending.
func (b *bench) waits(documents int) {
	b.t.Helper()
	if waiting, _ := b.Status(); len(waiting) != 1 || waiting[0].Documents != documents {
		b.t.Errorf("want %d documents pending, not %+v", documents, waiting)
	}
}

// isDone checks that nothing is pending, and that no journal is left.
func (b *bench) isDone() {
	b.t.Helper()
	if waiting, problems := b.Status(); waiting != nil || problems != nil || slices.ContainsFunc(testenv.Names(b.t, b.dir), journal.IsOwn) {
		b.t.Errorf("%+v wait, with %v, among %v", waiting, problems, testenv.Names(b.t, b.dir))
	}
}

func TestOnlyFilesNamedMXFAreInTheSet(t *testing.T) {
	b := loose(t)
	for p, want := range map[string]bool{"B.MXF": true, "._b.mxf": false, "b.mov": false, "d.mxf/b.mxf": true} {
		if testenv.Write(t, b.stored(), b.dir, p); (b.set.Get(p) != nil) != want {
			t.Errorf("%s: want %v", p, want)
		}
	}
	if b.set.Get("d.mxf") != nil || b.set.Get("none.mxf") != nil || b.set.Get(name) != b.File {
		t.Error("a folder or a missing file is in the set, or one file is there twice")
	}
}

func TestAFrameIsPendingUntilItIsFlushed(t *testing.T) {
	b := loose(t)
	before := b.stored()
	b.save(frame(1), sample.Frame(77))
	if b.waits(1); !bytes.Equal(b.read(frame(1)), sample.Frame(77)) || !bytes.Equal(b.stored(), before) {
		t.Error("the save does not show, or has reached the file")
	}
	if edited := b.flush(mxffile.WhenQuiet); edited != nil || !b.stores(sample.Frame(77)) || b.stores(sample.Frame(1)) || !b.stores(sample.Frame(2)) {
		t.Errorf("the file has the wrong frames, or lists are to follow: %v", edited)
	}
	b.isDone()
}

func TestAHeaderIsWrittenAtOnceIfItFits(t *testing.T) {
	b := loose(t)
	size := len(b.stored())
	if b.rename("Short"); len(b.stored()) != size || !b.stores(structural.UTF16("Short")) {
		t.Error("the name was not written in place")
	}
	b.isDone()

	b, long := loose(t), strings.Repeat("x", 20_000)
	b.rename(long)
	b.waits(1)
	if b.flush(mxffile.ForSync); !b.stores(structural.UTF16(long)) {
		t.Error("the long name is not in the file")
	}
	b.isDone()
}

func TestASaveThatIsTakenBackChangesNoByte(t *testing.T) {
	b := loose(t)
	before := b.stored()
	b.save(frame(1), sample.Frame(77))
	b.save(frame(1), sample.Frame(1))
	if b.flush(mxffile.ForSync); !bytes.Equal(b.stored(), before) {
		t.Error("the file has changed")
	}
	b.isDone()
}

func TestARefusedSaveChangesNothingAndIsKept(t *testing.T) {
	b := loose(t)
	changed, err := b.Save(frame(1), mxffile.Save{Text: []byte("<Frame>")})
	refusal, ok := errors.AsType[*report.Refusal](err)
	if changed || !ok || refusal.Path != name+"/frames/000001.xml" || string(testenv.Read(t, refusal.Kept)) != "<Frame>" || !bytes.Equal(b.read(frame(1)), sample.Frame(1)) {
		t.Errorf("changed %v, %v", changed, err)
	}
	b.isDone()
}

func TestPendingSavesOutliveTheProcess(t *testing.T) {
	b := loose(t)
	b.save(frame(1), sample.Frame(77))
	b.close()

	reader := openIn(t, b.dir, false)
	if reader.flush(mxffile.ForSync); !bytes.Equal(reader.read(frame(1)), sample.Frame(77)) || b.stores(sample.Frame(77)) {
		t.Error("a reader does not see the save, or has written it")
	}
	if _, err := reader.Save(frame(0), mxffile.Save{Text: sample.Frame(5)}); !errors.Is(err, report.ErrReadOnly) {
		t.Errorf("a reader's save: %v", err)
	}
	reader.close()

	b = openIn(t, b.dir, true)
	if b.flush(mxffile.ForSync); !b.stores(sample.Frame(77)) {
		t.Error("the next writer did not finish the save")
	}
	b.isDone()
}

func TestATextFromBeforeAnotherProgramsChangeIsStale(t *testing.T) {
	b := loose(t)
	basis := b.Basis()
	must(t, os.Remove(filepath.Join(b.dir, name)))
	must(t, sample.ISXD(filepath.Join(b.dir, name), 4))
	if _, err := b.Save(frame(1), mxffile.Save{Text: sample.Frame(77), Basis: basis}); !errors.Is(err, report.ErrStale) || !bytes.Equal(b.read(frame(3)), sample.Frame(3)) {
		t.Errorf("the save gave %v", err)
	}
}

func TestAFrameBeyondAGapWaitsAndIsKeptAtTheEnd(t *testing.T) {
	b := loose(t)
	before := b.stored()
	b.save(frame(4), sample.Frame(4))
	b.flush(mxffile.ForSync)
	if _, problems := b.Status(); !slices.Equal(problems, []report.Problem{{Path: name, Kind: report.Stuck, Message: document.GapAt(3)}}) {
		t.Errorf("the problems are %v", problems)
	}
	b.flush(mxffile.ForGood)
	problems := b.set.Book.List()
	if len(problems) != 1 || problems[0].Kind != report.Dropped || !bytes.Equal(b.stored(), before) {
		t.Fatalf("the file has changed, or the problems are %v", problems)
	}
	if !bytes.Equal(testenv.Read(t, problems[0].Kept, "frames", "000004.xml"), sample.Frame(4)) {
		t.Error("another text was kept")
	}
	b.isDone()
}

func TestARemovedLastFrameLeavesTheFileAtSync(t *testing.T) {
	b := loose(t)
	for id, want := range map[document.ID]error{frame(2): nil, frame(3): fs.ErrNotExist, document.Header: mxffile.ErrNeeded} {
		if err := b.Remove(id, nil); !errors.Is(err, want) {
			t.Errorf("%v: %v", id, err)
		}
	}
	b.flush(mxffile.ForSync)
	if l, err := b.List(document.Frames); err != nil || !slices.Equal(l.Numbers, []uint32{0, 1}) || b.stores(sample.Frame(2)) {
		t.Errorf("%v, %v", l, err)
	}
	b.isDone()
}

func TestANewFileIsWrittenAtSync(t *testing.T) {
	b := openIn(t, testenv.QuickDir(t), true)
	var err error
	b.File, err = b.set.Create(name, source.Access{Mode: 0o644})
	must(t, err)
	b.save(frame(0), sample.Frame(0))
	if err := b.Discard(); !errors.Is(err, mxffile.ErrNotEmpty) || !b.IsNew() {
		t.Errorf("discarding a directory with a frame: %v", err)
	}
	if b.flush(mxffile.ForSync); b.IsNew() || !b.stores(sample.Frame(0)) {
		t.Error("the file lacks its frame")
	}
	b.isDone()
}

func TestTheJournalStaysUntilTheListsHaveFollowed(t *testing.T) {
	b := openIn(t, testenv.Delivery(t), true)
	before := catalog.Seal{Hash: sha1.Sum(b.stored()), Size: int64(len(b.stored()))}
	b.save(frame(1), sample.Frame(77))
	edited := b.flush(mxffile.ForSync)
	if edited == nil || edited.Baselines[0] != before || edited.Track.Hash != sha1.Sum(b.stored()) || edited.Track.Hash == before.Hash {
		t.Fatalf("the lists are told %+v", edited)
	}
	b.Followed(edited, errors.New("disk full"))
	if _, problems := b.Status(); len(problems) != 1 || !strings.Contains(problems[0].Message, "disk full") {
		t.Errorf("the problems are %v", problems)
	}
	b.Followed(b.flush(mxffile.ForSync), nil)
	b.isDone()
}

func TestOnlyTheSavedFrameGetsALaterTime(t *testing.T) {
	b := loose(t)
	timeOf := func(id document.ID) int64 {
		s, err := b.Stat(id)
		must(t, err)
		return s.Time.Unix()
	}
	before := timeOf(frame(1))
	b.save(frame(1), sample.Frame(77))
	saved := timeOf(frame(1))
	b.flush(mxffile.ForSync)
	if saved <= before || timeOf(frame(1)) != saved || timeOf(frame(0)) != before || timeOf(document.Media) < saved {
		t.Errorf("from %d, saved at %d: now %d, its neighbour %d, the file %d", before, saved, timeOf(frame(1)), timeOf(frame(0)), timeOf(document.Media))
	}
}
