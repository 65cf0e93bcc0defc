package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// makeEntry makes a scratch entry or, with real, one in the source.
func (v *FS) makeEntry(p string, mode fs.FileMode, data []byte, c Caller, real func() error) error {
	at, err := v.findToChange(p)
	if err != nil {
		return err
	}
	if at.File == nil {
		v.expire(p)
		defer v.Catalog.Touch(path.Dir(p))
		return real()
	}
	if _, err := v.Stat(p); err == nil {
		return fs.ErrExist
	}
	if at.ID.IsEditable() {
		return fmt.Errorf("this name is for a document: %w", fs.ErrPermission)
	}
	v.newScratch(at, mode, data, c)
	return nil
}

// Mkdir makes a folder. One with an MXF file's name becomes a new track file.
func (v *FS) Mkdir(p string, mode fs.FileMode, c Caller) error {
	return v.makeEntry(p, mode.Perm()|fs.ModeDir, nil, c, func() error {
		access := v.Folder.AccessFor(p, mode, v.user(c))
		if mxffile.HasName(path.Base(p)) {
			_, err := v.Files.Create(p, access)
			return err
		}
		err := v.Folder.Mkdir(p, mode.Perm())
		if err == nil {
			v.Folder.Give(p, access)
		}
		return err
	})
}

// Symlink makes a symbolic link.
func (v *FS) Symlink(p, to string, c Caller) error {
	return v.makeEntry(p, fs.ModeSymlink|0o777, []byte(to), c, func() error {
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
	if s := v.scratchAt(at); s != nil && s.mode&fs.ModeSymlink != 0 {
		return string(s.data), nil
	}
	return "", fs.ErrInvalid
}

// Link gives a real file a second name. For a document or a scratch file, the second name is a copy.
func (v *FS) Link(from, to string, c Caller) error {
	a, err := v.Stat(from)
	switch {
	case err != nil:
		return err
	case a.Class == tree.Plain && v.Find(to).File == nil:
		return v.makeEntry(to, 0, nil, c, func() error { return v.Folder.Link(from, to) })
	case a.Class == tree.Media:
		return errors.ErrUnsupported
	}
	data, err := v.contentOf(v.Find(from))
	if err != nil {
		return err
	}
	return v.makeEntry(to, a.Mode.Perm(), data, c, func() error { return v.writeReal(to, data, a.Mode, c) })
}

// Remove unlinks a file. See absences for the documents that cannot be removed.
func (v *FS) Remove(p string, c Caller) error {
	if _, ok := v.Book.Notice(p); ok {
		v.Book.Dismiss(p)
		return nil
	}
	at, err := v.findToChange(p)
	if err != nil {
		return err
	}
	if at.File != nil {
		return v.removeEntry(at, c)
	}
	defer v.Catalog.Touch(path.Dir(p))
	info, err := v.Source.Stat(p)
	switch {
	case err == nil && info.Mode.IsDir():
		return fs.ErrInvalid
	case err == nil && v.Lists.IsDocument(p, info):
		v.hide(p, true)
	case err == nil:
		return v.Folder.Remove(p)
	case !v.showsList(p, c):
		return err
	case c.copies() || path.Base(p) == lists.CPL || path.Base(p) == lists.PKL:
		v.hide(p, false)
	default:
		return report.ErrDerived
	}
	return nil
}

func (v *FS) removeEntry(at tree.Target, c Caller) error {
	if _, err := v.statDoc(at); err != nil {
		v.mu.Lock()
		defer v.mu.Unlock()
		s := v.scratch[at.File][at.Rest]
		if s == nil {
			return err
		}
		v.discard(at.File, s)
		delete(v.scratch[at.File], at.Rest)
		return nil
	}
	switch err := at.File.Remove(at.ID, v.user(c)); {
	case !errors.Is(err, mxffile.ErrNeeded):
		return err
	case at.ID.IsEditable():
		v.hide(at.Path, false)
	case !c.Restores():
		return report.ErrDerived
	}
	return nil
}

func (v *FS) holdsScratch(at tree.Target) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	for rest := range v.scratch[at.File] {
		if at.Rest == "." || strings.HasPrefix(rest, at.Rest+"/") {
			return true
		}
	}
	return false
}

// Rmdir removes an empty folder. An MXF file is never removed this way.
func (v *FS) Rmdir(p string, c Caller) error {
	v.endAbsences(p, false)
	at, err := v.findToChange(p)
	switch {
	case err != nil:
		return err
	case at.File == nil:
		defer v.Catalog.Touch(path.Dir(p))
		return v.Folder.Remove(p)
	case v.holdsScratch(at):
		return mxffile.ErrNotEmpty
	case at.ID == document.Top:
		return at.File.Discard()
	}
	// The frames of a new file stay for as long as its directory does.
	if l, err := at.File.List(at.ID); err == nil && (!at.ID.IsNumerous() && !c.Restores() || at.ID.IsNumerous() && (len(l.Numbers) > 0 || !at.File.IsNew())) {
		return mxffile.ErrNotEmpty
	}
	v.dropScratch(at)
	return nil
}

// SetAttr changes an entry's attributes. Documents accept any and keep their
// own, which follow the file; an MXF file's directory passes its mode and owner to the file.
func (v *FS) SetAttr(p string, c source.Changes) error {
	if !v.Writable {
		return report.ErrReadOnly
	}
	at := v.Find(p)
	switch {
	case at.ID == document.Top:
		return at.File.SetAccess(c)
	case at.File != nil:
		v.mu.Lock()
		defer v.mu.Unlock()
		v.scratch[at.File][at.Rest].change(c)
		return nil
	case at.Reserved:
		return fs.ErrNotExist
	}
	err := v.Folder.Change(p, c)
	if errors.Is(err, fs.ErrNotExist) && (strings.HasSuffix(p, report.NoticeSuffix) || v.Lists.Shows(p)) {
		return nil
	}
	return err
}

func (s *scratch) change(c source.Changes) {
	if s == nil {
		return
	}
	if c.Mode != nil {
		s.mode = s.mode.Type() | c.Mode.Perm()
	}
	if c.UID != nil {
		s.uid = *c.UID
	}
	if c.GID != nil {
		s.gid = *c.GID
	}
	if !c.MTime.IsZero() {
		s.mtime = c.MTime
	}
}
