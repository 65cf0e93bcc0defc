//go:build linux

package fs

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

func TestOnlyFramesThatTheKernelHasMetArePushed(t *testing.T) {
	source := t.TempDir()
	testenv.Must(t, sample.ISXD(filepath.Join(source, "a.mxf"), 9*block+1))
	shown, err := tree.Open(source, tree.Options{})
	testenv.Must(t, err)
	defer shown.Close()
	l, err := shown.List("a.mxf/frames")
	testenv.Must(t, err)

	dir, pushes := &node{listing: l}, &track{pushing: true} // so that the queue stays
	f := &fileSystem{watched: map[*node]*track{dir: pushes}}
	listUpTo := func(end int) {
		for i := len(dir.children); i < end; i++ {
			dir.attach(&node{id: uint64(2 + i), position: int32(i), class: tree.Frame}, l.At(i).Name)
		}
	}
	missOften := func(at int, want ...int) {
		t.Helper()
		for range 6 {
			f.missed(f.known(dir, l.At(at).Name))
		}
		if got := slices.Sorted(slices.Values(pushes.queue)); !slices.Equal(got, want) {
			t.Errorf("after misses of frame %d the blocks %v are queued, want %v", at, got, want)
		}
	}
	listUpTo(4*block + 5)
	missOften(2*block, 0, 1, 2, 3)
	listUpTo(l.Len())
	missOften(7*block, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9)
}

func TestASweepPreparesEachDocumentOnce(t *testing.T) {
	var s sweep
	folder, next := &node{}, 3
	for at := range 10 * stride {
		for range 2 { // a lookup and a read
			if from, to := s.step(folder, "header.xml", at); from != to {
				if from != next || to > at+2*stride+1 {
					t.Fatalf("at %d, %d to %d are prepared; %d was next", at, from, to, next)
				}
				next = to
			}
		}
		if at >= 2 && next <= at+stride {
			t.Fatalf("at %d, only those before %d are prepared", at, next)
		}
	}
}

func TestOtherReadingIsNoSweep(t *testing.T) {
	folders, names := [2]*node{{}, {}}, [2]string{"header.xml", "info.json"}
	for name, request := range map[string]func(i int) (*node, string, int){
		"one document":  func(int) (*node, string, int) { return folders[0], names[0], 7 },
		"several names": func(i int) (*node, string, int) { return folders[0], names[i%2], i },
		"two folders":   func(i int) (*node, string, int) { return folders[i%2], names[0], i },
		"backwards":     func(i int) (*node, string, int) { return folders[0], names[0], 100 - i },
		"far apart":     func(i int) (*node, string, int) { return folders[0], names[0], 100 * i },
	} {
		var s sweep
		for i := range 20 {
			if from, to := s.step(request(i)); from != to {
				t.Errorf("%s: request %d prepares %d to %d", name, i, from, to)
			}
		}
	}
}
