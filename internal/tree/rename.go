package tree

import (
	"errors"
	"path"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Rename renames a real entry or an MXF file, once the saves to the files concerned
// are in them. The asset maps that name it follow. It is for Patiently to repeat.
func (t *Tree) Rename(from, to string, by *source.User) error {
	from, to = t.Disk.Spelling(from), path.Join(t.Disk.Spelling(path.Dir(to)), path.Base(to))
	if err := t.Lists.VetRename(from, to, by); err != nil {
		return err
	}
	t.moving.Lock()
	defer t.moving.Unlock()
	if mxffile.HasName(path.Base(from)) {
		t.Files.Get(from) // its journal would stay behind
	}
	files := t.Files.Under(from)
	for _, f := range files {
		defer f.Claim()()
		if err := t.flushClaimed(f, mxffile.ForSync); errors.Is(err, lists.ErrBusy) {
			return err
		}
	}
	return t.Lists.Rename(from, to, files, by)
}
