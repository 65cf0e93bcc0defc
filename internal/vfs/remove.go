package vfs

import (
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/tree"
)

// Remove unlinks a file. A document is hidden at once, and removed at the next sync unless something is put in its place.
func (v *FS) Remove(p string, c Caller) error {
	if _, ok := v.Book.Notice(p); ok {
		v.Book.Dismiss(p)
		return nil
	}
	return v.changing(func() error {
		at, err := v.findToChange(p)
		if err != nil {
			return err
		}
		over := v.coverOf(placeOf(at))
		a, err := v.StatAt(at)
		switch {
		case over.removal != nil:
			return fs.ErrNotExist
		case over.node != nil && err != nil:
			v.place(placeOf(at), cover{}, nil)
			return nil
		case err != nil:
			return err
		case a.Mode.IsDir():
			return fs.ErrInvalid
		case a.Class == tree.Plain && !v.Lists.IsDocument(p, a.Info):
			defer v.Catalog.Touch(path.Dir(p))
			return v.Folder.Remove(p)
		}
		r, err := v.removalOf(at, a, c)
		if err != nil {
			return v.decline(p, "unlink", err)
		}
		return v.hide(at, r)
	})
}

// removalOf returns the removal of a document, or why a caller may not ask for it.
func (v *FS) removalOf(at tree.Target, a tree.Attr, c Caller) (r *removal, err error) {
	r = &removal{by: v.user(c)}
	switch {
	case at.File != nil:
		r.basis, err = at.File.Basis(), at.File.VetRemoval(at.ID, r.by)
		if r.stays = errors.Is(err, mxffile.ErrNeeded); r.stays {
			err = nil
		}
	case a.Class == tree.Plain:
		r.text, err = v.Catalog.ReadFile(at.Path)
	default:
		r.stays = true
	}
	return r, err
}

func (v *FS) hide(at tree.Target, r *removal) error {
	p := placeOf(at)
	// A program that checks its copy removes one that has failed, and what is under the name is not that copy.
	v.mu.Lock()
	_, unlike := v.unlike[p]
	delete(v.unlike, p)
	v.mu.Unlock()
	if r.stays = r.stays || unlike && r.movedTo == ""; !r.stays && at.File != nil && at.File.IsNew() {
		v.place(p, cover{}, nil)
		return at.File.Remove(at.ID, r.by) // nothing is stored yet
	}
	v.place(p, cover{removal: r}, nil)
	return nil
}

// Rmdir removes an empty folder. An MXF file is never removed this way.
func (v *FS) Rmdir(p string, _ Caller) error {
	return v.alone(func() error {
		at, err := v.findToChange(p)
		if err != nil {
			return err
		}
		inside := v.inside(placeOf(at).holds)
		if slices.ContainsFunc(inside, func(c covered) bool { return c.node != nil }) {
			return mxffile.ErrNotEmpty
		}
		switch {
		case at.File == nil:
			return v.removeFolder(p, len(inside) > 0)
		case at.ID == document.Top:
			if err := at.File.Discard(); err != nil {
				return v.decline(p, "rmdir", err)
			}
			for _, c := range inside {
				v.place(c.place, cover{}, nil)
			}
			return nil
		}
		return v.removeDirectory(at)
	})
}

func (v *FS) removeFolder(p string, hasHidden bool) error {
	defer v.Catalog.Touch(path.Dir(p))
	if hasHidden {
		if l, err := v.List(p); err == nil && l.Len() > 0 {
			return mxffile.ErrNotEmpty
		}
		v.finishListRemovals()
	}
	return v.Folder.Remove(p)
}

// removeDirectory removes a directory inside an MXF file's. One that holds documents comes back with them.
func (v *FS) removeDirectory(at tree.Target) error {
	l, err := v.List(at.Path)
	if err != nil {
		return err
	}
	if l.Len() > 0 {
		return mxffile.ErrNotEmpty
	}
	var over cover
	if _, err := v.StatAt(at); err == nil {
		over.removal = &removal{stays: true}
	}
	v.place(placeOf(at), over, nil)
	return nil
}
