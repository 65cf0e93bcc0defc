package tree

import (
	"errors"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Rename renames a real entry or an MXF file, once the saves to the files concerned
// are in them. The asset maps that name it follow. It is for Patiently to repeat.
func (t *Tree) Rename(from, to string, by *source.User) error {
	files := t.Files.Under(from)
	for _, f := range files {
		if err := t.flush(f, mxffile.ForSync); errors.Is(err, lists.ErrBusy) {
			return err
		}
	}
	t.moving.Lock()
	defer t.moving.Unlock()
	for _, f := range files {
		defer f.Claim()()
	}
	return t.Lists.Rename(from, to, files, by)
}
