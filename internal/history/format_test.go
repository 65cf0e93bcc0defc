package history

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

// resealed gives a change's file right checksums, so that a fuzzer gets past them.
func resealed(data []byte) []byte {
	data = bytes.Clone(data)
	seal := func(at, length int64) bool {
		fits := length >= 0 && length <= blockSize && at+length+4 <= int64(len(data))
		if fits {
			sealed(data[at : at+length])
		}
		return fits
	}
	seal(0, firstRecord-4)
	for at := firstRecord; seal(at, labelSize-4); {
		length := int64(be.Uint64(data[at+1:]))
		if length != 0 && !seal(at+labelSize, length) {
			break
		}
		at += recordSize(length)
	}
	return data
}

func FuzzChange(f *testing.F) {
	seeds, err := filepath.Glob(filepath.Join(testenv.Root(), "testdata", "formats", "history-v1", "history", "*"+changeSuffix))
	if err != nil || len(seeds) == 0 {
		f.Fatal("no seeds:", err)
	}
	for _, seed := range seeds {
		data, err := os.ReadFile(seed)
		testenv.Must(f, err)
		f.Add(data)
	}
	after := make([]byte, 1<<16)
	f.Fuzz(func(t *testing.T, data []byte) {
		file := bytes.NewReader(resealed(data))
		var l ledger
		if l.read(file, file.Size()) != nil {
			return
		}
		if l.end > file.Size() {
			t.Fatalf("%d of %d bytes were read", l.end, file.Size())
		}
		for _, p := range l.parts {
			if p.Extents == 0 || p.After.Size > int64(len(after)) || p.Before.Size > 1<<20 {
				continue
			}
			before, err := p.back(collageOf(Content{bytes.NewReader(after), p.After.Size}), file, file.Size())
			if err != nil {
				continue
			}
			if n, err := io.Copy(io.Discard, io.NewSectionReader(&before, 0, before.size())); err == nil && n != p.Before.Size {
				t.Fatalf("the earlier state has %d bytes, not %d", n, p.Before.Size)
			}
		}
	})
}

// counting is a file of any size in which no two blocks are alike.
type counting struct{}

func (counting) ReadAt(p []byte, offset int64) (int, error) {
	for i := range p {
		at := offset + int64(i)
		p[i] = byte(at / 8 >> (at % 8 * 8))
	}
	return len(p), nil
}

// The fixture's files are small, and stored changes of large ones depend on these sums just as much.
func TestFingerprintsStayAsStored(t *testing.T) {
	for size, want := range map[int64]uint64{8 << 20: 0x14b2a0bb4b5528fd, 8<<20 + 1: 0xdcc94d7cbd202a0, 100 << 30: 0x8313b531017a3291} {
		if got, err := stateOf(Content{counting{}, size}); err != nil || got.Sum != want {
			t.Errorf("%d bytes: got %#x, %v", size, got.Sum, err)
		}
	}
}
