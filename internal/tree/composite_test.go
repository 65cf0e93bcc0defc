package tree_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

const vision = "a.mxf/dolby-vision.xml"

var twoShots = sample.Dolby{Frames: 6, ShotLength: 3}

func dolbyTrack(t testing.TB) string {
	dir := testenv.QuickDir(t)
	must(t, twoShots.ISXD(filepath.Join(dir, "a.mxf")))
	return dir
}

func swap(text []byte, old, with string) []byte {
	return bytes.Replace(text, []byte(old), []byte(with), 1)
}

// regraded changes the first shot's trim, and a display's name.
func regraded(text []byte) []byte { return swap(swap(text, " 0.125 ", " 0.5 "), "600-nit", "Suite") }

func regrade(t *Tree) error {
	text, err := t.ReadFile(vision)
	if err != nil {
		return err
	}
	return put(vision, regraded(text))(t)
}

func brightened(frame []byte) []byte { return swap(frame, " 0.75<", " 0.9<") }

func framePath(n int) string { return "a.mxf/frames/" + document.FrameName(uint32(n)) }

// hasParts wants the first shot regraded or not, and the given frames brightened.
func hasParts(t *testing.T, tree *Tree, isRegraded bool, bright ...int) {
	t.Helper()
	global := twoShots.Global()
	if isRegraded {
		global = regraded(global)
	}
	if got := read(t, tree, "a.mxf/static/2.xml"); !bytes.Equal(got, global) {
		t.Errorf("the global document is\n%s", got)
	}
	for n := range twoShots.Frames {
		want := twoShots.Frame(n)
		if isRegraded && n < twoShots.ShotLength {
			want = regraded(want)
		}
		if slices.Contains(bright, n) {
			want = brightened(want)
		}
		if got := read(t, tree, framePath(n)); !bytes.Equal(got, want) {
			t.Errorf("frame %d is\n%s", n, got)
		}
	}
}

func TestAWholeAndItsPartsShowEachOthersPendingSaves(t *testing.T) {
	dir, o := dolbyTrack(t), recorded(t)
	tree := open(t, dir, o)
	must(t, regrade(tree))
	hasParts(t, tree, true)
	must(t, save(tree, framePath(4), brightened(twoShots.Frame(4))))
	text := read(t, tree, vision)
	for _, part := range []string{" 0.5 ", "Suite", "<EditOffset>1</EditOffset>", " 0.9<"} {
		if bytes.Count(text, []byte(part)) != 1 {
			t.Errorf("no one %q in\n%s", part, text)
		}
	}
	synced(t, tree)
	if hasParts(t, tree, true, 4); !bytes.Equal(read(t, tree, vision), text) {
		t.Error("the flush changed the document")
	}
	changes, err := o.History.Find(dir)
	must(t, err)
	if len(changes) != 1 {
		t.Fatalf("%d changes", len(changes))
	}
}

func TestSavingAWholeBackLeavesTheFileAsItWas(t *testing.T) {
	dir := dolbyTrack(t)
	before, tree := imageOf(t, dir), open(t, dir, writable(t))
	original := read(t, tree, vision)
	must(t, regrade(tree))
	must(t, save(tree, vision, original))
	if synced(t, tree); imageOf(t, dir).digest() != before.digest() {
		t.Error("the file has changed")
	}
}

func withoutNote(text []byte) []byte {
	return slices.Concat(text[:bytes.Index(text, []byte("<!--"))], text[bytes.Index(text, []byte("-->"))+3:])
}

func TestACopyFromBeforeAFramesEditDoesNotUndoIt(t *testing.T) {
	for name, edit := range map[string]func([]byte) []byte{"noted": regraded, "not noted": func(text []byte) []byte { return withoutNote(regraded(text)) }} {
		for _, between := range []string{"", "sync", "read", "sync read"} {
			t.Run(name+" "+between, func(t *testing.T) {
				tree := open(t, dolbyTrack(t), writable(t))
				copied := edit(read(t, tree, vision))
				must(t, save(tree, framePath(4), brightened(twoShots.Frame(4))))
				if strings.Contains(between, "sync") {
					synced(t, tree)
				}
				if strings.Contains(between, "read") {
					read(t, tree, vision)
				}
				if _, refused := errors.AsType[*report.Refusal](save(tree, vision, copied)); !refused {
					t.Error("the old copy was not refused")
				}
				hasParts(t, tree, false, 4)
				must(t, save(tree, vision, edit(read(t, tree, vision))))
				hasParts(t, tree, true, 4)
			})
		}
	}
}

func TestAnEditorSavesAWholeTwice(t *testing.T) {
	tree := open(t, dolbyTrack(t), writable(t))
	must(t, save(tree, framePath(4), brightened(twoShots.Frame(4))))
	buffer := swap(read(t, tree, vision), " 0.125 ", " 0.5 ")
	must(t, save(tree, vision, buffer))
	must(t, save(tree, vision, swap(buffer, "600-nit", "Suite")))
	hasParts(t, tree, true, 4)
}

// An archive's documents are copied back with dolby-vision.xml at each place among the others.
func TestAnArchiveComesBackInAnyOrder(t *testing.T) {
	original := read(t, open(t, dolbyTrack(t), Options{}), vision)
	for _, c := range []struct {
		name     string
		isWhole  bool // which of them is edited in the archive
		isFrame  bool
		prepared step // the target, unless that is made anew
	}{
		{name: "unedited"}, {name: "whole", isWhole: true}, {name: "frame", isFrame: true}, {name: "both", isWhole: true, isFrame: true},
		{name: "unedited, over an edit", prepared: regrade},
		{name: "frame, again", isFrame: true, prepared: put(framePath(4), brightened(twoShots.Frame(4)))},
		{name: "whole, again", isWhole: true, prepared: regrade},
	} {
		paths, texts := []string{"a.mxf/static/2.xml"}, map[string][]byte{vision: original, "a.mxf/static/2.xml": twoShots.Global()}
		for n := range twoShots.Frames {
			paths, texts[framePath(n)] = append(paths, framePath(n)), twoShots.Frame(n)
		}
		var bright []int
		if c.isFrame {
			bright, texts[framePath(4)] = []int{4}, brightened(twoShots.Frame(4))
		}
		if c.isWhole {
			texts[vision] = regraded(original)
		}
		for place := range len(paths) + 1 {
			for _, isNew := range []bool{false, true} {
				if isNew && c.prepared != nil {
					continue
				}
				t.Run(c.name, func(t *testing.T) {
					tree, order := restoring(t, isNew, c.prepared), slices.Insert(slices.Clone(paths), place, vision)
					for _, p := range order {
						_, _ = tree.SaveFile(p, mxffile.Save{Text: texts[p], Archived: isNew}) // the status has the refusals
					}
					tree.Sync()
					refused := func(p report.Problem) bool { return p.Kind == report.Refused && p.Kept != "" }
					problems := slices.DeleteFunc(tree.Problems(), func(p report.Problem) bool { return p.Kind == report.Warning })
					switch {
					case len(problems) == 0:
						hasParts(t, tree, c.isWhole, bright...)
					case c.name == "both" && len(problems) == 1 && refused(problems[0]) && problems[0].Path == vision:
						hasParts(t, tree, false, bright...)
					case c.name == "both" && len(problems) == 1 && refused(problems[0]) && problems[0].Path == framePath(4):
						hasParts(t, tree, true)
					case c.name != "whole, again" || !refused(problems[0]):
						t.Errorf("in the order %v: %v", order, problems)
					}
				})
			}
		}
	}
}

// restoring returns the tree that an archive is copied into. A new file has the archived header already.
func restoring(t *testing.T, isNew bool, prepared step) *Tree {
	dir := dolbyTrack(t)
	tree := open(t, dir, writable(t))
	if prepared != nil {
		must(t, prepared(tree))
	}
	header := read(t, tree, "a.mxf/header.xml")
	if tree.Close(); !isNew {
		return open(t, dir, writable(t))
	}
	tree = open(t, testenv.QuickDir(t), writable(t))
	_, err := tree.Files.Create("a.mxf", source.Access{Mode: 0o644})
	must(t, err)
	must(t, save(tree, "a.mxf/header.xml", header))
	return tree
}

func TestADamagedFrameCostsOnlyTheWhole(t *testing.T) {
	dir := dolbyTrack(t)
	testenv.Write(t, swap(testenv.Read(t, dir, "a.mxf"), "4</fw:FrameNumber>", "4</fw:FrameNumbeR>"), dir, "a.mxf")
	o := writable(t)
	o.All = true
	tree := open(t, dir, o)
	if why := read(t, tree, "a.mxf/ERROR.txt"); !bytes.Contains(why, []byte("dolby-vision.xml: frames/000004.xml is damaged")) {
		t.Errorf("ERROR.txt says %s", why)
	}
	if listed := names(t, tree, "a.mxf"); slices.Contains(listed, "dolby-vision.xml") || len(names(t, tree, "a.mxf/frames")) != 6 {
		t.Errorf("the directory lists %v", listed)
	}
	must(t, save(tree, framePath(4), twoShots.Frame(4)))
	if listed := names(t, tree, "a.mxf"); !slices.Contains(listed, "dolby-vision.xml") || slices.Contains(listed, "ERROR.txt") {
		t.Errorf("after the repair the directory lists %v", listed)
	}
}

// BenchmarkDolbyVision reads two hours in 2,000 shots from a file that has not been opened.
func BenchmarkDolbyVision(b *testing.B) {
	dir := b.TempDir()
	must(b, sample.Dolby{Frames: 172_800, ShotLength: 86}.ISXD(filepath.Join(dir, "a.mxf")))
	b.ReportAllocs()
	for b.Loop() {
		tree := open(b, dir, Options{})
		if shots := bytes.Count(read(b, tree, vision), []byte("<Shot>")); shots != 2010 {
			b.Fatalf("%d shots", shots)
		}
		tree.Close()
	}
}
