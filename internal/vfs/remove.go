package vfs

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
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
		inside := func(q place, _ cover) bool {
			return q.file == at.File && source.Under(placeOf(at).name, path.Dir(q.name))
		}
		if slices.ContainsFunc(v.chosen(inside), func(c covered) bool { return c.node != nil }) {
			return mxffile.ErrNotEmpty
		}
		switch {
		case at.File == nil:
			return v.removeFolder(p, len(v.chosen(inside)) > 0)
		case at.ID == document.Top:
			if err := at.File.Discard(); err != nil {
				return v.decline(p, "rmdir", err)
			}
			for _, c := range v.chosen(inside) {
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

func (v *FS) comesBack(p string, kind report.Kind, why string) {
	v.Book.Add(report.Problem{Path: p, Kind: kind, Message: why})
}

const (
	needed  = "what was removed here and not replaced is back, since it cannot be done without"
	changed = "it was removed, but is back, since another program has changed the file"
)

// finishRemovals hands the removals in MXF files' directories to the files. The caller is alone.
func (v *FS) finishRemovals(under string) {
	for _, c := range v.chosen(func(p place, c cover) bool {
		return c.removal != nil && (p.file != nil || c.removal.stays) && source.Under(under, source.Join(p.dir(), p.name))
	}) {
		switch at := c.target(); {
		case at.ID.IsDir():
		case c.removal.stays && c.file == nil:
			v.comesBack(path.Dir(at.Path), report.Warning, needed)
		case c.removal.stays:
			v.comesBack(c.dir(), report.Warning, needed)
		case c.file.Look() != nil:
		case c.file.Basis() != c.removal.basis:
			v.comesBack(path.Dir(at.Path), report.Warning, changed)
		default:
			if err := c.file.Remove(at.ID, c.removal.by); err != nil && !errors.Is(err, fs.ErrNotExist) {
				v.comesBack(path.Dir(at.Path), report.Refused, "what was removed here is back: "+err.Error())
			}
		}
		v.place(c.place, cover{}, nil)
	}
}

// isAsRemoved reports whether a package's document still is what was removed, but for what has followed other files since.
func (v *FS) isAsRemoved(p string, r *removal) (now []byte, same bool) {
	now, err := source.ReadFile(v.Source, p)
	return now, err == nil && (bytes.Equal(now, r.text) || delivery.SameButForSeals(now, r.text))
}

// finishMoveTo completes the rename of a package's document to p, if there is one, because that name is about to change.
func (v *FS) finishMoveTo(p string) {
	for _, c := range v.chosen(func(q place, c cover) bool { return q.file == nil && c.removal != nil && c.removal.movedTo == p }) {
		v.finishMove(c)
	}
}

// finishMove renames a package's document over the copy that has stood for it. It reports false if that copy is gone.
func (v *FS) finishMove(c covered) bool {
	v.mu.Lock()
	to := c.removal.movedTo
	v.mu.Unlock()
	if copied, err := source.ReadFile(v.Source, to); to == "" || err != nil || !bytes.Equal(copied, c.removal.text) {
		return false
	}
	defer v.place(c.place, cover{}, nil)
	if _, same := v.isAsRemoved(c.name, c.removal); !same {
		v.comesBack(c.name, report.Warning, changed)
	} else if err := v.Tree.Rename(c.name, to, c.removal.by); err != nil {
		v.comesBack(c.name, report.Refused, fmt.Sprintf("it was renamed, but is back, and %s is a copy: %v", to, err))
	}
	return true
}

// finishListRemovals removes the packages' documents that are hidden, unless a list that stays names them. The caller is alone.
func (v *FS) finishListRemovals() {
	hidden := slices.DeleteFunc(v.chosen(func(p place, c cover) bool { return p.file == nil && c.removal != nil && !c.removal.stays }), v.finishMove)
	going := map[string][]byte{}
	for _, c := range hidden {
		defer v.place(c.place, cover{}, nil)
		if now, same := v.isAsRemoved(c.name, c.removal); same {
			going[c.name] = now
		} else if source.Exists(v.Source, c.name) {
			v.comesBack(c.name, report.Warning, changed)
		}
	}
	for count := -1; count != len(going); { // one that stays may hold others
		count = len(going)
		for p := range going {
			if root := v.heldBy(p, going); root != "" {
				delete(going, p)
				v.comesBack(p, report.Refused, "it was removed, but is back, since the package of "+root+" needs it")
			}
		}
	}
	byPackage := map[string][]covered{}
	for _, c := range hidden {
		if _, goes := going[c.name]; goes {
			dir := path.Dir(c.name)
			if holders := v.Catalog.Holders(c.name); holders != nil {
				dir = holders[len(holders)-1].Dir
			}
			byPackage[dir] = append(byPackage[dir], c)
		}
	}
	for dir, all := range byPackage {
		paths, sums := make([]string, len(all)), make([][sha256.Size]byte, len(all))
		for i, c := range all {
			paths[i], sums[i] = c.name, sha256.Sum256(going[c.name])
		}
		if err := v.Lists.Remove(paths, sums, all[0].removal.by); err != nil {
			v.comesBack(dir, report.Refused, "the lists that were removed here are back: "+err.Error())
		}
	}
}

// heldBy returns an asset map or packing list that would stay in a package that holds p, or "".
func (v *FS) heldBy(p string, going map[string][]byte) string {
	v.Catalog.Touch(path.Dir(p))
	for _, h := range v.Catalog.Holders(p) {
		for _, root := range h.Roots() {
			root = source.Join(h.Dir, root)
			stays := source.Exists(v.Source, root)
			for other := range going {
				stays = stays && other != root && !source.SameEntry(v.Source, other, root)
			}
			if stays {
				return root
			}
		}
	}
	return ""
}
