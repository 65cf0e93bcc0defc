//go:build unix

package tree_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

// largePictures returns a folder with a PHDR file of which the journal and the history know only samples.
func largePictures(t testing.TB) string {
	dir := testenv.QuickDir(t)
	must(t, sample.Picture(filepath.Join(dir, "a.mxf"), 5, 2<<20, true))
	return dir
}

func TestAFrameThatKeepsItsLengthIsWrittenInPlace(t *testing.T) {
	for name, c := range map[string]struct {
		prepare          func(file string) error
		steps            []step
		noStamp, rebuilt bool
	}{
		"stamped":          {},
		"unstamped":        {noStamp: true},
		"second link":      {prepare: func(file string) error { return os.Link(file, file+".backup") }, rebuilt: true},
		"a longer one too": {steps: []step{editFrame}, rebuilt: true},
		"no room":          {steps: []step{outgrow}, rebuilt: true},
	} {
		t.Run(name, func(t *testing.T) {
			dir, o := largePictures(t), recorded(t)
			file := filepath.Join(dir, "a.mxf")
			if o.NoStamp = c.noStamp; c.prepare != nil {
				must(t, c.prepare(file))
			}
			original := contents(t, dir)
			before, err := os.Stat(file)
			must(t, err)
			tree := open(t, dir, o)
			take(t, tree, append(c.steps, sameSize, flush)...)
			after, err := os.Stat(file)
			if must(t, err); os.SameFile(before, after) == c.rebuilt {
				t.Errorf("rebuilt: %v", !c.rebuilt)
			}
			data := testenv.Read(t, file)
			if !bytes.Contains(data, []byte("<Number>7")) || bytes.Contains(data, []byte("<Number>2")) {
				t.Error("the file lacks the edit")
			}
			if stamped := bytes.Contains(read(t, tree, "a.mxf/header.xml"), []byte("<ApplicationName>mxffs<")); stamped == c.noStamp {
				t.Errorf("stamped: %v", stamped)
			}
			take(t, tree, undo)
			holds(t, dir, original)
		})
	}
}

func TestManyFramesInPlaceTakeAsManySyncsAsOne(t *testing.T) {
	syncsFor := func(frames int) (syncs int) {
		o := writable(t)
		o.BeforeWrite = func(op journal.Op) error {
			if strings.HasPrefix(op.Kind, "sync") {
				syncs++
			}
			return nil
		}
		tree := open(t, looseTrack(t, 300), o)
		for n := range frames {
			must(t, replace(tree, fmt.Sprintf("a.mxf/frames/%06d.xml", n), "<Number>"+fmt.Sprint(n)[:1], "<Number>x"))
		}
		synced(t, tree)
		return syncs
	}
	if one, all := syncsFor(1), syncsFor(300); one != all {
		t.Errorf("%d syncs for one frame, and %d for all", one, all)
	}
}

func TestReadersNeverMixAFrameInPlaceWithTheOldOne(t *testing.T) {
	tree := open(t, largePictures(t), writable(t))
	for p, s := range map[string]step{"a.mxf/frames/000002.xml": sameSize, "a.mxf/a.mxf": sameSizeToo} {
		before, err := tree.Stat(p)
		must(t, err)
		take(t, tree, s, flush)
		if _, err := tree.ReadStamped(p, before.Stamp(), make([]byte, 10), 10); !errors.Is(err, report.ErrStale) {
			t.Errorf("the rest of %s reads with %v", p, err)
		}
	}
}

// rsync goes by size and time, and such a frame keeps its size.
func TestAFrameThatRecoveryWritesInPlaceHasANewTime(t *testing.T) {
	const frame = "a.mxf/frames/000002.xml"
	dir, o := looseTrack(t, 4), writable(t)
	o.BeforeWrite = func(op journal.Op) error {
		if op.Kind == "write" && op.Name == "a.mxf" {
			return syscall.EIO
		}
		return nil
	}
	tree := open(t, dir, o)
	before, err := tree.Stat(frame)
	must(t, err)
	take(t, tree, sameSize)
	tree.Sync()
	tree.Abort()
	must(t, os.Chtimes(filepath.Join(dir, "a.mxf"), before.MTime, before.MTime))
	o.BeforeWrite = nil
	tree = open(t, dir, o)
	synced(t, tree)
	after, err := tree.Stat(frame)
	if must(t, err); after.MTime.Unix() <= before.MTime.Unix() || !bytes.Contains(read(t, tree, frame), []byte("<Number>7")) {
		t.Errorf("the frame had the time %v and has %v, or lacks the edit", before.MTime, after.MTime)
	}
}
