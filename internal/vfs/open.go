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

// findToChange is Find for an operation that makes, changes or removes the name p.
func (v *FS) findToChange(p string) (tree.Target, error) {
	if !v.Writable {
		return tree.Target{}, report.ErrReadOnly
	}
	at := v.Find(p)
	if at.Reserved || v.Only != "" && path.Dir(p) == "." {
		return at, fs.ErrPermission
	}
	if at.File != nil && at.File.Look() != nil {
		return v.Find(p), nil
	}
	return at, nil
}

// Open opens the file at p with the flags of os.OpenFile. A document that is
// opened for reading stays as it was then, and one opened for writing is a
// private draft until it is flushed: nobody sees a mixture.
func (v *FS) Open(p string, flags int, mode fs.FileMode, c Caller) (h Handle, err error) {
	at := v.Find(p)
	if writes(flags) || flags&(os.O_CREATE|os.O_TRUNC) != 0 {
		if at, err = v.findToChange(p); err != nil {
			return nil, err
		}
	}
	if _, ok := v.Book.Notice(p); ok {
		if writes(flags) {
			return nil, fs.ErrPermission
		}
		a, err := v.Stat(p)
		if err != nil {
			return nil, err
		}
		return v.openToRead(at, a)
	}
	switch {
	case at.Reserved:
		return nil, fs.ErrNotExist
	case at.File != nil:
		return v.openEntry(at, flags, mode, c)
	case writes(flags) && v.isJudged(p, c):
		return v.openJudged(at, flags, mode, c)
	}
	return v.openReal(at, flags, mode, c)
}

func (v *FS) openEntry(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	a, err := v.statDoc(at)
	s, d := v.scratchAt(at), &draft{v: v, at: at, flags: flags, caller: c, basis: at.File.Basis(), attr: a}
	switch absent := errors.Is(err, fs.ErrNotExist); {
	case err != nil && !absent, absent && s == nil && flags&os.O_CREATE == 0:
		return nil, err
	case (!absent || s != nil) && flags&os.O_EXCL != 0:
		return nil, fs.ErrExist
	case absent && (!at.ID.IsEditable() || !writes(flags)):
		return v.openScratch(at, flags, mode, c)
	case absent && v.absences.end(at.Path) != nil:
		d.attr, err = v.statDoc(at)
		return d, err
	case absent: // an empty file stands in until the first good save
		if s == nil {
			v.newScratch(at, mode.Perm(), nil, c)
		}
		d.attr, err = v.Stat(at.Path)
		d.creates = true
		return d, err
	case !writes(flags):
		return v.openToRead(at, a)
	case at.ID == document.Media && c.Restores():
		return &scratchFile{v: v, file: at.File, scratch: &scratch{mode: a.Mode, inode: a.Inode, sink: true, size: a.Size, opens: 1, spooled: -1}}, nil
	case writes(flags) && !at.ID.IsEditable() && !c.Restores() && (at.ID == document.Media || !c.copies()):
		return nil, report.ErrDerived
	}
	if !a.Costly && flags&os.O_TRUNC == 0 {
		if d.data, err = v.Read(at); err != nil {
			return nil, err
		}
	}
	if flags&os.O_TRUNC == 0 && v.absences.takeEmptied(at.Path) {
		d.data = nil
	}
	return d, nil
}

// isJudged reports whether what is written to the real path p has to be judged as a whole before it is stored.
func (v *FS) isJudged(p string, c Caller) bool {
	info, err := v.Source.Stat(p)
	if lists.HasName(path.Base(p)) && (c.Restores() || err != nil && v.showsList(p, c)) {
		return true
	}
	return err == nil && v.Lists.IsDocument(p, info)
}

func (v *FS) openJudged(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	a, err := v.StatFor(at.Path, c)
	switch {
	case err == nil && flags&os.O_EXCL != 0:
		return nil, fs.ErrExist
	case err != nil && flags&os.O_CREATE == 0:
		return nil, err
	case err != nil:
		a = tree.Derived(at.Path, source.Info{Mode: mode, UID: c.UID, GID: c.GID}, 0, a.MTime, true)
		a.Class = tree.Plain
	}
	v.absences.end(at.Path) // it is being written anew, and stays as it is if that fails
	d := &draft{v: v, at: at, flags: flags, caller: c, attr: a}
	if a.Real != 0 {
		// The folder would let a save replace a file that is itself protected.
		f, _, err := v.Folder.OpenFile(at.Path, os.O_WRONLY)
		if err != nil {
			return nil, err
		}
		f.Close()
	}
	if err == nil && flags&os.O_TRUNC == 0 && !v.absences.takeEmptied(at.Path) {
		text, err := v.Read(at)
		d.data = append(d.data, text...)
		return d, err
	}
	return d, nil
}

func (v *FS) openReal(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	p := at.Path
	if _, ok := v.Catalog.Waiting(p); ok && !writes(flags) {
		a, err := v.StatAt(at)
		if err != nil {
			return nil, err
		}
		return v.openToRead(at, a)
	}
	if flags&os.O_CREATE != 0 {
		v.expire(p)
	}
	kept := flags & (os.O_WRONLY | os.O_RDWR | os.O_APPEND | os.O_SYNC)
	f, _, err := v.Folder.OpenFile(p, kept)
	switch {
	case err == nil && flags&os.O_EXCL != 0 && flags&os.O_CREATE != 0:
		f.Close()
		return nil, fs.ErrExist
	case err == nil && flags&os.O_TRUNC != 0: // only now, when it is known to be no link
		if err = f.Truncate(0); err != nil {
			f.Close()
		}
	case errors.Is(err, fs.ErrNotExist) && flags&os.O_CREATE != 0:
		f, err = v.Folder.Create(p, kept, mode.Perm())
		if errors.Is(err, fs.ErrExist) && flags&os.O_EXCL == 0 {
			return v.openReal(at, flags&^os.O_CREATE, mode, c)
		}
		if err == nil {
			v.Folder.AccessFor(p, mode, v.user(c)).Give(f)
			v.Catalog.Touch(path.Dir(p))
		}
	case errors.Is(err, fs.ErrNotExist) && v.showsList(p, c):
		a, err := v.StatAt(at)
		if err != nil {
			return nil, err
		}
		return v.openToRead(at, a)
	}
	if err != nil {
		return nil, err
	}
	h := &realFile{v: v, path: p, file: f, appends: flags&os.O_APPEND != 0, arriving: writes(flags) && mxffile.HasName(path.Base(p))}
	if h.hold(true); h.arriving {
		v.arrived(p, c)
	}
	return h, nil
}

func (v *FS) writeReal(p string, data []byte, mode fs.FileMode, c Caller) error {
	h, err := v.Open(p, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode, c)
	if err != nil {
		return err
	}
	return errors.Join(h.WriteAt(data, 0), h.Close())
}

// Truncate changes the size of a file that the caller does not have open.
func (v *FS) Truncate(p string, size int64, c Caller) error {
	h, err := v.Open(p, os.O_WRONLY, 0, c)
	if err != nil {
		return err
	}
	if _, isDraft := h.(*draft); isDraft && size == 0 {
		v.absences.noteEmptied(p)
	}
	return errors.Join(h.Truncate(size), h.Close())
}

// contentOf returns the bytes of a small file of any sort.
func (v *FS) contentOf(at tree.Target) ([]byte, error) {
	if _, err := v.statDoc(at); err == nil || v.scratchAt(at) == nil {
		return v.Read(at)
	}
	s := v.scratchAt(at)
	v.mu.Lock()
	defer v.mu.Unlock()
	err := v.spool.load(s)
	return append([]byte{}, s.data...), err
}
