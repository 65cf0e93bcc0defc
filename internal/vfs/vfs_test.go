package vfs

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

func TestAWriteFarOutIsRefused(t *testing.T) {
	shown, err := tree.Open(testenv.Copy(t, filepath.Join(testenv.Root(), "testdata", "delivery")), tree.Options{Options: mxffile.Options{Writable: true}})
	testenv.Must(t, err)
	v := New(shown)
	defer v.Close()
	h, err := v.Open("isxd.mxf/scratch", os.O_WRONLY|os.O_CREATE, 0o644, Caller{})
	testenv.Must(t, err)
	if err := h.WriteAt([]byte{1}, 1<<40); !errors.Is(err, source.ErrTooLarge) {
		t.Errorf("a write far out: %v", err)
	}
}
