package lists_test

import (
	"bytes"
	"crypto/sha1"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

var must = testenv.Must

func open(t *testing.T, dir string) (*lists.Lists, *mxffile.Set) {
	folder, err := source.OpenFolder(dir)
	must(t, err)
	disk := &journal.Disk{Folder: folder}
	home := mxffile.Home{Source: folder, Disk: disk, Catalog: catalog.New(folder, disk, false), Cache: cache.Open(""), Book: report.NewBook(testenv.QuickDir(t), nil)}
	files := mxffile.NewSet(home, mxffile.Options{Settings: document.Settings{Lists: delivery.Auto}, Writable: true, Quiet: time.Hour})
	t.Cleanup(func() {
		files.Close()
		folder.Close()
	})
	return lists.New(files), files
}

// looseDir returns the sample's track files without their lists.
func looseDir(t *testing.T) string {
	dir := testenv.Delivery(t)
	for _, name := range delivery.ListNames {
		must(t, os.Remove(filepath.Join(dir, name)))
	}
	return dir
}

func read(t *testing.T, l *lists.Lists, p string) []byte {
	t.Helper()
	text, err := l.Read(p)
	must(t, err)
	return text
}

func retitled(cpl []byte) []byte {
	return bytes.Replace(cpl, []byte("<ContentTitle>"), []byte("<ContentTitle>New "), 1)
}

// vouches checks that a PKL gives the sample's five assets the hashes and sizes that they have.
func vouches(t *testing.T, pkl []byte, read func(name string) []byte) {
	t.Helper()
	var list struct {
		Assets []struct {
			Hash, OriginalFileName string
			Size                   int
		} `xml:"AssetList>Asset"`
	}
	if must(t, xml.Unmarshal(pkl, &list)); len(list.Assets) != 5 {
		t.Fatalf("the assets are %v", list.Assets)
	}
	for _, a := range list.Assets {
		data := read(a.OriginalFileName)
		if sum := sha1.Sum(data); a.Hash != base64.StdEncoding.EncodeToString(sum[:]) || a.Size != len(data) {
			t.Errorf("%s is not as listed", a.OriginalFileName)
		}
	}
}

func isSealed(t *testing.T, dir string) {
	t.Helper()
	vouches(t, testenv.Read(t, dir, lists.PKL), func(name string) []byte { return testenv.Read(t, dir, name) })
}

func TestOnlyTrackFilesWithoutAPackageGetLists(t *testing.T) {
	dir := testenv.Delivery(t)
	testenv.Write(t, testenv.Read(t, dir, "isxd.mxf"), dir, "loose", "a.mxf")
	testenv.Write(t, []byte("not MXF"), dir, "broken", "a.mxf")
	testenv.Write(t, []byte("text"), dir, "notes", "a.txt")
	l, _ := open(t, dir)
	for p, want := range map[string]bool{"loose/CPL.xml": true, "loose/VOLINDEX.xml": true, "loose/OPL.xml": false, "CPL.xml": false, "broken/CPL.xml": false, "notes/CPL.xml": false} {
		if l.Shows(p) != want {
			t.Errorf("%s: want %v", p, want)
		}
	}
}

func TestSynthesizedListsVouchForTheFilesAtTheSizeThatStatGave(t *testing.T) {
	dir := looseDir(t)
	l, _ := open(t, dir)
	for _, name := range delivery.ListNames {
		if s, err := l.Stat(name); err != nil || s.Size != int64(len(read(t, l, name))) || s.Writable != (name == lists.CPL || name == lists.PKL) {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
	vouches(t, read(t, l, lists.PKL), func(name string) []byte {
		if name == lists.CPL {
			return read(t, l, name)
		}
		return testenv.Read(t, dir, name)
	})
}

func TestTheNoteTellsSynthesizedListsFromOthers(t *testing.T) {
	l, _ := open(t, looseDir(t))
	note := lists.ReadNote(read(t, l, lists.AssetMap))
	for _, name := range delivery.ListNames {
		if text := read(t, l, name); !note.Covers(name, text) || note.Covers(name, append(text, ' ')) {
			t.Errorf("%s: the note is %v", name, note)
		}
	}
	if note := lists.ReadNote(testenv.Read(t, testenv.Delivery(t), lists.AssetMap)); note != nil {
		t.Errorf("a real asset map has the note %v", note)
	}
	if _, err := l.Save(lists.AssetMap, lists.Save{Text: read(t, l, lists.AssetMap)}); !errors.Is(err, report.ErrDerived) {
		t.Errorf("saving the synthesized asset map: %v", err)
	}
}

func TestSavingASynthesizedCPLMakesAPackage(t *testing.T) {
	dir := looseDir(t)
	l, _ := open(t, dir)
	cpl := retitled(read(t, l, lists.CPL))
	if changed, err := l.Save(lists.CPL, lists.Save{Text: cpl, DryRun: true}); !changed || err != nil || len(testenv.Names(t, dir)) != 4 {
		t.Errorf("a dry run: %v, %v, leaving %v", changed, err, testenv.Names(t, dir))
	}
	_, err := l.Save(lists.CPL, lists.Save{Text: cpl})
	must(t, err)
	if isSealed(t, dir); !delivery.SameButForSeals(testenv.Read(t, dir, lists.CPL), cpl) || len(testenv.Names(t, dir)) != 8 || l.IsLoose(".") {
		t.Errorf("the folder has %v", testenv.Names(t, dir))
	}
}

func TestThePKLFollowsOnlyAGoodSaveOfTheCPL(t *testing.T) {
	dir := testenv.Delivery(t)
	l, _ := open(t, dir)
	cpl := testenv.Read(t, dir, lists.CPL)
	if changed, err := l.Save(lists.CPL, lists.Save{Text: cpl}); changed || err != nil {
		t.Errorf("the same text: %v, %v", changed, err)
	}
	if _, err := l.Save(lists.CPL, lists.Save{Text: cpl[:len(cpl)/2]}); err == nil || !bytes.Equal(testenv.Read(t, dir, lists.CPL), cpl) {
		t.Errorf("half the text: %v", err)
	}
	if changed, err := l.Save(lists.CPL, lists.Save{Text: retitled(cpl)}); !changed || err != nil || !bytes.Contains(testenv.Read(t, dir, lists.CPL), []byte(">New Sample")) {
		t.Errorf("a new title: %v, %v", changed, err)
	}
	isSealed(t, dir)
}

func TestFollowingAFileCanBeRepeated(t *testing.T) {
	dir := testenv.Delivery(t)
	l, files := open(t, dir)
	f, before := files.Get("isxd.mxf"), testenv.Read(t, dir, lists.PKL)
	_, err := f.Save(document.Frames.Child(1), mxffile.Save{Text: sample.Frame(77)})
	must(t, err)
	defer f.Claim()()
	edited := f.Flush(mxffile.ForSync)
	must(t, l.Follow(edited))
	isSealed(t, dir)
	once := testenv.Read(t, dir, lists.PKL)
	must(t, l.Follow(edited))
	if bytes.Equal(once, before) || !bytes.Equal(testenv.Read(t, dir, lists.PKL), once) || len(l.Book.List()) > 0 {
		t.Errorf("the PKL did not change exactly once, or %v", l.Book.List())
	}
}

func TestListsThatCouldNotBeWrittenAreFinishedLater(t *testing.T) {
	dir := testenv.Delivery(t)
	l, _ := open(t, dir)
	full := errors.New("disk full")
	l.Disk.Before = func(op journal.Op) error {
		if strings.Contains(op.Name, lists.PKL) {
			return full
		}
		return nil
	}
	if _, err := l.Save(lists.CPL, lists.Save{Text: retitled(testenv.Read(t, dir, lists.CPL))}); !errors.Is(err, full) {
		t.Fatal(err)
	}
	l.Disk.Before = nil
	l.FinishAll()
	if isSealed(t, dir); !bytes.Contains(testenv.Read(t, dir, lists.CPL), []byte(">New Sample")) || len(testenv.Names(t, dir)) != 8 {
		t.Errorf("the title is lost, or the folder has %v", testenv.Names(t, dir))
	}
}

func TestTheAssetMapFollowsARename(t *testing.T) {
	dir := testenv.Delivery(t)
	l, files := open(t, dir)
	f := files.Get("isxd.mxf")
	defer f.Claim()()
	must(t, l.Rename("isxd.mxf", "data.mxf", []*mxffile.File{f}, nil))
	if _, err := os.Stat(filepath.Join(dir, "isxd.mxf")); !errors.Is(err, fs.ErrNotExist) || f.Path() != "data.mxf" || !bytes.Contains(testenv.Read(t, dir, lists.AssetMap), []byte("<Path>data.mxf<")) {
		t.Errorf("the file is at %s, among %v", f.Path(), testenv.Names(t, dir))
	}
}
