package tree_test

import (
	"bytes"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

// sameOneByOne takes all frames of a directory together, in so much room, and compares each with what its own path gives.
func sameOneByOne(t *testing.T, tree *Tree, dir string, room int) {
	t.Helper()
	l, err := tree.List(dir)
	if must(t, err); len(l.Frames) == 0 {
		t.Fatalf("%s has no frames", dir)
	}
	for at := 0; at < len(l.Frames); {
		frames := tree.Frames(dir, l.Frames[at:], make([]byte, room))
		if len(frames.Each) == 0 {
			t.Fatalf("%s ends at %d", dir, at)
		}
		for i, frame := range frames.Each {
			p := dir + "/" + l.At(at).Name
			want, err := tree.Stat(p)
			if must(t, err); frames.Attr(i) != want || !bytes.Equal(frame.Text, read(t, tree, p)) {
				t.Fatalf("%s is %+v with %q, want %+v", p, frames.Attr(i), frame.Text, want)
			}
			at++
		}
	}
}

func TestFramesTogetherAreWhatEachIsAlone(t *testing.T) {
	for frame, dir := range interleaved(t) {
		sameOneByOne(t, open(t, dir, Options{}), "a.mxf/"+path.Dir(frame), 1000)
	}
	tree := open(t, looseTrack(t, 40), writable(t))
	must(t, replace(tree, "a.mxf/frames/000007.xml", "<Level>", "<Level>1"))
	must(t, save(tree, "a.mxf/frames/000040.xml", sample.Frame(40)))
	for _, room := range []int{2000, 5000, 1 << 20} {
		sameOneByOne(t, tree, "a.mxf/frames", room)
	}
}

func TestFramesTogetherTakeOneReadAndNoPicture(t *testing.T) {
	dir := looseTrack(t, 30)
	must(t, sample.Picture(filepath.Join(dir, "b.mxf"), 30, 5000, true))
	for frames, reads := range map[string]int{"a.mxf/frames": 1, "b.mxf/frames": 30} {
		tree, m := metered(t, dir)
		l, err := tree.List(frames)
		must(t, err)
		*m = meter{}
		got, size := tree.Frames(frames, l.Frames, make([]byte, 1<<20)).Each, 0
		for _, frame := range got {
			size += len(frame.Text)
		}
		if len(got) != 30 || m.reads != reads || m.bytes > size+30*32 {
			t.Errorf("%s: %d frames of %d bytes took %d bytes in %d reads", frames, len(got), size, m.bytes, m.reads)
		}
	}
}

func TestFramesTogetherAreNotOfAFileThatHasChanged(t *testing.T) {
	dir := looseTrack(t, 5)
	tree, name := open(t, dir, Options{}), filepath.Join(dir, "a.mxf")
	before := tree.Frames("a.mxf/frames", []uint32{0, 1, 9, 2}, nil).Each
	if len(before) != 2 {
		t.Fatalf("%d frames precede the one that is not there, want 2", len(before))
	}
	must(t, os.WriteFile(name, append(bytes.ReplaceAll(testenv.Read(t, name), []byte("Level>"), []byte("Lever>")), 0), 0o666))
	for i, frame := range tree.Frames("a.mxf/frames", []uint32{0, 1}, make([]byte, 1<<20)).Each {
		if frame.Stamp == before[i].Stamp {
			t.Errorf("frame %d has its old stamp, and the text %q", i, frame.Text)
		}
	}
}
