package history_test

import (
	"cmp"
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
)

// The fixtures are what users may have stored, and stay for good. A new version of the format gets a new folder.
var newFixture = flag.String("fixtures", "", "write this version's fixture into a new folder")

func TestVersion1IsUndone(t *testing.T) { fixtureIsUndone(t, testenv.Fixture(t, "history-v1")) }

func TestThisVersionUndoesItsOwnFixture(t *testing.T) {
	dir := cmp.Or(*newFixture, filepath.Join(t.TempDir(), "fixture"))
	writeFixture(t, dir)
	fixtureIsUndone(t, testenv.Copy(t, dir))
}

// fixtureIsUndone finds the changes although the folder that they were made in is gone, and the files' times are new.
func fixtureIsUndone(t *testing.T, dir string) {
	dir = source.Resolved(dir)
	s := (&site{t: t, dir: filepath.Join(dir, "delivery"), state: filepath.Join(dir, "history")}).reopened(month)
	s.logIs(".", "5 new.bin new.bin", "4 c.bin c.bin", "3 b.bin b.bin", "2 c.bin frames/000001.xml,PKL.xml", "1 c.bin header.xml,PKL.xml")
	s.undo(".", 5)
	s.same(s.image(), s.imageOf(filepath.Join(dir, "original")), "after undo")
}

// writeFixture uses every kind of record, in changes that never expire.
func writeFixture(t *testing.T, dir string) {
	s := newSite(t, history.Options{Age: math.MaxInt64})
	for _, name := range []string{"a", "b"} {
		s.put(name+".bin", s.get(name + ".mxf")[:1000])
		s.put(name+".mxf", nil)
	}
	testenv.Must(t, os.CopyFS(filepath.Join(dir, "original"), os.DirFS(s.dir)))
	c := s.store.Begin("ann")
	never, err := c.Record(s.patch("a.bin", 0, "never").Part)
	s.must(err)
	s.must(try(c, s.patch("a.bin", 100, "one"), s.replace("PKL.xml", []byte("<One/>"))))
	never.Retract()
	s.commit(s.rebuild("a.bin", 200, 10, "two"), s.replace("PKL.xml", []byte("<Two/>")))
	s.commit(s.replace("b.bin", nil))
	s.commit(s.rename("a.bin", "c.bin"))
	s.commit(s.replace("new.bin", []byte("five")))
	testenv.Must(t, os.CopyFS(filepath.Join(dir, "delivery"), os.DirFS(s.dir)))
	testenv.Must(t, os.CopyFS(filepath.Join(dir, "history"), os.DirFS(s.state)))
	s.must(os.RemoveAll(s.dir))
}
