package mxf_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

// A failer is a test, or one case of a property test.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func isDamage(err error) bool {
	_, ok := errors.AsType[*mxf.FormatError](err)
	return ok
}

func open(t failer, data []byte) *mxf.File {
	t.Helper()
	f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	return f
}

func header(t failer, data []byte) *mxf.Header {
	t.Helper()
	h, err := open(t, data).Header()
	must(t, err)
	return h
}

func partitions(t failer, data []byte) []mxf.Partition {
	t.Helper()
	found, err := open(t, data).Partitions()
	must(t, err)
	return found
}

// memory is a file that grows as it is written.
type memory []byte

func (m *memory) WriteAt(p []byte, offset int64) (int, error) {
	*m = append(*m, make([]byte, max(0, int(offset)+len(p)-len(*m)))...)
	return copy((*m)[offset:], p), nil
}

// carryOut returns the file that a plan makes of data.
func carryOut(t failer, data []byte, plan *mxf.Plan) []byte {
	t.Helper()
	out := make(memory, 0, plan.Size)
	if plan.InPlace {
		out = append(out, data...)
	} else {
		// Apply needs no offsets for a rebuild, but other callers may go by them.
		at := int64(0)
		for step := range plan.Steps {
			if step.Offset != at {
				t.Fatalf("a step starts at %d, and the last ended at %d", step.Offset, at)
			}
			at += int64(len(step.Data)) + step.Copy.Length
		}
	}
	must(t, plan.Apply(&out))
	if int64(len(out)) != plan.Size {
		t.Fatalf("the steps make %d bytes, and the plan says %d", len(out), plan.Size)
	}
	return out
}

func edited(t failer, data []byte, e mxf.Edit) ([]byte, *mxf.Plan) {
	t.Helper()
	plan, err := open(t, data).Plan(e)
	must(t, err)
	return carryOut(t, data, plan), plan
}

func materialPackage(h *mxf.Header) *mxf.Set {
	return structural.NewGraph(h).OfClass(structural.MaterialPackage)[0]
}

// named returns the file's header with another value for its material package's name.
func named(t failer, data, name []byte) *mxf.Header {
	h := header(t, data).Clone()
	structural.PackageName.Put(materialPackage(h), name)
	return h
}

func isFrame(key mxf.UL) bool { return key[4] == 1 && key[8] == 0x0e && key[9] == 0x09 }

func elements(t failer, data []byte, wanted func(mxf.UL) bool) (found []mxf.KLV) {
	t.Helper()
	for k, err := range open(t, data).Elements(wanted) {
		must(t, err)
		found = append(found, k)
	}
	return found
}

func values(data []byte, packets []mxf.KLV) (found [][]byte) {
	for _, k := range packets {
		found = append(found, data[k.Value:k.End()])
	}
	return found
}

func spans(frames [][]byte) (found []mxf.Span) {
	for _, frame := range frames {
		found = append(found, mxf.SpanOf(frame))
	}
	return found
}

func stream(t failer, data []byte, id uint32) string {
	t.Helper()
	packets, err := open(t, data).GenericStream(id)
	must(t, err)
	return string(slices.Concat(values(data, packets)...))
}

// grave returns the faults of a file that are not harmless.
func grave(t failer, data []byte) []mxf.Fault {
	t.Helper()
	faults, err := open(t, data).Check()
	must(t, err)
	return slices.DeleteFunc(faults, func(f mxf.Fault) bool { return f.Harmless })
}

// holds fails unless the file is sound, and both a walk and the index find exactly these frames.
func holds(t failer, data []byte, frames [][]byte, indexed bool) {
	t.Helper()
	if faults := grave(t, data); len(faults) > 0 {
		t.Fatalf("faults: %v", faults)
	}
	if got := values(data, elements(t, data, isFrame)); !slices.EqualFunc(got, frames, bytes.Equal) {
		t.Fatalf("a walk finds %d frames, and not the %d expected", len(got), len(frames))
	}
	f := open(t, data)
	for n := 0; indexed && n < len(frames); n++ {
		unit, err := f.EditUnit(int64(n))
		if i := slices.IndexFunc(unit, func(k mxf.KLV) bool { return isFrame(k.Key) }); i < 0 || !bytes.Equal(values(data, unit)[i], frames[n]) {
			t.Fatalf("the index does not find frame %d: %v", n, err)
		}
	}
	if units, err := f.IndexedUnits(); indexed && units != int64(len(frames)) {
		t.Fatalf("the index covers %d edit units of %d: %v", units, len(frames), err)
	}
}

func saved(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.mxf")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// secondOpinion has mxfcheck find no new fault in after and the same media and, if any are given, these frames.
func secondOpinion(t *testing.T, before, after []byte, frames [][]byte) {
	t.Run("mxfcheck", func(t *testing.T) {
		path := saved(t, after)
		testenv.Passes(t, "mxfcheck", "--edit", saved(t, before), path)
		var want strings.Builder
		for n, frame := range frames {
			fmt.Fprintf(&want, "%d %d %x\n", n, len(frame), sha1.Sum(frame))
		}
		if frames != nil && testenv.Passes(t, "mxfcheck", "--frames", path) != want.String() {
			t.Error("mxfcheck lists other frames")
		}
	})
}

// allSound has mxfcheck find no fault in any of the files.
func allSound(t *testing.T, files [][]byte) {
	t.Run("mxfcheck", func(t *testing.T) {
		var paths []string
		for _, data := range files {
			paths = append(paths, saved(t, data))
		}
		testenv.Passes(t, "mxfcheck", paths...)
	})
}

func corpusFile(t *testing.T, name string) []byte {
	return testenv.Read(t, testenv.Shared(t, "corpus/"+name))
}

// A meter counts reads, and can fail one of them.
type meter struct {
	data          []byte
	reads, bytes  int
	picture       int // reads that held several bytes of picture
	failingAtRead int
}

var errDisk = errors.New("the disk failed")

func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	if m.reads++; m.reads == m.failingAtRead {
		return 0, errDisk
	}
	n, err := bytes.NewReader(m.data).ReadAt(p, offset)
	if m.bytes += n; bytes.Contains(p[:n], []byte{pictureByte, pictureByte}) || n == 21 && p[20] == pictureByte {
		m.picture++
	}
	return n, err
}

func (m *meter) open(t failer) *mxf.File {
	f, err := mxf.Open(m, int64(len(m.data)))
	must(t, err)
	return f
}
