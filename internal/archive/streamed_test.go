package archive

import (
	"bytes"
	"io"
	"testing"

	"github.com/mxffs/mxffs/internal/source"
)

type zeros struct{ source.File }

func (zeros) ReadAt(p []byte, _ int64) (int, error) { return len(p), nil }

func TestAPassKeepsUpWithAWalkButNotWithALookAtTheEnd(t *testing.T) {
	var copied bytes.Buffer
	r := &pass{File: zeros{}, to: &copied, progress: func(int64) {}, follows: true}
	for _, step := range [][2]int64{{100e9, 0}, {1e6, 1e6}, {3e6, 3e6}, {5, 3e6}} {
		if _, err := io.NewSectionReader(r, step[0], 20).Read(make([]byte, 20)); err != nil || int64(copied.Len()) != step[1] {
			t.Errorf("after a read at %d, %d bytes have passed: %v", step[0], copied.Len(), err)
		}
	}
}
