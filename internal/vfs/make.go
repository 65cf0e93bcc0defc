package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

var errReserved = fmt.Errorf("this name is for a document: %w", fs.ErrPermission)

// makeEntry makes a scratch folder or link or, with real, one in the source.
func (v *FS) makeEntry(p, call string, mode fs.FileMode, data []byte, c Caller, real func() error) error {
	return v.changing(func() error {
		at, err := v.findToChange(p)
		if err != nil {
			return err
		}
		over := v.coverOf(placeOf(at))
		_, absent := v.StatAt(at)
		switch {
		case over.node != nil:
			return fs.ErrExist
		case mode.IsDir() && at.ID.IsDir() && absent == nil && (over.removal != nil || v.givesWay(at)):
			v.unhide(placeOf(at))
			v.arrivals.remake(placeOf(at))
			return nil
		case over.removal != nil, at.ID.IsEditable(), at.ID == document.Media:
			return v.decline(p, call, errReserved)
		case at.File == nil:
			defer v.Catalog.Touch(path.Dir(p))
			return real()
		case absent == nil:
			return fs.ErrExist
		}
		v.show(placeOf(at), v.hold(at, mode, data, c))
		return nil
	})
}

// Mkdir makes a folder. One with an MXF file's name becomes a new track file.
func (v *FS) Mkdir(p string, mode fs.FileMode, c Caller) error {
	return v.makeEntry(p, "mkdir", mode.Perm()|fs.ModeDir, nil, c, func() error {
		access := v.Folder.AccessFor(p, mode, v.user(c))
		if mxffile.HasName(path.Base(p)) {
			f, err := v.Files.Create(p, access)
			if err == nil {
				v.arrivals.add(f)
			}
			return err
		}
		err := v.Folder.Mkdir(p, mode.Perm())
		if err == nil {
			v.Folder.Give(p, access)
			v.arrivals.note(p, func(box *inbox) { *box = inbox{made: true} })
		}
		return err
	})
}

// Symlink makes a symbolic link.
func (v *FS) Symlink(p, to string, c Caller) error {
	return v.makeEntry(p, "symlink", fs.ModeSymlink|0o777, []byte(to), c, func() error {
		err := v.Folder.Symlink(to, p)
		if err == nil {
			v.Folder.Give(p, v.Folder.AccessFor(p, 0, v.user(c)))
		}
		return err
	})
}

// Readlink returns where a symbolic link points.
func (v *FS) Readlink(p string) (string, error) {
	at := v.Find(p)
	if at.File == nil && !at.Reserved {
		return v.Source.Readlink(p)
	}
	if n := v.coverOf(placeOf(at)).node; n != nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.attr.Mode&fs.ModeSymlink != 0 {
			return string(n.data), nil
		}
	}
	return "", fs.ErrInvalid
}

// Link gives an ordinary file a second name. For a document or a scratch file the
// second name is a copy, since what is written through it would not be judged.
func (v *FS) Link(fromPath, toPath string, c Caller) error {
	return v.changing(func() error {
		to, err := v.findToChange(toPath)
		if err != nil {
			return err
		}
		from := v.Find(fromPath)
		a, err := v.statAt(from)
		if err != nil {
			return err
		}
		if _, err := v.statAt(to); err == nil && !v.givesWay(to) {
			return fs.ErrExist
		}
		if a.Class == tree.Plain && to.File == nil && !v.Lists.IsDocument(fromPath, a.Info) && v.coverOf(placeOf(to)) == (cover{}) {
			defer v.Catalog.Touch(path.Dir(toPath))
			return v.Folder.Link(fromPath, toPath)
		}
		if !a.Mode.IsRegular() || a.Class == tree.Media || a.Size > source.MaxInMemory {
			return errors.ErrUnsupported
		}
		n, err := v.copyOf(from, a, "link", c)
		if err != nil {
			return err
		}
		return v.name(to, n, "link")
	})
}

var errUnread = fmt.Errorf("this would copy a file that the caller may not read: %w", fs.ErrPermission)

// vetCopy asks for the right to read a file whose bytes get another owner. The kernel has not, since to it the call moves none.
func (v *FS) vetCopy(p string, a tree.Attr, call string, c Caller) error {
	if !v.user(c).MayRead(a.Info) {
		return v.decline(p, call, errUnread)
	}
	return nil
}

// copyOf returns a new node with what a small file of any sort holds.
func (v *FS) copyOf(at tree.Target, a tree.Attr, call string, c Caller) (*node, error) {
	err := v.vetCopy(at.Path, a, call, c)
	if err != nil {
		return nil, err
	}
	var data []byte
	switch held := v.coverOf(placeOf(at)).node; {
	case held != nil:
		held.mu.Lock()
		data, err = held.bytes()
		data = append([]byte(nil), data...)
		held.mu.Unlock()
	case a.Class == tree.Plain:
		return v.copyOfReal(at.Path, c)
	default:
		data, err = v.Read(at)
		data = append([]byte(nil), data...)
	}
	n := v.hold(at, a.Mode.Perm()|0o200, data, c)
	n.attr.MTime = a.MTime
	return n, err
}

// name gives a node, which is locked or nobody else's yet, a name of any sort.
func (v *FS) name(to tree.Target, n *node, call string) error {
	if v.isJudged(to) {
		err := v.put(to, n)
		if err == nil {
			n.dirty, n.verdict = false, nil
		}
		return err
	}
	if a, err := v.StatAt(to); err == nil && a.Mode.IsDir() {
		return fs.ErrExist
	}
	if to.File != nil {
		err := v.vetName(to, call)
		if err == nil {
			v.show(placeOf(to), n)
		}
		return err
	}
	if err := v.writeReal(to.Path, n); err != nil {
		return err
	}
	v.place(placeOf(to), cover{}, n)
	n.taken = true // what is written to it from now on would reach nothing
	v.listWritten(to.Path)
	return nil
}
