package vfs

import (
	"errors"
	"io/fs"
	"maps"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// draftsOf returns the nodes that are open as private drafts of a document.
func (v *FS) draftsOf(p place) (found []*node) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for n := range v.open {
		if n.at == p {
			found = append(found, n)
		}
	}
	return found
}

// SetAttr changes an entry's attributes. Documents accept any and keep their
// own, which follow the file; an MXF file's directory passes its mode and owner to the file.
func (v *FS) SetAttr(p string, c source.Changes) error {
	if !v.Writable {
		return report.ErrReadOnly
	}
	at := v.Find(p)
	switch held := v.coverOf(placeOf(at)).node; {
	case at.ID == document.Top:
		return at.File.SetAccess(c)
	case held != nil:
		held.change(c)
		return nil
	case at.ID == document.Media:
		for _, n := range v.draftsOf(placeOf(at)) {
			n.change(source.Changes{MTime: c.MTime})
		}
		return nil
	case at.File != nil:
		return nil
	case at.Reserved:
		return fs.ErrNotExist
	}
	// cp -p protects a file before it closes it, which must not refuse what it has written.
	if c.Mode != nil && *c.Mode&0o222 == 0 {
		for _, n := range v.draftsOf(placeOf(at)) {
			if err := v.changing(func() error { return v.judge(n, false) }); err != nil {
				return err
			}
		}
	}
	err := v.Folder.Change(p, c)
	if errors.Is(err, fs.ErrNotExist) && (strings.HasSuffix(p, report.NoticeSuffix) || v.Lists.Shows(p)) {
		return nil
	}
	return err
}

// realOf returns the real file that has an entry's extended attributes, or "".
func realOf(at tree.Target) string {
	switch {
	case at.ID == document.Media:
		return at.File.Path()
	case at.File != nil, at.Reserved:
		return ""
	}
	return at.Path
}

// Xattrs returns an entry's user.* extended attributes. An MXF file's are those of the file inside its directory; its documents have none.
func (v *FS) Xattrs(p string) (source.Xattrs, error) {
	at := v.Find(p)
	if n := v.coverOf(placeOf(at)).node; n != nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		return maps.Clone(n.xattrs), nil
	}
	if real := realOf(at); real != "" && v.Folder != nil {
		return v.Folder.Xattrs(real)
	}
	return nil, nil
}

// SetXattr is setxattr(2) or, for a nil value, removexattr(2).
func (v *FS) SetXattr(p, name string, value []byte, flags int, c Caller) error {
	if !v.Writable {
		return report.ErrReadOnly
	}
	at := v.Find(p)
	n, real := v.coverOf(placeOf(at)).node, realOf(at)
	switch {
	case !strings.HasPrefix(name, "user."), at.ID.IsEditable(), n == nil && real == "":
		return errors.ErrUnsupported
	case n != nil:
		return n.setXattr(name, value)
	case at.ID == document.Media:
		if err := v.Folder.MayWrite(real, v.user(c)); err != nil {
			return err
		}
	}
	if value == nil {
		return v.Folder.RemoveXattr(real, name)
	}
	return v.Folder.SetXattr(real, name, value, flags)
}
