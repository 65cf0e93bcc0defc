package isxd_test

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

const namespace = "urn:example:track"

var (
	frameKey   = structural.Label("060e2b34.01020105.0e090502.01010101")
	pictureKey = structural.Label("060e2b34.01020101.0d010301.15010801")
	statics    = map[uint32][]byte{2: []byte(`<Global xmlns="urn:example:global"/>`), 3: []byte(`<Notes xmlns="urn:example:global"/>`)}
)

func numbered(count int) (frames [][]byte) {
	for n := range count {
		frames = append(frames, fmt.Appendf(nil, `<Frame xmlns="%s">%d</Frame>`, namespace, n))
	}
	return frames
}

func each(frames [][]byte) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for n := 0; n < len(frames) && yield(frames[n], nil); {
			n++
		}
	}
}

// A memory is a file being written.
type memory []byte

func (m *memory) WriteAt(p []byte, offset int64) (int, error) {
	*m = append(*m, make([]byte, max(0, int(offset)+len(p)-len(*m)))...)
	return copy((*m)[offset:], p), nil
}

func newHeader(count int, statics map[uint32][]byte) *mxf.Header {
	now := time.Date(2024, 5, 6, 7, 8, 9, 0, time.UTC)
	h := isxd.NewHeader([2]int32{24, 1}, namespace, now)
	structural.Stamp{Role: structural.Author, Version: "test", Generation: uuid.New()}.Create(h, now)
	structural.SetDuration(h, int64(count))
	for _, id := range slices.Sorted(maps.Keys(statics)) {
		isxd.AddStatic(h, id, "urn:example:global")
	}
	return h
}

func trackFile(t testing.TB, frames [][]byte, statics map[uint32][]byte) []byte {
	var out memory
	testenv.Must(t, isxd.Write(&out, newHeader(len(frames), statics), each(frames), statics))
	return out
}

// wrapped writes a file without the checks of isxd.Write.
func wrapped(t testing.TB, h *mxf.Header, write func(*mxf.Writer) error) []byte {
	var out memory
	w, err := mxf.NewWriter(&out, h, mxf.Layout{BodySID: 1, IndexSID: 129, EditRate: [2]int32{24, 1}})
	testenv.Must(t, err)
	testenv.Must(t, write(w))
	testenv.Must(t, w.Close())
	return out
}

func open(t testing.TB, data []byte) *mxf.File {
	t.Helper()
	f, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
	testenv.Must(t, err)
	return f
}

func tracks(t testing.TB, data []byte) []*isxd.Track {
	t.Helper()
	found, err := isxd.Tracks(open(t, data))
	testenv.Must(t, err)
	return found
}

func saved(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "track.mxf")
	testenv.Must(t, os.WriteFile(path, data, 0o600))
	return path
}
