package catalog

import (
	"crypto/sha1"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

var (
	must    = testenv.Must
	trackID = uuid.MustParse("75706288-dcdc-5eb1-9ba9-8c33ecf70209") // of the sample's isxd.mxf
)

// shelf returns an empty folder and its catalog.
func shelf(t *testing.T) (string, *Catalog) {
	dir := filepath.Join(testenv.QuickDir(t), "around", "shelf")
	must(t, os.MkdirAll(dir, 0o777))
	folder, err := source.OpenFolder(dir)
	must(t, err)
	t.Cleanup(func() { folder.Close() })
	return dir, New(folder, &journal.Disk{Folder: folder}, false)
}

func sampled(t *testing.T, name string) []byte {
	return testenv.Read(t, testenv.Root(), "testdata", "delivery", name)
}

// pack writes the sample's lists into a folder, with pairs of texts replaced in the PKL and the asset map.
func pack(t *testing.T, dir, name string, pairs ...string) {
	testenv.Write(t, sampled(t, "CPL.xml"), dir, name, "CPL.xml")
	for _, list := range []string{"PKL.xml", "ASSETMAP.xml"} {
		testenv.Write(t, []byte(strings.NewReplacer(pairs...).Replace(string(sampled(t, list)))), dir, name, list)
	}
}

// supplement writes a package that plays the sample's isxd.mxf, and does not hold it.
func supplement(t *testing.T, dir, name string) {
	pack(t, dir, name, trackID.String(), uuid.NewString(), "isxd.mxf", "other.mxf")
}

func named(t *testing.T, holders []Holder, want ...string) {
	t.Helper()
	var got []string
	for _, h := range holders {
		got = append(got, h.Dir+":"+h.Path)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHoldersComeNearestFirst(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, ".", "isxd.mxf", "a/b/isxd.mxf")
	pack(t, dir, "a")
	pack(t, dir, "a/b")
	named(t, c.Holders("a/b/isxd.mxf"), "a/b:isxd.mxf", ".:a/b/isxd.mxf")
	named(t, c.Holders("a/PKL.xml"), "a:PKL.xml")
	named(t, c.Holders("a/notes.txt"))
}

func TestAListedHashIsExpectedOnlyAtTheListedSize(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "a")
	data := sampled(t, "isxd.mxf")
	want := Seal{sha1.Sum(data), int64(len(data))}
	if got := c.Listed("a/isxd.mxf"); got != want || c.Listed("a/other.mxf") != (Seal{}) {
		t.Errorf("listed as %v, not %v", got, want)
	}
	if hash, ok := c.Expected("a/isxd.mxf", want.Size); !ok || hash != want.Hash {
		t.Errorf("expected %v, %v", hash, ok)
	}
	if _, ok := c.Expected("a/isxd.mxf", want.Size+1); ok {
		t.Error("a file of another size has a hash")
	}
}

func TestTouchAndResetShowChangesAtOnce(t *testing.T) {
	dir, c := shelf(t)
	named(t, c.Holders("a/b/isxd.mxf"))
	pack(t, dir, "a", "isxd.mxf", "b/isxd.mxf")
	c.Touch("a/b")
	named(t, c.Holders("a/b/isxd.mxf"), "a:b/isxd.mxf")
	must(t, os.RemoveAll(filepath.Join(dir, "a")))
	c.Reset()
	if named(t, c.Holders("a/b/isxd.mxf")); c.Touches() != 2 {
		t.Errorf("%d touches", c.Touches())
	}
}

func TestOnlyTheLeastRecentlyUsedFolderIsForgotten(t *testing.T) {
	_, c := shelf(t)
	use := func(n int) { _, _ = c.Package(fmt.Sprint(n)) } // a folder that is missing is remembered too
	for n := range maxFolders {
		use(n)
	}
	use(0)
	use(maxFolders)
	for n := range maxFolders + 1 {
		if known := c.folders.Contains(fmt.Sprint(n)); known != (n != 1) {
			t.Errorf("folder %d: known %v", n, known)
		}
	}
}

func TestAListThatWaitsInAJournalIsReadFromThere(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "a")
	batch, err := c.disk.Begin("a")
	must(t, err)
	c.disk.Before = func(op journal.Op) error {
		if strings.Contains(op.Name, "CPL.xml") {
			return errors.New("disk full")
		}
		return nil
	}
	if accepted, err := batch.Write([]journal.File{{Name: "CPL.xml", Data: []byte("<new/>")}}); !accepted || err == nil {
		t.Fatalf("accepted %v, %v", accepted, err)
	}
	for p, want := range map[string]string{"a/CPL.xml": "<new/>", "a/PKL.xml": string(sampled(t, "PKL.xml"))} {
		if got, err := c.ReadFile(p); err != nil || string(got) != want {
			t.Errorf("%s is %.40q, %v", p, got, err)
		}
	}
}
