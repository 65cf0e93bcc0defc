package tree_test

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	. "github.com/mxffs/mxffs/internal/tree"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

// A meter counts what a tree reads from its MXF files.
type meter struct{ reads, bytes int }

type meteredSource struct {
	source.Source
	*meter
}

type meteredFile struct {
	source.File
	*meter
}

func (m meteredSource) Open(p string) (source.File, error) {
	f, err := m.Source.Open(p)
	if err != nil || !mxffile.HasName(p) {
		return f, err
	}
	return meteredFile{f, m.meter}, nil
}

func (m meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	m.reads, m.bytes = m.reads+1, m.bytes+len(p)
	return m.File.ReadAt(p, offset)
}

// metered returns a tree on a second kind of source, through which every read has to go.
func metered(t *testing.T, dir string) (*Tree, *meter) {
	folder, err := source.OpenFolder(dir)
	must(t, err)
	m := &meter{}
	tree, err := New(meteredSource{folder, m}, "", Options{})
	must(t, err)
	t.Cleanup(func() { tree.Close() })
	return tree, m
}

// statAndRead does what the kernel does for cat.
func statAndRead(t *testing.T, tree *Tree, p string) []byte {
	for i, c := range p + "/" {
		if c == '/' {
			_, err := tree.Stat(p[:i])
			must(t, err)
		}
	}
	return read(t, tree, p)
}

func TestAHeaderTakesAHandfulOfReads(t *testing.T) {
	for _, name := range testenv.Corpus(t) {
		tree, m := metered(t, testenv.Shared(t, "corpus"))
		if statAndRead(t, tree, name+"/header.xml"); m.bytes > 1<<20 || m.reads > 12 && !strings.Contains(name, "streamed") {
			t.Errorf("%s: %d bytes in %d reads", name, m.bytes, m.reads)
		}
	}
}

func TestOneFrameByNameTakesAHandfulOfReads(t *testing.T) {
	dir := looseTrack(t, 30_000)
	for _, n := range []int{0, 17_000, 29_999} {
		tree, m := metered(t, dir)
		if text := statAndRead(t, tree, fmt.Sprintf("a.mxf/frames/%06d.xml", n)); !bytes.Equal(text, sample.Frame(n)) || m.bytes > 1<<20 || m.reads > 24 {
			t.Errorf("frame %d: %d bytes in %d reads", n, m.bytes, m.reads)
		}
	}
	tree, m := metered(t, dir)
	if _, err := tree.Stat("a.mxf/frames/030000.xml"); !os.IsNotExist(err) {
		t.Errorf("a frame past the end: %v, after %d bytes", err, m.bytes)
	}
}

func TestListingReadsNoPicture(t *testing.T) {
	const frames, pictureSize = 100, 200_000
	dir := testenv.QuickDir(t)
	must(t, sample.Picture(filepath.Join(dir, "a.mxf"), frames, pictureSize, true))
	tree, m := metered(t, dir)
	stats := 0
	for _, dir := range []string{".", "a.mxf", "a.mxf/frames", "a.mxf/static"} {
		for _, name := range names(t, tree, dir) {
			_, err := tree.Stat(path.Join(dir, name))
			must(t, err)
			stats++
		}
	}
	if stats < frames || m.bytes > pictureSize/2 {
		t.Errorf("%d entries took %d bytes", stats, m.bytes)
	}
}

func TestDamageInTheMiddleCostsOnlyItsFrames(t *testing.T) {
	dir := looseTrack(t, 20)
	data := testenv.Read(t, dir, "a.mxf")
	at := bytes.Index(data, sample.Frame(7))
	clear(data[at-20 : at])
	must(t, os.WriteFile(filepath.Join(dir, "a.mxf"), data, 0o644))
	tree := open(t, dir, writable(t))
	if !slices.Contains(names(t, tree, "a.mxf"), "ERROR.txt") || !bytes.Contains(read(t, tree, "a.mxf/ERROR.txt"), []byte("19 whole frames")) {
		t.Errorf("the directory holds %q", names(t, tree, "a.mxf"))
	}
	if frames := names(t, tree, "a.mxf/frames"); len(frames) != 19 || !bytes.Equal(read(t, tree, "a.mxf/frames/000008.xml"), sample.Frame(8)) {
		t.Errorf("the frames are %q", frames)
	}
	for _, edit := range []step{editFrame, rename} {
		if err := edit(tree); err == nil || !strings.Contains(err.Error(), "read-only") {
			t.Errorf("an edit of the damaged file: %v", err)
		}
	}
}

func TestDescriptorsStayBounded(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /proc")
	}
	dir := looseTrack(t, 1)
	for i := range 3 * mxffile.MaxOpen {
		must(t, os.Link(filepath.Join(dir, "a.mxf"), filepath.Join(dir, fmt.Sprintf("%d.mxf", i))))
	}
	tree := open(t, dir, Options{})
	for i := range 3 * mxffile.MaxOpen {
		read(t, tree, fmt.Sprintf("%d.mxf/header.xml", i))
	}
	held := 0
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		if to, _ := os.Readlink(link); strings.HasPrefix(to, dir+"/") {
			held++
		}
	}
	if held == 0 || held > mxffile.MaxOpen {
		t.Errorf("%d files are open", held)
	}
}

func BenchmarkList(b *testing.B) {
	for _, frames := range []int{172_800, 1_728_000} {
		b.Run(fmt.Sprint("frames=", frames), func(b *testing.B) {
			dir := b.TempDir()
			must(b, sample.ISXD(filepath.Join(dir, "a.mxf"), frames))
			for b.Loop() {
				tree := open(b, dir, Options{})
				for _, name := range names(b, tree, "a.mxf/frames") {
					_, err := tree.Stat("a.mxf/frames/" + name)
					must(b, err)
				}
				tree.Close()
			}
		})
	}
}
