package journal

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/source"
)

// Spelling returns the path of an entry as the folders list it, which differs only where the source ignores letter case.
func (d *Disk) Spelling(name string) string {
	// Listing a large folder takes long, and most sources know no other spelling.
	dir, base := path.Split(name)
	others := []string{dir + strings.ToUpper(base), dir + strings.ToLower(base), strings.ToUpper(name), strings.ToLower(name)}
	if i := slices.IndexFunc(others, func(other string) bool { return other != name }); i < 0 || !d.exists(others[i]) {
		return name
	}
	spelled := "."
	for part := range strings.SplitSeq(name, "/") {
		entries, _ := d.Folder.ReadDir(spelled) // then the name stays as it is
		exact := slices.ContainsFunc(entries, func(e source.Entry) bool { return e.Name == part })
		if i := slices.IndexFunc(entries, func(e source.Entry) bool { return strings.EqualFold(e.Name, part) }); !exact && i >= 0 && d.exists(source.Join(spelled, part)) {
			part = entries[i].Name
		}
		spelled = source.Join(spelled, part)
	}
	return spelled
}

// IsRespelling reports whether two paths differ, and lead to one entry because the source ignores letter case.
func (d *Disk) IsRespelling(from, to string) bool {
	return from != to && strings.EqualFold(from, to) && d.Spelling(from) == d.Spelling(to)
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
