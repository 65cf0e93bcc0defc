package vfs

import (
	"bytes"
	"errors"
	"io"
	"path"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

func (v *FS) saveList(at tree.Target, n *node) error {
	text, err := n.bytes()
	if err != nil {
		return err
	}
	p := at.Path
	plain := !source.Exists(v.Source, p) && !v.Lists.Adopts(p)
	if _, err := v.Save(at, tree.Save{Save: mxffile.Save{Text: bytes.Clone(text), By: v.user(n.by)}, ListBasis: n.listBasis}); err != nil {
		return err
	}
	if n.listBasis != nil {
		n.listBasis, _ = v.Catalog.ReadFile(p) // without it, a further save is judged on its own
	}
	if plain {
		v.Folder.Give(p, v.Folder.AccessFor(p, n.attr.Mode|0o200, v.user(n.by)))
		_ = v.Folder.Change(p, source.Changes{MTime: n.attr.MTime}) // not every source keeps times
	}
	return v.Folder.SetXattrs(p, n.xattrs)
}

// writeReal makes a node, which is locked, an ordinary file in one step. Other links to what was there keep their bytes.
func (v *FS) writeReal(p string, n *node) error {
	name, file, err := v.Disk.Incoming(p)
	if err != nil {
		return err
	}
	defer v.Catalog.Touch(path.Dir(p))
	if _, err = io.Copy(file, n.reader()); err == nil {
		err = v.Folder.SetXattrs(name, n.xattrs)
	}
	v.Folder.AccessFor(p, n.attr.Mode, v.user(n.by)).Give(file)
	if err == nil {
		err = file.Sync()
	}
	_ = v.Folder.Change(name, source.Changes{MTime: n.attr.MTime}) // not every source keeps times
	if err = errors.Join(err, file.Close()); err == nil {
		err = v.Folder.Rename(name, p)
	}
	if err != nil {
		_ = v.Folder.Remove(name) // the first error is the one to tell
	}
	return err
}

// removeReal removes a real file whose bytes live on elsewhere, where whoever still has it open cannot write.
func (v *FS) removeReal(p string) error {
	defer v.Catalog.Touch(path.Dir(p))
	var open []*realFile
	for key := range v.writers.Range {
		if h := key.(*realFile); v.Folder.Names(p, h.file) {
			open = append(open, h)
		}
	}
	err := v.Folder.Remove(p)
	for _, h := range open {
		h.moved.Store(err == nil)
	}
	return err
}
