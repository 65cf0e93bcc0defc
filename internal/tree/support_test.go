package tree_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	. "github.com/mxffs/mxffs/internal/tree"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

var must = testenv.Must

// looseTrack returns a folder with one ISXD file, a.mxf.
func looseTrack(t testing.TB, frames int) string {
	dir := testenv.QuickDir(t)
	must(t, sample.ISXD(filepath.Join(dir, "a.mxf"), frames))
	return dir
}

// writable returns options under which nothing is flushed until Sync.
func writable(t testing.TB) Options {
	return Options{Options: mxffile.Options{Writable: true, Quiet: time.Hour}, KeepDir: testenv.QuickDir(t)}
}

// recorded is writable, with a history.
func recorded(t testing.TB) Options {
	o := writable(t)
	o.History = history.Open(testenv.QuickDir(t), history.Options{Age: time.Hour})
	return o
}

func open(t testing.TB, source string, o Options) *Tree {
	t.Helper()
	tree, err := Open(source, o)
	must(t, err)
	t.Cleanup(func() { tree.Close() })
	return tree
}

func save(t *Tree, p string, text []byte) error {
	_, err := t.SaveFile(p, mxffile.Save{Text: text})
	return err
}

func removeFrom(t *Tree, p string) error {
	at := t.Find(p)
	return at.File.Remove(at.ID, nil)
}

func check(t *Tree) archive.Report { return archive.Check(t, report.NoMeter{}) }

func read(t testing.TB, tree *Tree, p string) []byte {
	t.Helper()
	text, err := tree.ReadFile(p)
	must(t, err)
	return text
}

// replace saves a document with the first occurrence of some text replaced.
func replace(t *Tree, p, old, with string) error {
	text, err := t.ReadFile(p)
	if err != nil {
		return err
	}
	if !bytes.Contains(text, []byte(old)) {
		panic(p + " lacks " + old)
	}
	return save(t, p, bytes.Replace(text, []byte(old), []byte(with), 1))
}

func synced(t testing.TB, tree *Tree) {
	t.Helper()
	if tree.Sync(); report.Any(tree.Status().Problems, report.Refused, report.Stuck, report.Dropped) {
		t.Fatal(tree.Problems())
	}
}

func names(t testing.TB, tree *Tree, dir string) (found []string) {
	t.Helper()
	l, err := tree.List(dir)
	must(t, err)
	for i := range l.Len() {
		found = append(found, l.At(i).Name)
	}
	return found
}

// An image is a folder without subfolders, in memory.
type image map[string][]byte

func imageOf(t testing.TB, dir string) image {
	entries, err := os.ReadDir(dir)
	must(t, err)
	im := image{}
	for _, e := range entries {
		im[e.Name()] = testenv.Read(t, dir, e.Name())
	}
	return im
}

func (im image) digest() [sha256.Size]byte {
	digest := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(im)) {
		fmt.Fprintln(digest, name, len(im[name]))
		digest.Write(im[name])
	}
	return [sha256.Size]byte(digest.Sum(nil))
}

func (im image) write(t testing.TB, dir string) {
	must(t, os.RemoveAll(dir))
	must(t, os.Mkdir(dir, 0o755))
	for name, data := range im {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
}
