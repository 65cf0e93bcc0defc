package journal

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/source"
)

// isSpelled reports whether there is an entry with exactly this path, letter case included.
func (d *Disk) isSpelled(name string) bool {
	for ; name != "."; name = path.Dir(name) {
		entries, err := d.Folder.ReadDir(path.Dir(name))
		if err != nil {
			return d.exists(name)
		}
		if !slices.ContainsFunc(entries, func(e source.Entry) bool { return e.Name == path.Base(name) }) {
			return false
		}
	}
	return true
}

// IsRespelling reports whether two paths differ, and lead to one entry because the source ignores letter case.
func (d *Disk) IsRespelling(from, to string) bool {
	return from != to && strings.EqualFold(from, to) && d.exists(from) && d.exists(to) && (!d.isSpelled(to) || !d.isSpelled(from))
}

// stopover is where an entry stands while it is respelled. It is not hidden, so that it is found after a crash.
func stopover(to string) string {
	dir, base := path.Split(beside(to, ".mxffs-renaming"))
	return dir + base[1:]
}

// Move renames an entry. A change of letter case alone goes by way of another
// name: a source that ignores case may skip it, or delete what it takes to be in the way.
func (d *Disk) Move(from, to string) error {
	if !d.IsRespelling(from, to) {
		return d.rename(from, to)
	}
	via := stopover(to)
	if d.exists(via) {
		return &fs.PathError{Op: "rename", Path: via, Err: fs.ErrExist}
	}
	if err := d.rename(from, via); err != nil {
		return err
	}
	if err := d.rename(via, to); err != nil {
		return errors.Join(err, d.rename(via, from))
	}
	return nil
}
