package tree_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

func takeText(n int) []byte { return fmt.Appendf(nil, `{"take": %d}`, n) }

func takes(n int) [][]byte { return [][]byte{takeText(n)} }

// interleaved returns, for each way that frames lie within media, a folder with such a file of 200 large edit units.
func interleaved(t *testing.T) map[string]string {
	const units, size = 200, 100_000
	sadm := func(n int) [][]byte { return [][]byte{sample.SADMPayload(takeText(n), n%2 == 0)} }
	dirs := map[string]string{}
	for frame, write := range map[string]func(string) error{
		"data/2/000150.json": func(p string) error { return sample.Data(p, units, size, takes) },
		"data/2/001500.json": func(p string) error {
			return sample.Data(p, units, size, func(n int) [][]byte { return slices.Repeat(takes(10*n), 10) })
		},
		"frames/000150.xml": func(p string) error { return sample.MGA(p, false, units, size, sadm) },
		"frames/000151.xml": func(p string) error { return sample.MGA(p, true, units, size, sadm) },
	} {
		dirs[frame] = testenv.QuickDir(t)
		must(t, write(filepath.Join(dirs[frame], "a.mxf")))
	}
	return dirs
}

func statAll(t testing.TB, tree *Tree, dir string) (count int) {
	for _, name := range names(t, tree, dir) {
		a, err := tree.Stat(dir + "/" + name)
		if must(t, err); a.Mode.IsDir() {
			count += statAll(t, tree, dir+"/"+name)
		}
		count++
	}
	return count
}

func TestFramesWithinMediaAreReadWithoutIt(t *testing.T) {
	for frame, dir := range interleaved(t) {
		tree, m := metered(t, dir)
		if statAll(t, tree, "a.mxf"); m.bytes > 128<<10 || m.reads > 80 {
			t.Errorf("%s: ls -lR takes %d bytes in %d reads", frame, m.bytes, m.reads)
		}
		var n int
		_, err := fmt.Sscanf(filepath.Base(frame), "%06d", &n)
		must(t, err)
		tree, m = metered(t, dir)
		// Only a track with several elements in an edit unit has to be counted through.
		if text := statAndRead(t, tree, "a.mxf/"+frame); !bytes.Equal(text, takeText(n)) || m.bytes > 128<<10 || m.reads > 50 && n < 200 {
			t.Errorf("%s is %s, after %d bytes in %d reads", frame, text, m.bytes, m.reads)
		}
		tree, m = metered(t, dir)
		if count := statAll(t, tree, "a.mxf/"+filepath.Dir(frame)); count < 200 || m.bytes > 128<<10 {
			t.Errorf("%s: %d frames take %d bytes", frame, count, m.bytes)
		}
	}
}

func TestOneFrameOfALongDataTrackTakesAHandfulOfReads(t *testing.T) {
	dir := testenv.QuickDir(t)
	must(t, sample.Data(filepath.Join(dir, "a.mxf"), 30_000, 0, takes))
	tree, m := metered(t, dir)
	if text := statAndRead(t, tree, "a.mxf/data/2/029999.json"); !bytes.Equal(text, takeText(29_999)) || m.reads > 40 {
		t.Errorf("%s after %d reads", text, m.reads)
	}
	if _, err := tree.Stat("a.mxf/data/2/030000.json"); !os.IsNotExist(err) {
		t.Errorf("a frame past the end: %v", err)
	}
}

func BenchmarkListData(b *testing.B) {
	dir := b.TempDir()
	must(b, sample.Data(filepath.Join(dir, "a.mxf"), 1_728_000, 0, takes))
	b.ReportAllocs()
	for b.Loop() {
		tree := open(b, dir, Options{})
		l, err := tree.List("a.mxf/data/2")
		if must(b, err); l.Len() != 1_728_000 {
			b.Fatal(l.Len())
		}
		tree.Close()
	}
}

func BenchmarkListZippedSADM(b *testing.B) {
	dir, payload := b.TempDir(), sample.SADMPayload(bytes.Repeat(sample.Frame(0), 12), true)
	must(b, sample.MGA(filepath.Join(dir, "a.mxf"), true, 10_000, 15_000, func(int) [][]byte { return [][]byte{payload} }))
	for b.Loop() {
		tree := open(b, dir, Options{})
		statAll(b, tree, "a.mxf/frames")
		tree.Close()
	}
}
