package vfs

import (
	"errors"
	"io/fs"
	"os"
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// Open opens the file at p with the flags of os.OpenFile. A document that is
// opened for reading stays as it was then, and one opened for writing is a
// private draft until it is flushed: nobody sees a mixture.
func (v *FS) Open(p string, flags int, mode fs.FileMode, c Caller) (h Handle, err error) {
	if _, ok := v.Book.Notice(p); ok {
		a, err := v.Stat(p)
		if err != nil || writes(flags) {
			return nil, fs.ErrPermission
		}
		return v.openToRead(v.Find(p), a)
	}
	if !writes(flags) && flags&(os.O_CREATE|os.O_TRUNC) == 0 {
		return v.openReader(v.Find(p), flags, c)
	}
	err = v.changing(func() error {
		at, err := v.findToChange(p)
		if err == nil {
			h, err = v.openWriter(at, flags, mode.Perm(), c)
		}
		return err
	})
	return h, err
}

func (v *FS) openReader(at tree.Target, flags int, c Caller) (Handle, error) {
	switch over := v.coverOf(placeOf(at)); {
	case at.Reserved, over.removal != nil:
		return nil, fs.ErrNotExist
	case over.node != nil && v.enter(over.node, placeOf(at), false):
		return v.openNode(over.node, flags, c), nil
	case over.node != nil: // it has been renamed or removed meanwhile
		return v.openReader(at, flags, c)
	}
	if at.File == nil && !v.isWaiting(at.Path) {
		h, err := v.openReal(at.Path, flags, 0, c)
		if !errors.Is(err, fs.ErrNotExist) || !v.Lists.Shows(at.Path) {
			return h, err
		}
		if v.Writable {
			v.arrivals.note(path.Dir(at.Path), func(box *inbox) { box.listsRead = true })
		}
	}
	a, err := v.StatAt(at)
	if err != nil {
		return nil, err
	}
	return v.openToRead(at, a)
}

func (v *FS) isWaiting(p string) bool {
	_, waits := v.Catalog.Waiting(p)
	return waits
}

func (v *FS) openWriter(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	if at.File == nil && writes(flags) {
		v.finishMoveTo(at.Path)
	}
	over, exclusive := v.coverOf(placeOf(at)), flags&os.O_CREATE != 0 && flags&os.O_EXCL != 0
	switch {
	case over.node != nil && exclusive:
		return nil, fs.ErrExist
	case over.node != nil && v.enter(over.node, placeOf(at), false):
		return v.openNode(over.node, flags, c), nil
	case over.node != nil:
		return v.openWriter(at, flags, mode, c)
	case over.removal != nil && flags&os.O_CREATE == 0:
		return nil, fs.ErrNotExist
	case at.File == nil && (!v.isJudged(at) || exclusive && v.givesWay(at)):
		v.unhide(placeOf(at))
		if over.removal != nil && source.Exists(v.Source, at.Path) { // it is no package's any more
			flags = flags&^os.O_EXCL | os.O_TRUNC
		}
		return v.openUnjudged(at, flags, mode, c)
	}
	a, err := v.StatAt(at)
	switch {
	case errors.Is(err, fs.ErrNotExist) && flags&os.O_CREATE != 0:
		return v.create(at, flags, mode, c)
	case err != nil:
		return nil, err
	case exclusive && over.removal == nil && !v.givesWay(at), a.Mode.IsDir():
		return nil, fs.ErrExist
	case !writes(flags):
		v.unhide(placeOf(at))
		return v.openToRead(at, a)
	case exclusive || over.removal != nil:
		flags |= os.O_TRUNC
	}
	n, err := v.draft(at, a, flags, c)
	if err != nil {
		return nil, err
	}
	v.unhide(placeOf(at))
	return v.openDraft(n, at, flags, c), nil
}

// openUnjudged opens a real file. Where a synthesized list shows, it makes one.
func (v *FS) openUnjudged(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	if lists.HasName(path.Base(at.Path)) && flags&os.O_CREATE == 0 && !source.Exists(v.Source, at.Path) && v.Lists.Shows(at.Path) {
		a, err := v.StatAt(at)
		if err != nil {
			return nil, err
		}
		if flags&os.O_WRONLY == 0 || flags&os.O_APPEND != 0 { // it goes on from what is shown
			n, err := v.draft(at, a, flags, c)
			if err != nil {
				return nil, err
			}
			return v.openDraft(n, at, flags, c), nil
		}
		if err := v.Folder.MayWrite(at.Path, v.user(c)); err != nil {
			return nil, err
		}
		flags, mode = flags|os.O_CREATE, a.Mode.Perm()|0o200
	}
	return v.openReal(at.Path, flags, mode, c)
}

// create makes a scratch file. Under a document's name it stands in, empty, until the first good save.
func (v *FS) create(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	if err := v.vetName(at, "open"); err != nil {
		return nil, err
	}
	n := v.hold(at, mode, nil, c)
	if at.File != nil {
		n.basis = at.File.Basis()
	}
	h := v.openDraft(n, at, flags, c)
	v.show(placeOf(at), n)
	return h, nil
}

// vetName refuses a scratch file that would pass for another MXF file.
func (v *FS) vetName(at tree.Target, call string) error {
	if name := path.Base(at.Rest); at.File != nil && mxffile.HasName(name) && name != at.File.Name() {
		return v.decline(at.Path, call, errNested)
	}
	return nil
}

// draft begins a private copy of a document.
func (v *FS) draft(at tree.Target, a tree.Attr, flags int, c Caller) (n *node, err error) {
	n = &node{attr: a, by: c}
	rewrites := flags&os.O_TRUNC != 0
	switch {
	case at.File == nil && a.Real != 0:
		if err := v.vetListWrite(at.Path, c); err != nil {
			return nil, err
		}
		n.listBasis, err = v.Catalog.ReadFile(at.Path)
	case at.File == nil:
	case at.ID.IsEditable():
		n.basis = at.File.Basis()
	case !rewrites && (flags&os.O_WRONLY == 0 || flags&os.O_APPEND != 0):
		return nil, v.decline(at.Path, "open", report.ErrDerived)
	default:
		// Nothing of it is needed: only a whole copy is accepted.
		if rewrites = true; at.ID != document.Media && !a.Costly && !v.arrivals.has(at.File) {
			n.opening = make([]byte, min(a.Size, 4))
			_, err = at.File.ReadAt(at.ID, mxffile.AnyStamp, n.opening, 0)
		}
	}
	if err == nil && !rewrites {
		var text []byte
		if text, err = v.Read(at); at.File != nil && err == nil {
			at.File.Seen(at.ID, text)
		}
		n.body = bodyOf(append([]byte(nil), text...))
	}
	return n, err
}

// vetListWrite refuses a package's document that is protected, although its folder would let a save replace it.
func (v *FS) vetListWrite(p string, c Caller) error {
	if err := v.Folder.MayWrite(p, v.user(c)); err != nil {
		return v.decline(p, "open", err)
	}
	f, _, err := v.Folder.OpenFile(p, os.O_WRONLY)
	if err != nil {
		return err
	}
	return f.Close()
}

// Truncate changes the size of a file that the caller does not have open. An emptied document stands empty until it is written, or until the next sync.
func (v *FS) Truncate(p string, size int64, c Caller) error {
	h, err := v.Open(p, os.O_WRONLY, 0, c)
	if err != nil {
		return err
	}
	held, isHeld := h.(*nodeFile)
	if err = h.Truncate(size); err == nil && isHeld && size == 0 {
		if at, _, _ := v.whereIs(held.n); at != (place{}) {
			v.place(at, cover{node: held.n}, held.n)
		}
	}
	return errors.Join(err, h.Close())
}
