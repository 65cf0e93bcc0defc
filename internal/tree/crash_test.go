//go:build unix

package tree_test

import (
	"crypto/sha1"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/report"
	. "github.com/mxffs/mxffs/internal/tree"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func loose(t testing.TB) string { return looseTrack(t, 4) }

// pictures returns a folder with one PHDR file, a.mxf.
func pictures(t testing.TB) string {
	dir := testenv.QuickDir(t)
	must(t, sample.Picture(filepath.Join(dir, "a.mxf"), 4, 700, true))
	return dir
}

// commits holds every kind of commit. Steps before a nil one only set the scene, since other rows try them.
var commits = []struct {
	name    string
	source  func(testing.TB) string
	noStamp bool
	steps   []step
}{
	{"header in place", loose, false, []step{rename, renameAgain}},
	{"header in place, resealed", smallPackage, false, []step{rename, renameAgain, flush}},
	{"header rebuilt, resealed", smallPackage, false, []step{outgrow, flush}},
	{"frames rebuilt", loose, false, []step{editFrame, sameSize, flush, editFrame, flush}},
	{"same size, unstamped", smallPackage, true, []step{sameSize, flush}},
	{"frames in place", loose, false, []step{sameSize, sameSizeToo, flush, sameSizeAgain, flush}},
	{"frame and header in place, resealed", smallPackage, false, []step{rename, sameSize, flush}},
	{"frame between pictures in place, then undone", pictures, false, []step{sameSize, flush, undo}},
	{"frame in place past a gap", loose, false, []step{
		put("a.mxf/frames/000005.xml", sample.Frame(5)), sameSize, func(t *Tree) error { t.Sync(); return nil },
		sameSizeAgain, put("a.mxf/frames/000004.xml", sample.Frame(4)), flush,
	}},
	{"in place, then rebuilt", smallPackage, false, []step{rename, editFrame, renameAgain, flush}},
	{"frames and statics added and removed", loose, false, []step{
		put("a.mxf/frames/000004.xml", sample.Frame(4)), put("a.mxf/static/9.xml", []byte("<a/>")), flush,
		remove("a.mxf/frames/000004.xml"), remove("a.mxf/static/9.xml"), flush,
	}},
	{"work carried past a gap", smallPackage, false, []step{
		put("a.mxf/frames/000005.xml", sample.Frame(5)), editFrame, func(t *Tree) error { t.Sync(); return nil },
		put("a.mxf/frames/000004.xml", sample.Frame(4)), flush,
	}},
	{"new file", func(t testing.TB) string { return testenv.QuickDir(t) }, false, []step{
		makeNew,
		put("a.mxf/frames/000000.xml", sample.Frame(0)), put("a.mxf/frames/000001.xml", sample.Frame(1)), flush,
	}},
	{"frames and a static document at once", dolbyTrack, false, []step{regrade, flush, undo}},
	{"CPL saved", smallPackage, false, []step{retitle}},
	{"loose files packaged", loose, false, []step{retitle}},
	{"reissue", smallPackage, false, []step{reissue}},
	{"file received", func(t testing.TB) string { return testenv.QuickDir(t) }, false, []step{makeNew, receive(track(4))}},
	{"file replaced, then undone", smallPackage, false, []step{replaceFile, undo}},
	{"list renamed, then undone", smallPackage, false, []step{move(lists.CPL, "playlist.xml"), undo}},
	{"lists removed, then undone", loose, false, []step{retitle, nil, removeLists, undo}},
	{"undone in place, and redone", loose, false, []step{rename, nil, undo, undo}},
	{"undone in place, with lists", smallPackage, false, []step{rename, flush, nil, undo}},
	{"rebuild undone, with lists", smallPackage, false, []step{editFrame, flush, nil, undo}},
	{"removal of a frame undone", loose, false, []step{remove("a.mxf/frames/000003.xml"), flush, nil, undo}},
}

var meaning = regexp.MustCompile(`<(PackageName|ContentTitle)>[^<]{0,40}|mxffs reissue`)

// stateOf sums up what saves have made of a tree, without the Ids and dates that differ from run to run.
func stateOf(t testing.TB, tree *Tree) string {
	var state []string
	for _, dir := range []string{"a.mxf/frames", "a.mxf/static"} {
		l, err := tree.List(dir)
		for i := 0; err == nil && i < l.Len(); i++ {
			state = append(state, fmt.Sprintf("%s %.4x", l.At(i).Name, sha1.Sum(read(t, tree, dir+"/"+l.At(i).Name))))
		}
	}
	if state == nil {
		return ""
	}
	text := read(t, tree, "a.mxf/header.xml")
	if cpl, err := tree.Catalog.ReadFile(lists.CPL); err == nil {
		text = append(text, cpl...)
	}
	return strings.Join(append(state, meaning.FindAllString(string(text), -1)...), "\n")
}

// A trial is one kind of commit, with the state after each of its steps.
type trial struct {
	t       *testing.T
	options Options
	origin  image // before any change
	start   image
	earlier image // the history at the start
	states  []string
	dir     string
	history string
}

// reset gives the folder and the history the contents of two images.
func (tr *trial) reset(source, changes image) {
	source.write(tr.t, tr.dir)
	changes.write(tr.t, tr.history)
}

// recording returns the trial's options, with the history as a new process finds it.
func (tr *trial) recording(before func(journal.Op) error) Options {
	o := tr.options
	o.History = history.Open(tr.history, history.Options{Age: time.Hour, Before: before})
	return o
}

// verifyHistory wants the history to lead back to the original bytes, whatever has happened.
func (tr *trial) verifyHistory(what string) {
	o := tr.options
	store := tr.recording(nil).History
	changes, err := store.Find(tr.dir)
	if len(changes) > 0 {
		_, err = Undo{Options: o, Store: store, Path: tr.dir, From: changes[len(changes)-1].Change}.Run()
	}
	if now := imageOf(tr.t, tr.dir); err != nil || now.digest() != tr.origin.digest() {
		tr.t.Fatalf("%s: undoing %d changes leaves %v, not the original: %v", what, len(changes), slices.Sorted(maps.Keys(now)), err)
	}
}

// verify recovers the folder, and wants the state after the acknowledged steps or after the one under way.
func (tr *trial) verify(what string, acknowledged int) {
	t := tr.t
	allowed := tr.states[acknowledged:min(acknowledged+2, len(tr.states))]
	before := imageOf(t, tr.dir).digest()
	viewer, err := Open(tr.dir, Options{})
	must(t, err)
	shown := stateOf(t, viewer)
	if viewer.Close(); !slices.Contains(allowed, shown) || imageOf(t, tr.dir).digest() != before {
		t.Fatalf("%s: a read-only tree wrote, or shows\n%s\nwant one of %q", what, shown, allowed)
	}
	tree, err := Open(tr.dir, tr.recording(nil))
	must(t, err)
	defer tree.Close()
	tree.Sync()
	problems := slices.DeleteFunc(tree.Problems(), func(p report.Problem) bool {
		if p.Kind == report.Warning && journal.IsIncoming(filepath.Base(p.Kept)) {
			return os.Remove(p.Kept) == nil // as the warning advises
		}
		return p.Message == document.GapAt(4) || p.Message == document.NoFrames
	})
	if state := stateOf(t, tree); state != shown || len(problems) > 0 {
		t.Fatalf("%s: recovery has the problems %v, and gives\n%s\nwhere a read-only tree showed\n%s", what, problems, state, shown)
	}
	if found := check(tree); len(found.Errors) > 0 {
		t.Fatalf("%s: after recovery: %v", what, found.Errors)
	}
	for name := range imageOf(t, tr.dir) {
		if journal.IsOwn(name) && len(tree.Files.Active()) == 0 {
			t.Fatalf("%s: recovery left %s", what, name)
		}
	}
	if pkg, _ := delivery.Load(os.DirFS(tr.dir)); tr.origin[lists.PKL] != nil && (pkg == nil || !pkg.Holds("a.mxf")) {
		t.Fatalf("%s: the package is gone", what)
	}
	tree.Close()
	tr.verifyHistory(what)
}

func eachCommit(t *testing.T, run func(tr *trial, steps []step) (points int)) {
	var total atomic.Int64
	t.Cleanup(func() { t.Logf("%d points in all", total.Load()) })
	for _, c := range commits {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			tr := &trial{t: t, options: writable(t), dir: filepath.Join(testenv.QuickDir(t), "source"), origin: imageOf(t, c.source(t))}
			tr.options.NoStamp, tr.history = c.noStamp, testenv.QuickDir(t)
			tr.reset(tr.origin, nil)
			tree := open(t, tr.dir, tr.recording(nil))
			first := slices.IndexFunc(c.steps, func(s step) bool { return s == nil }) + 1
			for _, s := range c.steps[:max(first-1, 0)] {
				must(t, s(tree))
			}
			tr.start, tr.earlier = imageOf(t, tr.dir), imageOf(t, tr.history)
			tr.states = []string{stateOf(t, tree)}
			for _, s := range c.steps[first:] {
				must(t, s(tree))
				tr.states = append(tr.states, stateOf(t, tree))
			}
			if tree.Close(); len(slices.Compact(slices.Clone(tr.states))) == 1 {
				t.Fatal("the steps change nothing that the test can see")
			}
			points := run(tr, c.steps[first:])
			total.Add(int64(points))
			t.Logf("%d points", points)
		})
	}
}

// play runs steps on a fresh copy until one fails, and kills the tree.
func (tr *trial) play(steps []step, acknowledged *int, before, beforeHistory func(journal.Op) error) {
	o := tr.recording(beforeHistory)
	o.BeforeWrite = before
	tree, err := Open(tr.dir, o)
	must(tr.t, err)
	defer tree.Abort()
	tree.Recovered()
	for *acknowledged = 0; *acknowledged < len(steps) && steps[*acknowledged](tree) == nil; {
		*acknowledged++
	}
}

func TestEveryWriteMayFail(t *testing.T) {
	eachCommit(t, func(tr *trial, steps []step) (points int) {
		for failing, reached := 0, true; reached; failing++ {
			for _, forGood := range []bool{false, true} {
				var n, acknowledged int
				var failed journal.Op
				fail := func(op journal.Op) error {
					if n++; n == failing+1 {
						failed = op
					} else if n <= failing || !forGood {
						return nil
					}
					return syscall.EIO
				}
				tr.reset(tr.start, tr.earlier)
				tr.play(steps, &acknowledged, fail, fail)
				if reached = n > failing; reached {
					tr.verify(fmt.Sprintf("operation %d, %s of %s, failing (for good: %v)", failing, failed.Kind, failed.Name, forGood), acknowledged)
					points++
				}
			}
		}
		return points
	})
}

func TestPowerMayFailAtAnyMoment(t *testing.T) {
	eachCommit(t, func(tr *trial, steps []step) int {
		type cut struct {
			image
			history      image
			what         string
			acknowledged int
		}
		var acknowledged int
		cuts := map[[32]byte]cut{}
		tr.reset(tr.start, tr.earlier)
		model := newPowerModel(tr.t, tr.dir)
		look := func(op journal.Op) error {
			model.observe()
			changes := imageOf(tr.t, tr.history)
			for _, im := range model.images() {
				// Where the same image can be found later, more has been promised of it. Where it is first found, the history knows least.
				known := changes
				if earlier, ok := cuts[im.digest()]; ok {
					known = earlier.history
				}
				cuts[im.digest()] = cut{im, known, fmt.Sprintf("cut before %s of %s, leaving %v", op.Kind, op.Name, slices.Sorted(maps.Keys(im))), acknowledged}
			}
			model.previous = op
			return nil
		}
		tr.play(steps, &acknowledged, look, nil)
		if err := look(journal.Op{Kind: "the end"}); err != nil || acknowledged != len(steps) {
			tr.t.Fatal(errors.Join(err, errors.New("a step failed")))
		}
		for _, c := range cuts {
			tr.reset(c.image, c.history)
			tr.verify(c.what, c.acknowledged)
		}
		return len(cuts)
	})
}
