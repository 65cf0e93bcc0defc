//go:build unix

package tree_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

// contents is imageOf for a folder with subfolders.
func contents(t testing.TB, dir string) image {
	im := image{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(p string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			im[p] = testenv.Read(t, dir, p)
		}
		return err
	}))
	return im
}

func holds(t testing.TB, dir string, want image) {
	t.Helper()
	if got := contents(t, dir); got.digest() != want.digest() {
		t.Fatalf("the folder differs; it has %v, want %v", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}

func take(t testing.TB, tree *Tree, steps ...step) {
	t.Helper()
	for _, s := range steps {
		must(t, s(tree))
	}
}

func changes(t testing.TB, o Options, local string) []*history.Entry {
	t.Helper()
	found, err := o.History.Find(local)
	must(t, err)
	return found
}

func undoAt(o Options, local string, from int64) error {
	_, err := Undo{Options: o, Store: o.History, Path: local, From: from}.Run()
	return err
}

func says(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want %q", err, text)
	}
}

func TestAnyRunOfChangesIsUndoneByteForByte(t *testing.T) {
	outgrowOnce := func(t *Tree) error {
		if text, err := t.ReadFile("a.mxf/header.xml"); err != nil || bytes.Contains(text, []byte("xxxx")) {
			return err
		}
		return outgrow(t)
	}
	renamePKL := func(t *Tree) error {
		if source.Exists(t.Source, lists.PKL) {
			return t.Rename(lists.PKL, "list.xml", nil)
		}
		return t.Rename("list.xml", lists.PKL, nil)
	}
	steps := []step{rename, outgrowOnce, editFrame, retitle, reissue, undo, renamePKL}
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random, dir, o := rand.New(rand.NewPCG(seed, 0)), smallPackage(t), recorded(t)
			tree, before := open(t, dir, o), map[int64]image{}
			for i := range 10 {
				was, known := contents(t, dir), len(changes(t, o, dir))
				take(t, tree, steps[min(i*len(steps), random.IntN(len(steps)))], flush)
				if all := changes(t, o, dir); len(all) > known {
					before[all[len(all)-known-1].Change] = was
				}
			}
			last := contents(t, dir)
			for _, n := range slices.Sorted(maps.Keys(before)) {
				must(t, undoAt(o, dir, n))
				if holds(t, dir, before[n]); before[n].digest() != last.digest() {
					must(t, undoAt(o, dir, 0))
				}
				holds(t, dir, last)
			}
		})
	}
}

func TestAChangeHasItsDocumentsAndItsLists(t *testing.T) {
	dir, o := smallPackage(t), recorded(t)
	tree := open(t, dir, o)
	take(t, tree, rename, editFrame, sameSize, flush)
	all := changes(t, o, dir)
	if len(all) != 1 || !slices.Equal(all[0].Documents[:3], []string{"header.xml", "frames/000001.xml", "frames/000002.xml"}) || !slices.Contains(all[0].Documents, lists.PKL) {
		t.Fatalf("there are %d changes, the last of %v", len(all), all[0].Documents)
	}
}

func TestListsThatFollowAfterACrashJoinTheChange(t *testing.T) {
	dir, o := smallPackage(t), recorded(t)
	original, tree := contents(t, dir), open(t, dir, o)
	take(t, tree, rename)
	tree.Abort()
	must(t, undoAt(o, filepath.Join(dir, "a.mxf"), 0))
	holds(t, dir, original)
}

func TestUndoOfAFileTakesAlongListsAboveIt(t *testing.T) {
	dir, o := smallPackage(t), recorded(t)
	must(t, os.Mkdir(filepath.Join(dir, "reel"), 0o755))
	tree := open(t, dir, o)
	take(t, tree, move("a.mxf", "reel/a.mxf"))
	moved := contents(t, dir)
	take(t, tree, durably("reel/a.mxf/header.xml", nameTag, nameTag+"one "), flush)
	must(t, undoAt(o, filepath.Join(dir, "reel", "a.mxf"), 0))
	holds(t, dir, moved)
}

func TestUndoRefusesAndChangesNothing(t *testing.T) {
	for want, meddle := range map[string]func(dir string) error{
		"a.mxf is write-protected":   func(dir string) error { return os.Chmod(filepath.Join(dir, "a.mxf"), 0o444) },
		"PKL.xml is write-protected": func(dir string) error { return os.Chmod(filepath.Join(dir, lists.PKL), 0o444) },
		"CPL.xml: something else": func(dir string) error {
			return os.WriteFile(filepath.Join(dir, lists.CPL), append(testenv.Read(t, dir, lists.CPL), '\n'), 0o644)
		},
	} {
		t.Run(want, func(t *testing.T) {
			dir, o := smallPackage(t), recorded(t)
			take(t, open(t, dir, o), editFrame, flush)
			must(t, meddle(dir))
			before := contents(t, dir)
			says(t, undoAt(o, dir, 0), want)
			says(t, undoAt(o, dir, 7), "no change 7")
			holds(t, dir, before)
		})
	}
}

func TestUndoLeavesAnotherLinkAloneAndKeepsTheMode(t *testing.T) {
	dir, o := loose(t), recorded(t)
	file, backup, original := filepath.Join(dir, "a.mxf"), filepath.Join(testenv.QuickDir(t), "backup"), contents(t, dir)
	must(t, os.Chmod(file, 0o640))
	take(t, open(t, dir, o), rename)
	edited := testenv.Read(t, file)
	must(t, os.Link(file, backup))
	must(t, undoAt(o, file, 0))
	holds(t, dir, original)
	if info, err := os.Stat(file); err != nil || info.Mode() != 0o640 || !bytes.Equal(testenv.Read(t, backup), edited) {
		t.Errorf("the other link has changed, or the file is %v: %v", info, err)
	}
}

func TestANewFileIsRemovedByUndoAndMadeAgainByTheNext(t *testing.T) {
	dir, o := testenv.QuickDir(t), recorded(t)
	tree := open(t, dir, o)
	take(t, tree, makeNew, put("a.mxf/frames/000000.xml", sample.Frame(0)), flush)
	must(t, os.Chmod(filepath.Join(dir, "a.mxf"), 0o600))
	made := contents(t, dir)
	take(t, tree, undo)
	holds(t, dir, image{})
	take(t, tree, undo)
	holds(t, dir, made)
	if info, err := os.Stat(filepath.Join(dir, "a.mxf")); err != nil || info.Mode() != 0o600 {
		t.Errorf("the file is %v: %v", info, err)
	}
}

func TestAHeaderEditOfALargeFileIsUndoneInPlaceAfterACrash(t *testing.T) {
	dir, o := testenv.QuickDir(t), writable(t)
	file := filepath.Join(dir, "a.mxf")
	must(t, sample.Picture(file, 12, 1<<20, false))
	original := contents(t, dir)
	o.History = history.Open(testenv.QuickDir(t), history.Options{Age: time.Hour, Bound: 64 << 10})
	crashing := o
	crashing.BeforeWrite = func(op journal.Op) error {
		if op.Kind == "remove" {
			return syscall.EIO
		}
		return nil
	}
	tree := open(t, dir, crashing)
	take(t, tree, rename)
	tree.Abort()
	o.BeforeWrite = func(op journal.Op) error {
		if strings.HasSuffix(op.Name, "-ready") {
			return errors.New("the file is being copied")
		}
		return nil
	}
	must(t, undoAt(o, file, 0))
	holds(t, dir, original)
}

func TestAChangeThatCannotBeRecordedIsNotMade(t *testing.T) {
	dir, o := smallPackage(t), writable(t)
	original := contents(t, dir)
	o.History = history.Open(testenv.QuickDir(t), history.Options{Age: time.Hour, Bound: 100})
	tree := open(t, dir, o)
	for _, s := range []step{rename, retitle, replaceFile, removeLists, move("a.mxf", "b.mxf")} {
		says(t, s(tree), "--no-history")
		holds(t, dir, original)
	}
	tree.Problems()
	take(t, tree, editFrame)
	for range 2 {
		if tree.Sync(); !report.Any(tree.Problems(), report.Stuck) || !bytes.Equal(testenv.Read(t, dir, "a.mxf"), original["a.mxf"]) {
			t.Fatal("the save is not stuck")
		}
	}
	tree.Close()
	if open(t, dir, writable(t)).Close(); !bytes.Contains(testenv.Read(t, dir, "a.mxf"), []byte("longer")) {
		t.Error("the save is lost")
	}
}

func TestAKilledUndoOfSeveralFilesIsWholeOrNothing(t *testing.T) {
	dir, kept, o := testenv.Delivery(t), testenv.QuickDir(t), writable(t)
	o.History = history.Open(kept, history.Options{Age: time.Hour})
	original, tree := contents(t, dir), open(t, dir, o)
	take(t, tree, durably("isxd.mxf/frames/000001.xml", "<Number>", "<!-- longer --><Number>"), flush, move("sound.mxf", "mix.mxf"))
	_, err := archive.Reissue(tree, []string{"isxd.mxf", "mix.mxf", "subtitles.mxf"})
	must(t, err)
	tree.Close()
	edited := contents(t, dir)
	var killed []image
	store := o.History
	o.History, o.BeforeWrite = nil, func(journal.Op) error {
		killed = append(killed, contents(t, dir))
		return nil
	}
	_, err = Undo{Options: o, Store: store, Path: dir, From: 1}.Run()
	must(t, err)
	holds(t, dir, original)
	want := edited
	for i, im := range slices.CompactFunc(killed, func(a, b image) bool { return a.digest() == b.digest() }) {
		im.write(t, dir)
		if problems := open(t, dir, writable(t)).Close(); len(problems) > 0 {
			t.Fatal(i, problems)
		}
		if contents(t, dir).digest() == original.digest() {
			want = original
		}
		holds(t, dir, want)
	}
	holds(t, dir, original)
}

func TestWhatWaitsForASyncIsPendingAndNotStuck(t *testing.T) {
	for name, s := range map[string]step{
		"a frame in the middle is removed": remove("a.mxf/frames/000001.xml"),
		"the last frame is removed":        remove("a.mxf/frames/000003.xml"),
		"a file is begun": func(t *Tree) error {
			_, err := t.Files.Create("b.mxf", source.Access{Mode: 0o644})
			return err
		},
	} {
		dir := loose(t)
		original, tree := testenv.Read(t, dir, "a.mxf"), open(t, dir, writable(t))
		take(t, tree, s)
		f := tree.Files.Active()[0]
		release := f.Claim()
		f.Flush(mxffile.WhenQuiet)
		release()
		if status := tree.Status(); len(status.Pending) != 1 || len(status.Problems) > 0 || !bytes.Equal(testenv.Read(t, dir, "a.mxf"), original) {
			t.Errorf("%s: %+v", name, status)
		}
	}
}
