package vfs

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

var (
	errNotAFile = fmt.Errorf("only a file can take a document's place: %w", fs.ErrPermission)
	errXattrs   = fmt.Errorf("a document of an MXF file cannot have extended attributes: %w", errors.ErrUnsupported)
	errEmpty    = errors.New("1:1: the text is empty")
)

// put gives a node, which is locked, a name that is judged. Unless it has to wait there, it is then that document's draft.
func (v *FS) put(at tree.Target, n *node) (err error) {
	to, stays := placeOf(at), false
	// The program that unlinked the name meant to replace it, and what it replaces stays if that fails.
	v.unhide(to)
	switch {
	case !n.attr.Mode.IsRegular():
		err = v.decline(at.Path, "rename", errNotAFile)
	case at.ID == document.Media:
		stays, err = v.putMedia(at, n)
	case at.File == nil:
		stays, err = v.putList(at, n)
	case len(n.xattrs) > 0:
		err = v.decline(at.Path, "rename", errXattrs)
	case at.ID.IsEditable():
		err = v.putDocument(at, n)
	default:
		err = v.putDerived(at, n)
	}
	v.noteUnlike(to, !stays && (err != nil || !v.readsBack(at, n)))
	switch {
	case err != nil:
	case stays:
		v.show(to, n)
	default:
		v.place(to, cover{}, n)
	}
	return err
}

// readsBack reports whether a document that can be removed now is what a node holds.
func (v *FS) readsBack(at tree.Target, n *node) bool {
	if at.File != nil { // one that is saved differs only if its encoding did
		a, err := v.StatAt(at)
		return err == nil && a.Size == n.size
	}
	stored, _ := v.Catalog.ReadFile(at.Path) // what cannot be read is not it
	text, err := n.bytes()
	return err == nil && bytes.Equal(stored, text)
}

func (v *FS) noteUnlike(p place, unlike bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if unlike {
		v.unlike[p] = struct{}{}
	} else {
		delete(v.unlike, p)
	}
}

func (v *FS) putDocument(at tree.Target, n *node) error {
	text, err := n.bytes()
	if err != nil {
		return err
	}
	// A file that has just been made has no other state that a text could be mistaken for.
	s := mxffile.Save{Text: bytes.Clone(text), Durable: n.synced, Basis: n.basis, By: v.user(n.by), Archived: v.arrivals.has(at.File)}
	if s.Archived {
		s.Basis, s.Unjudged = 0, document.HadFaultyFrames(v.scratchText(at.File, document.Info))
	}
	_, err = v.Save(at, tree.Save{Save: s})
	return err
}

func (v *FS) putList(at tree.Target, n *node) (stays bool, err error) {
	text, err := n.bytes()
	switch {
	case err != nil:
		return false, err
	case len(text) == 0:
		return false, v.refuse(at, nil, errEmpty)
	case !lists.HasName(path.Base(at.Path)) || !v.isListCopy(at.Path, text):
		return false, v.saveList(at, n)
	case source.Exists(v.Source, at.Path):
		return false, v.finishList(at.Path, n)
	}
	v.withdrawCopies(path.Dir(at.Path))
	return true, nil
}
