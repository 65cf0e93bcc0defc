package vfs

import (
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// ErrElsewhere reports a rename that only copying can do.
var ErrElsewhere = errors.New("cannot be renamed to there")

// Rename moves an entry. Renaming a file to a document's name is a save of it. Renaming a
// document away is a copy and a removal, except that one which cannot be done without stays.
func (v *FS) Rename(from, to string, c Caller) error {
	if !v.Writable {
		return report.ErrReadOnly
	}
	if a, err := v.Stat(from); err == nil && (a.Mode.IsDir() || source.SameEntry(v.Source, from, to)) {
		if at := v.Find(from); at.File == nil || at.ID == document.Top {
			v.FlushUnder(from) // which may take long, and need not hold up other calls
			return v.alone(func() error { return v.move(from, to, c) })
		}
	}
	return v.changing(func() error { return v.renameFile(from, to, c) })
}

// isLeaving reports whether a rename takes a file out of a package that is only passing through a folder
// which has just been made. rsync --delay-updates fills such a folder, and then empties it file by file.
func (v *FS) isLeaving(from, to string) bool {
	holders := v.Catalog.Holders(from)
	return holders != nil && !slices.ContainsFunc(holders, func(h catalog.Holder) bool { return !v.arrivals.in(h.Dir).made || source.Under(h.Dir, to) })
}

// move renames a folder or an MXF file, or changes the letter case of a name. The caller is alone.
func (v *FS) move(from, to string, c Caller) error {
	origin, err := v.findToChange(from)
	if err != nil {
		return err
	}
	at, err := v.findToChange(to)
	switch same := source.SameEntry(v.Source, from, to); {
	case err != nil:
		return err
	case same:
	case at.ID == document.Top:
		return v.decline(to, "rename", mxffile.ErrNotEmpty)
	case at.File != nil:
		return ErrElsewhere
	case v.coverOf(placeOf(at)) != cover{}:
		return v.decline(to, "rename", errReserved)
	}
	if origin.File != nil && at.File == nil && v.isLeaving(from, to) {
		err = v.Carry(origin.File, to)
	} else {
		err = v.Tree.Rename(from, to, v.user(c))
	}
	if err != nil {
		return v.declineMove(from, err)
	}
	v.moved(from, to)
	v.arrivals.moved(from, to)
	if mxffile.HasName(path.Base(to)) && path.Dir(from) != path.Dir(to) {
		v.arrivals.track(path.Dir(to), 0)
	}
	return nil
}

func (v *FS) declineMove(p string, err error) error {
	if _, ofSource := errors.AsType[*fs.PathError](err); ofSource || errors.Is(err, lists.ErrBusy) {
		return err
	}
	return v.decline(p, "rename", err)
}

func (v *FS) renameFile(fromPath, toPath string, c Caller) error {
	from, err := v.findToChange(fromPath)
	if err != nil {
		return err
	}
	to := v.Find(toPath)
	if to.File == nil || to.File != from.File {
		if to, err = v.findToChange(toPath); err != nil {
			return err
		}
	}
	a, err := v.statAt(from)
	held := v.coverOf(placeOf(from)).node
	switch {
	case err != nil, fromPath == toPath:
		return err
	case to.ID == document.Top:
		return v.decline(toPath, "rename", mxffile.ErrNotEmpty)
	case held != nil:
		return v.renameNode(held, from, to, c)
	case a.Class == tree.Plain && to.File == nil && !v.isJudged(to) && (!v.Lists.IsDocument(fromPath, a.Info) || v.isLeaving(fromPath, toPath)):
		return v.renameReal(fromPath, to)
	case !a.Mode.IsRegular() && to.File == nil && a.Class == tree.Plain:
		return v.decline(toPath, "rename", errNotAFile)
	case !a.Mode.IsRegular() || a.Class == tree.Media || a.Size > source.MaxInMemory || to.ID == document.Media:
		return ErrElsewhere
	}
	return v.renameByCopy(from, to, a, c)
}

func (v *FS) renameNode(n *node, from, to tree.Target, c Caller) error {
	filled := from.ID == document.ID{} && len(v.inside(placeOf(from).holds)) > 0
	if to.File == nil {
		v.finishMoveTo(to.Path)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	// Its hidden file may be on another disk than the name that it goes to.
	if filled || !n.attr.Mode.IsRegular() && to.File != from.File || n.attr.Mode.IsDir() && from.ID.IsDir() || n.size > source.MaxInMemory && to.File != from.File {
		return ErrElsewhere
	}
	if to.File != from.File || v.isJudged(to) {
		if err := v.vetCopy(from.Path, n.attr, "rename", c); err != nil {
			return err
		}
	}
	by, basis := n.by, n.basis
	if n.by = c; to.File != from.File {
		n.basis = 0
	}
	if err := v.name(to, n, "rename"); err != nil {
		n.by, n.basis = by, basis
		return err
	}
	if _, shown, open := v.whereIs(n); !shown && !open {
		v.release(n)
	}
	return nil
}

func (v *FS) renameReal(from string, to tree.Target) error {
	defer v.Catalog.Touch(path.Dir(from))
	defer v.Catalog.Touch(path.Dir(to.Path))
	if err := v.Folder.Rename(from, to.Path); err != nil {
		return err
	}
	v.place(placeOf(to), cover{}, nil)
	v.moved(from, to.Path)
	if mxffile.HasName(path.Base(to.Path)) {
		v.arrivals.track(path.Dir(to.Path), 0)
	}
	v.listWritten(to.Path)
	return nil
}

// renameByCopy renames a document, or a real file to a name that is not an ordinary file's.
func (v *FS) renameByCopy(from, to tree.Target, a tree.Attr, c Caller) error {
	var r *removal
	var err error
	if a.Class != tree.Plain || v.Lists.IsDocument(from.Path, a.Info) && (to.File != nil || !v.isLeaving(from.Path, to.Path)) {
		if r, err = v.removalOf(from, a, c); err != nil {
			return v.decline(from.Path, "rename", err)
		}
	}
	if r != nil && r.text != nil && to.File == nil && !v.isJudged(to) {
		// Whether the asset map can follow matters only if nothing takes the old name: this may be an editor's backup.
		if err := v.Lists.VetRename(from.Path, to.Path, r.by); errors.Is(err, lists.ErrLeaves) {
			return v.decline(from.Path, "rename", err)
		}
		r.movedTo = to.Path
	}
	n, err := v.copyOf(from, a, "rename", c)
	if err != nil {
		return err
	}
	if n.synced = a.Class == tree.Plain; to.File == nil && r != nil && r.movedTo == "" {
		v.finishMoveTo(to.Path)
	}
	if err := v.name(to, n, "rename"); err != nil {
		return err
	}
	switch {
	case r == nil:
		return v.removeReal(from.Path)
	case r.stays:
		return nil
	}
	return v.hide(from, r)
}
