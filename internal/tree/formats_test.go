package tree_test

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/report"
	. "github.com/mxffs/mxffs/internal/tree"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

// The fixtures are what users may have stored, and stay for good. A new version of a format gets a new folder.
var newFixtures = flag.String("fixtures", "", "write this version's fixtures into a new folder")

func TestVersion1JournalsAreFinished(t *testing.T) { journalsAreFinished(t, testenv.Fixture(t, "v1")) }

func TestVersion2JournalsAreFinished(t *testing.T) { stepsAreFinished(t, testenv.Fixture(t, "v2")) }

// stepsAreFinished wants each folder, in which a batch has taken its first step, to become like the one beside it.
func stepsAreFinished(t *testing.T, fixtures string) {
	for _, name := range []string{"removal", "move", "edit", "install"} {
		t.Run(name, func(t *testing.T) {
			dir, want := testenv.Copy(t, filepath.Join(fixtures, "steps-"+name)), imageOf(t, filepath.Join(fixtures, "steps-"+name+"-finished"))
			if version := imageOf(t, dir)[journal.FolderJournal][15]; version != 2 {
				t.Errorf("the journal has version %d", version)
			}
			if problems := open(t, dir, writable(t)).Close(); len(problems) > 0 || imageOf(t, dir).digest() != want.digest() {
				t.Errorf("recovery leaves %v, and the problems %v", testenv.Names(t, dir), problems)
			}
		})
	}
}

func writeStepFixtures(t *testing.T, dir string) {
	// Each is taken just before the operation that follows its first step.
	keep := func(name, kind, suffix string, last step, first ...step) {
		source, o := smallPackage(t), recorded(t)
		var armed bool
		var cut image
		o.BeforeWrite = func(op journal.Op) error {
			if armed && cut == nil && op.Kind == kind && strings.HasSuffix(op.Name, suffix) {
				cut = imageOf(t, source)
			}
			return nil
		}
		tree := open(t, source, o)
		for _, s := range first {
			must(t, s(tree))
		}
		armed = true
		must(t, last(tree))
		cut.write(t, filepath.Join(dir, "steps-"+name))
		imageOf(t, source).write(t, filepath.Join(dir, "steps-"+name+"-finished"))
	}
	keep("removal", "remove", lists.PKL, removeLists)
	keep("move", "create", "-new", move("a.mxf", "b.mxf"))
	keep("edit", "write", "a.mxf", undo, rename, flush)
	keep("install", "close", "-ready", undo, editFrame, flush)
}

func journalsAreFinished(t *testing.T, fixtures string) {
	for name, want := range map[string]map[string]string{
		"pending":     {"a.mxf/header.xml": nameTag + "xxxx", "a.mxf/frames/000001.xml": "longer", "a.mxf/frames/000004.xml": "<Number>4<", "a.mxf/static/9.xml": "<a/>"},
		"in-place":    {"a.mxf/header.xml": nameTag + "one "},
		"new-file":    {"a.mxf/frames/000000.xml": "<Number>0<"},
		"lists":       {lists.CPL: "<ContentTitle>one "},
		"renumbering": {"a.mxf/header.xml": "mxffs reissue"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Copy(t, filepath.Join(fixtures, "journal-"+name))
			if problems := open(t, dir, writable(t)).Close(); len(problems) > 0 {
				t.Fatal(problems)
			}
			tree := open(t, dir, Options{})
			for p, text := range want {
				if !bytes.Contains(read(t, tree, p), []byte(text)) {
					t.Errorf("%s lacks %s", p, text)
				}
			}
			if found := check(tree); len(found.Errors) > 0 || strings.Contains(strings.Join(slices.Collect(maps.Keys(imageOf(t, dir))), " "), "mxffs-") {
				t.Errorf("a journal is left, or %v", found.Errors)
			}
		})
	}
}

func TestANewerJournalIsLeftAlone(t *testing.T) {
	dir := testenv.Fixture(t, "v1/journal-pending")
	log := testenv.Read(t, dir, ".a.mxf.mxffs-journal")
	log[15] = 3
	must(t, os.WriteFile(filepath.Join(dir, ".a.mxf.mxffs-journal"), log, 0o644))
	before := imageOf(t, dir).digest()
	tree := open(t, dir, writable(t))
	if err := rename(tree); err == nil {
		t.Error("a save was accepted")
	}
	if problems := tree.Close(); !strings.Contains(problems[len(problems)-1].Message, "newer mxffs") || imageOf(t, dir).digest() != before {
		t.Error(problems)
	}
}

func TestThisVersionFinishesItsOwnJournals(t *testing.T) {
	dir := cmp.Or(*newFixtures, filepath.Join(t.TempDir(), "fixtures"))
	writeFixtures(t, dir)
	journalsAreFinished(t, dir)
	writeStepFixtures(t, dir)
	stepsAreFinished(t, dir)
}

func writeFixtures(t *testing.T, dir string) {
	must(t, os.Mkdir(dir, 0o755))
	// Each stops at the first operation on a file with this ending.
	keep := func(name, source, stop string, steps ...step) {
		o := writable(t)
		stopped := false
		o.BeforeWrite = func(op journal.Op) error {
			if stopped = stopped || strings.HasSuffix(op.Name, stop); stopped {
				return errors.New("stopped")
			}
			return nil
		}
		tree := open(t, source, o)
		for _, s := range steps {
			_ = s(tree) // some are cut short on purpose
		}
		tree.Abort()
		imageOf(t, source).write(t, filepath.Join(dir, "journal-"+name))
	}
	keep("pending", smallPackage(t), "-new", outgrow, editFrame, sameSize, put("a.mxf/frames/000002.xml", sample.Frame(2)),
		put("a.mxf/frames/000004.xml", sample.Frame(4)), put("a.mxf/static/9.xml", []byte("<a/>")), remove("a.mxf/static/2.xml"))
	keep("in-place", smallPackage(t), "a.mxf", rename)
	keep("new-file", testenv.QuickDir(t), "-new", makeNew, put("a.mxf/frames/000000.xml", sample.Frame(0)))
	keep("lists", smallPackage(t), "-new", durably(lists.CPL, "<ContentTitle>", "<ContentTitle>one "))
	keep("renumbering", smallPackage(t), "a.mxf", reissue)
	edited := open(t, looseTrack(t, 2), writable(t))
	must(t, errors.Join(rename(edited), editFrame(edited)))
	edited.Close()
	var withMedia Options
	withMedia.Media = true
	_, faults := archive.Export(open(t, edited.Name(), withMedia), filepath.Join(dir, "archive"), report.NoMeter{})
	must(t, errors.Join(faults...))
}
