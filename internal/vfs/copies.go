package vfs

import (
	"bytes"
	"errors"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// An archive holds copies of what mxffs makes from the files, and restoring it writes them back.

// putDerived takes a text for a document that follows from the others. A copy of it changes nothing, and an edit is refused.
func (v *FS) putDerived(at tree.Target, n *node) error {
	text, err := n.bytes()
	if err != nil {
		return err
	}
	switch likeness := at.File.Compare(at.ID, text); {
	case likeness >= mxffile.Earlier:
		return nil
	case likeness == mxffile.Alike, v.arrivals.has(at.File):
		return v.setAside(at.Path, n)
	}
	return v.refuse(at, text, report.ErrDerived)
}

func (v *FS) refuse(at tree.Target, text []byte, why error) error {
	like, _ := v.StatAt(at) // without a document, the notice is closed to all
	return v.Book.Refuse(at.Path, path.Base(at.Path), text, why, like.Info)
}

// isListCopy reports whether a text may be a copy of the synthesized list at p. Only the
// note in the asset map that came with it can tell, and that may come last; so it waits for the sync.
func (v *FS) isListCopy(p string, text []byte) bool {
	dir, name := path.Dir(p), path.Base(p)
	if name == lists.AssetMap {
		note := lists.ReadNote(text)
		if note == nil || v.Lists.Shows(p) && v.Lists.IsEdited(p, text) {
			return false
		}
		v.arrivals.note(dir, func(box *inbox) { box.note = note })
	}
	if v.arrivals.in(dir).note.Covers(name, text) {
		return true
	}
	if source.Exists(v.Source, p) || v.Lists.Compare(p, text) == mxffile.Unlike {
		return false
	}
	_, err := v.Lists.Save(p, lists.Save{Text: text, DryRun: true})
	return err == nil
}

// listWritten notes a real file that has come in under the name of a synthesized list, and
// takes those out of the source again that an asset map's note shows to be copies.
func (v *FS) listWritten(p string) {
	dir := path.Dir(p)
	if i := slices.Index(listNames[:], path.Base(p)); i >= 0 {
		v.arrivals.note(dir, func(box *inbox) { box.written[i] = true })
		v.withdrawCopies(dir)
	}
}

func (v *FS) withdrawCopies(dir string) {
	if v.arrivals.in(dir).written[slices.Index(listNames[:], lists.AssetMap)] {
		if text, _ := source.ReadFile(v.Source, source.Join(dir, lists.AssetMap)); lists.ReadNote(text) != nil {
			v.arrivals.note(dir, func(box *inbox) { box.note = lists.ReadNote(text) })
		}
	}
	box := v.arrivals.in(dir)
	for i, name := range listNames {
		p := source.Join(dir, name)
		if !box.written[i] || box.note == nil {
			continue
		}
		if n, err := v.copyOfReal(p, Caller{}); err == nil && box.note.Covers(name, n.data) && v.removeReal(p) == nil {
			v.show(place{nil, p}, n)
		}
	}
}

// copyOfReal returns a node with all that a small real file has.
func (v *FS) copyOfReal(p string, c Caller) (*node, error) {
	info, err := v.Source.Stat(p)
	if err != nil {
		return nil, err
	}
	data, err := v.Catalog.ReadFile(p)
	if err != nil {
		return nil, err
	}
	n := v.newNode(info.Mode.Perm(), info.UID, info.GID, bodyOf(data), c)
	n.attr.MTime = info.MTime
	n.xattrs, err = v.Folder.Xattrs(p)
	return n, err
}

// finishList ends the wait of a list that may be a copy. The node is locked.
func (v *FS) finishList(p string, n *node) error {
	text, err := n.bytes()
	if err != nil || len(text) == 0 {
		return err
	}
	dir := path.Dir(p)
	stored, absent := source.ReadFile(v.Source, p)
	entries, _ := v.Tree.List(dir)
	switch {
	case !v.arrivals.in(dir).note.Covers(path.Base(p), text):
		return v.saveList(tree.Target{Path: p}, n)
	case bytes.Equal(stored, text), absent != nil && v.Lists.Compare(p, text) == mxffile.Current:
		return nil
	case absent != nil && !slices.ContainsFunc(entries.Entries, func(e tree.Entry) bool { return mxffile.HasName(e.Name) }):
		if err = v.writeReal(p, n); err == nil { // with no files beside it, it is a text like any other
			return nil
		}
	}
	return errors.Join(err, v.setAside(p, n))
}
