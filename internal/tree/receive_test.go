//go:build unix

package tree_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

func given(data []byte) func(*Tree) ([]byte, error) {
	return func(*Tree) ([]byte, error) { return data, nil }
}

// versionOf returns the bytes that steps make of a copy of a folder's a.mxf.
func versionOf(t *testing.T, dir string, steps ...step) []byte {
	copied := testenv.Copy(t, dir)
	take(t, open(t, copied, writable(t)), append(steps, flush)...)
	return testenv.Read(t, copied, "a.mxf")
}

func isSound(t *testing.T, tree *Tree) {
	t.Helper()
	if found := check(tree); len(found.Errors) > 0 {
		t.Fatal(found.Errors)
	}
}

func TestACopyReplacesAFileAfterItsSaves(t *testing.T) {
	dir, o := smallPackage(t), recorded(t)
	file, newer, noon := filepath.Join(dir, "a.mxf"), versionOf(t, dir, outgrow), time.Unix(1_700_000_000, 0)
	must(t, os.Chmod(file, 0o640))
	tree := open(t, dir, o)
	take(t, tree, editFrame)
	name, copied, err := tree.Disk.Incoming("a.mxf")
	must(t, err)
	_, err = copied.Write(newer)
	must(t, errors.Join(err, os.Chtimes(filepath.Join(dir, name), noon, noon)))
	must(t, tree.Receive(tree.Files.Get("a.mxf"), mxffile.Copy{Name: name, File: copied}))
	info, err := os.Stat(file)
	if err != nil || info.Mode() != 0o640 || !info.ModTime().Equal(noon) || !bytes.Equal(testenv.Read(t, file), newer) || len(contents(t, dir)) != 5 {
		t.Fatalf("the file is %v among %v: %v", info, testenv.Names(t, dir), err)
	}
	if isSound(t, tree); bytes.Contains(read(t, tree, "a.mxf/frames/000001.xml"), []byte("longer")) {
		t.Error("a frame of the old file shows")
	}
	take(t, tree, undo)
	if isSound(t, tree); !bytes.Contains(testenv.Read(t, file), []byte("longer")) {
		t.Error("the save is not in the history")
	}
}

func TestARefusedCopyChangesNothing(t *testing.T) {
	dir := smallPackage(t)
	tree, renumbered := open(t, dir, recorded(t)), versionOf(t, dir, reissue)
	original := contents(t, dir)
	says(t, receive(given(renumbered))(tree), "the package knows it as")
	must(t, os.Chmod(filepath.Join(dir, "a.mxf"), 0o444))
	says(t, replaceFile(tree), "write-protected")
	holds(t, dir, original)
	must(t, os.Chmod(filepath.Join(dir, "a.mxf"), 0o644))
	take(t, tree, put("a.mxf/frames/000009.xml", sample.Frame(9)))
	says(t, replaceFile(tree), "saves pending")
}

func TestTheFileThatTheListsVouchForRepairsAPackageThatCannotFollow(t *testing.T) {
	dir := smallPackage(t)
	original := contents(t, dir)
	testenv.Write(t, original["a.mxf"][:100], dir, "a.mxf")
	must(t, os.Chmod(filepath.Join(dir, lists.PKL), 0o444))
	take(t, open(t, dir, recorded(t)), receive(given(original["a.mxf"])))
	holds(t, dir, original)
}

func TestDocumentsThatComeBeforeTheirFileBecomeSaves(t *testing.T) {
	dir := testenv.QuickDir(t)
	take(t, open(t, dir, recorded(t)), makeNew, put("a.mxf/frames/000001.xml", sample.Frame(77)), receive(track(4)))
	if left := contents(t, dir); len(left) != 1 || !bytes.Contains(left["a.mxf"], sample.Frame(77)) || !bytes.Contains(left["a.mxf"], sample.Frame(3)) {
		t.Errorf("the folder has %v, or other frames", testenv.Names(t, dir))
	}
}

func TestAnInterruptedCopyIsNamedUnlessItIsEmpty(t *testing.T) {
	dir := loose(t)
	testenv.Write(t, []byte("part"), dir, ".a.mxf.one.mxffs-incoming")
	testenv.Write(t, nil, dir, ".a.mxf.two.mxffs-incoming")
	problems := open(t, dir, writable(t)).Close()
	if len(problems) != 1 || string(testenv.Read(t, problems[0].Kept)) != "part" || len(contents(t, dir)) != 2 {
		t.Errorf("the folder has %v, and the problems are %v", testenv.Names(t, dir), problems)
	}
}

func TestAnAssetMapFollowsAFolderAndUndoTakesBothBack(t *testing.T) {
	dir := smallPackage(t)
	must(t, os.Mkdir(filepath.Join(dir, "reel"), 0o755))
	tree := open(t, dir, recorded(t))
	take(t, tree, move("a.mxf", "reel/a.mxf"))
	before := contents(t, dir)
	take(t, tree, move("reel", "one"))
	if isSound(t, tree); !bytes.Contains(testenv.Read(t, dir, lists.AssetMap), []byte(">one/a.mxf<")) {
		t.Error("the asset map has not followed")
	}
	renamed := contents(t, dir)
	take(t, tree, undo)
	holds(t, dir, before)
	take(t, tree, undo)
	holds(t, dir, renamed)
}

func TestWhatAListIsRenamedOverComesBack(t *testing.T) {
	dir := smallPackage(t)
	testenv.Write(t, []byte("notes"), dir, "notes.xml")
	original := contents(t, dir)
	take(t, open(t, dir, recorded(t)), move(lists.CPL, "notes.xml"), undo)
	holds(t, dir, original)
}

func TestARenameThatWouldBreakAPackageIsRefused(t *testing.T) {
	dir := testenv.QuickDir(t)
	imageOf(t, smallPackage(t)).write(t, filepath.Join(dir, "p"))
	testenv.Write(t, []byte("notes"), dir, "p", "notes.xml")
	original, tree := contents(t, dir), open(t, dir, recorded(t))
	for _, test := range []struct {
		from, to string
		want     error
	}{
		{"p/a.mxf", "a.mxf", lists.ErrLeaves},
		{"p/ASSETMAP.xml", "ASSETMAP.xml", lists.ErrLeaves},
		{"p/ASSETMAP.xml", "p/map.xml", fs.ErrPermission},
		{"p/CPL.xml", "p/PKL.xml", fs.ErrPermission},
		{"p/notes.xml", "p/CPL.xml", fs.ErrPermission},
		{"p/notes.xml", "p/a.mxf", fs.ErrExist},
	} {
		for _, err := range []error{tree.Lists.VetRename(test.from, test.to, nil), tree.Lists.Rename(test.from, test.to, nil, nil)} {
			if !errors.Is(err, test.want) {
				t.Errorf("%s to %s: %v", test.from, test.to, err)
			}
		}
		holds(t, dir, original)
	}
	take(t, tree, move("p/ASSETMAP.xml", "p/ASSETMAP"), move("p", "q"))
	isSound(t, tree)
}

func TestListsAreRemovedOnlyAsTheyWereSeen(t *testing.T) {
	dir := smallPackage(t)
	original, tree := contents(t, dir), open(t, dir, recorded(t))
	err := tree.Lists.Remove([]string{lists.CPL, lists.PKL}, [][32]byte{sha256.Sum256(original[lists.CPL]), {}}, nil)
	if holds(t, dir, original); !errors.Is(err, report.ErrStale) {
		t.Error(err)
	}
}

func TestAFailedCloseReachesTheSync(t *testing.T) {
	for _, suffix := range []string{".a.mxf.mxffs-new", ".a.mxf.mxffs-journal", ".PKL.xml.mxffs-new"} {
		o := writable(t)
		o.BeforeWrite = func(op journal.Op) error {
			if op.Kind == "close" && op.Name == suffix {
				return syscall.ENOSPC
			}
			return nil
		}
		tree := open(t, smallPackage(t), o)
		take(t, tree, editFrame)
		says(t, flush(tree), syscall.ENOSPC.Error())
	}
}

func TestAJournalThatCannotBeAppliedIsReportedWhileItIsThere(t *testing.T) {
	for fixture, test := range map[string]struct{ changed, journal string }{
		"pending": {"a.mxf", ".a.mxf.mxffs-journal"},
		"lists":   {lists.CPL, journal.FolderJournal},
	} {
		dir := testenv.Fixture(t, "v1/journal-"+fixture)
		testenv.Write(t, append(testenv.Read(t, dir, test.changed), '\n'), dir, test.changed)
		tree := open(t, dir, writable(t))
		for range 3 {
			tree.Sync()
			if problems := tree.Problems(); len(problems) != 1 || !strings.Contains(problems[0].Message, "does not belong") {
				t.Fatal(fixture, problems)
			}
		}
		must(t, os.Remove(filepath.Join(dir, test.journal)))
		synced(t, tree)
	}
}
