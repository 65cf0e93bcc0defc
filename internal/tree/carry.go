package tree

import (
	"path"

	"github.com/mxffs/mxffs/internal/mxffile"
)

// FlushUnder carries what is pending at or under a path into the files. Failures are for Status to tell. The caller holds no lock.
func (t *Tree) FlushUnder(p string) {
	for _, f := range t.Files.Under(p) {
		t.flushPatiently(f, mxffile.ForSync)
	}
}

// Carry renames an MXF file out of a package that is itself being moved file by file, so its lists stay as they are.
func (t *Tree) Carry(f *mxffile.File, to string) error {
	t.moving.Lock()
	defer t.moving.Unlock()
	defer f.Claim()()
	from := f.Path()
	defer t.Catalog.Touch(path.Dir(from))
	defer t.Catalog.Touch(path.Dir(to))
	return t.Files.Move([]*mxffile.File{f}, from, to, func() (bool, error) {
		err := t.Disk.Move(from, to)
		return err == nil, err
	})
}
