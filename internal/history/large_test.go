package history_test

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/mxf"
)

// A sparse file is too large to be read whole. It counts the bytes that are read through it.
type sparse struct {
	*site
	name string
	size int64
	read atomic.Int64
}

func (s *site) sparse(name string, size int64) *sparse {
	s.put(name, noise(5, 4096))
	s.must(os.Truncate(s.path(name), size))
	return &sparse{site: s, name: name, size: size}
}

func (f *sparse) ReadAt(p []byte, offset int64) (int, error) {
	file, err := os.Open(f.path(f.name))
	if err != nil {
		return 0, err
	}
	defer file.Close()
	f.read.Add(int64(len(p)))
	return file.ReadAt(p, offset)
}

// overlay is a file with a step's data over it.
type overlay struct {
	io.ReaderAt
	mxf.Step
}

func (o overlay) ReadAt(p []byte, offset int64) (int, error) {
	n, err := o.ReaderAt.ReadAt(p, offset)
	if from, to := max(offset, o.Offset), min(offset+int64(n), o.Offset+int64(len(o.Data))); from < to {
		copy(p[from-offset:to-offset], o.Data[from-o.Offset:])
	}
	return n, err
}

func (f *sparse) patch(at int64, text string) edit {
	step := mxf.Step{Offset: at, Data: []byte(text)}
	plan := &mxf.Plan{InPlace: true, Size: f.size, Steps: slices.Values([]mxf.Step{step})}
	part := history.Part{Path: f.path(f.name), Documents: []string{"header.xml"}, Shared: history.Shared(plan, f),
		Before: history.Content{From: f, Size: f.size}, After: history.Content{From: overlay{f, step}, Size: f.size}}
	return edit{part, func() {
		file, err := os.OpenFile(part.Path, os.O_WRONLY, 0)
		f.must(err)
		f.must(plan.Apply(file))
		f.must(file.Close())
	}}
}

const (
	largeSize = 100 << 30
	// unsampled is a place that no fingerprint reads.
	unsampled = largeSize/2 + 1<<29
)

func largeFile(t *testing.T) *sparse {
	if runtime.GOOS == "windows" {
		t.Skip("a new file is not sparse there")
	}
	return newSite(t, month).sparse("large.mxf", largeSize)
}

// steps returns the writes that would take back the last n changes in place.
func (f *sparse) steps(n int) []mxf.Step {
	f.t.Helper()
	r, err := history.Revert(f.log(".")[:n])
	f.must(err)
	defer r.Close()
	if len(r.Files) != 1 || !r.Files[0].Plan.InPlace {
		f.t.Fatalf("got %+v, want one plan in place", r.Files)
	}
	return slices.Collect(r.Files[0].Plan.Steps)
}

// letTimePass waits until the file system's clock has moved on.
func (s *site) letTimePass() {
	s.put("clock", []byte{0})
	for start := s.stat("clock").ModTime(); s.stat("clock").ModTime().Equal(start); time.Sleep(time.Millisecond) {
		s.put("clock", []byte{0})
	}
	s.put("clock", nil)
}

func TestAHeaderEditOfALargeFileCostsKilobytes(t *testing.T) {
	f := largeFile(t)
	f.commit(f.patch(100, "a new title"))
	if size, read := f.storeSize(), f.read.Load(); size > 2<<10 || read > 10<<20 {
		t.Errorf("the history takes %d bytes, and %d were read", size, read)
	}
	if steps := f.steps(1); len(steps) != 1 || steps[0].Offset != 100 || string(steps[0].Data) != string(noise(5, 111)[100:]) {
		t.Errorf("undo would write %+v", steps)
	}
}

func TestEditsThatNoFingerprintSeesAreUndoneInOrder(t *testing.T) {
	f := largeFile(t)
	f.commit(f.patch(unsampled, "one"))
	f.commit(f.patch(unsampled, "two"))
	for n, want := range map[int]string{1: "one", 2: "\x00\x00\x00"} {
		if steps := f.steps(n); len(steps) != 1 || steps[0].Offset != unsampled || string(steps[0].Data) != want {
			t.Errorf("%d changes back, undo would write %+v", n, steps)
		}
	}
}

func TestALargeFileIsRefusedByItsTimes(t *testing.T) {
	for name, meddle := range map[string]func(*sparse){
		"a plain write":                  func(f *sparse) { f.patch(unsampled, "theirs").do() },
		"a write that keeps the time":    func(f *sparse) { f.tamper(f.name, unsampled) },
		"a write after a move":           func(f *sparse) { f.move("moved"); f.patch(unsampled, "theirs").do() },
		"a move and a write that hides":  func(f *sparse) { f.move("moved"); f.tamper(f.name, unsampled) },
		"a chmod and a write to its end": func(f *sparse) { f.must(os.Chmod(f.path(f.name), 0o600)); f.tamper(f.name, largeSize-1) },
	} {
		t.Run(name, func(t *testing.T) {
			f := largeFile(t)
			f.commit(f.patch(100, "ours"))
			f.letTimePass()
			meddle(f)
			f.refuses(".", 1, "something else has changed it")
		})
	}
}

func TestUndoTakesAwayOnlyBytesThatAreStillOurs(t *testing.T) {
	f := largeFile(t)
	f.commit(f.patch(unsampled, "ours"))
	f.must(os.Chmod(f.path(f.name), 0o600)) // which explains the time of status change
	f.tamper(f.name, unsampled+1)
	f.refuses(".", 1, "something else has changed it")
}

func TestUndoStopsAtAnotherProgramsWriteBetweenTwoChanges(t *testing.T) {
	f := largeFile(t)
	f.commit(f.patch(100, "one"))
	f.letTimePass()
	f.tamper(f.name, unsampled)
	f.commit(f.patch(100, "two"))
	if steps := f.steps(1); string(steps[0].Data) != "one" {
		t.Errorf("undo would write %+v", steps)
	}
	f.refuses(".", 2, "something else has changed it")
}

func TestALargeFileIsUndoneAfterWhatLeavesItsBytes(t *testing.T) {
	for name, handle := range map[string]func(*sparse) error{
		"chmod":  func(f *sparse) error { return os.Chmod(f.path(f.name), 0o600) },
		"link":   func(f *sparse) error { return os.Link(f.path(f.name), filepath.Join(f.dir, "..", "link.mxf")) },
		"rename": func(f *sparse) error { return os.Rename(f.path(f.name), f.path("final.mxf")) },
		"move":   func(f *sparse) error { f.move("moved"); return nil },
		"move into another folder": func(f *sparse) error {
			f.must(os.Mkdir(f.path("done"), 0o755))
			return os.Rename(f.path(f.name), f.path("done/"+f.name))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := largeFile(t)
			f.commit(f.patch(100, "ours"))
			f.letTimePass()
			f.must(handle(f))
			if steps := f.steps(1); len(steps) != 1 {
				t.Errorf("undo would write %+v", steps)
			}
		})
	}
}
