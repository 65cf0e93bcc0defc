package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

// enterToChange is enter for an operation that makes or removes the name p.
func (t *Tree) enterToChange(p string) (target, error) {
	if !t.Writable {
		return target{}, ErrReadOnly
	}
	if t.isReserved(p) {
		return target{}, fs.ErrPermission
	}
	return t.enter(p, true)
}

// isReserved reports whether a name cannot be made or removed: it is a journal's, or stands beside the one file shown.
func (t *Tree) isReserved(p string) bool {
	return journal.IsOwn(path.Base(p)) || t.only != "" && path.Dir(p) == "."
}

// makeEntry makes a scratch entry or, with real, one in the source.
func (t *Tree) makeEntry(p string, mode fs.FileMode, data []byte, c Caller, real func() error) error {
	at, err := t.enterToChange(p)
	if err != nil {
		return err
	}
	defer at.leave()
	if m := at.master; m != nil {
		if _, err := m.stat(at); err == nil {
			return fs.ErrExist
		}
		if parseDoc(m.name, at.rest).kind.writable() {
			return fmt.Errorf("this name is for a document: %w", fs.ErrPermission)
		}
		m.rest(m.newScratch(at.rest, mode, data, c))
		return nil
	}
	t.expire(p)
	defer t.folders.touch(path.Dir(p))
	return real()
}

// Mkdir makes a folder. One with an MXF file's name becomes a new track file.
func (t *Tree) Mkdir(p string, mode fs.FileMode, c Caller) error {
	return t.makeEntry(p, mode.Perm()|fs.ModeDir, nil, c, func() error {
		if isMXFName(path.Base(p)) {
			return t.startMaster(p, mode, c)
		}
		if err := t.root.Mkdir(p, mode.Perm()); err != nil {
			return err
		}
		if dir, err := t.root.Open(p); err == nil {
			defer dir.Close()
			a := Attr{Mode: mode}
			if info, err := dir.Stat(); err == nil {
				a.Mode |= info.Mode() & fs.ModeSetgid
			}
			a.UID, a.GID = t.ownerFor(path.Dir(p), c)
			t.own(dir, a)
		}
		return nil
	})
}

// Symlink makes a symbolic link. The tree itself never follows one.
func (t *Tree) Symlink(p, to string, c Caller) error {
	return t.makeEntry(p, fs.ModeSymlink|0o777, []byte(to), c, func() error {
		err := t.root.Symlink(to, p)
		if uid, gid := t.ownerFor(path.Dir(p), c); err == nil && t.Shared {
			_ = t.root.Lchown(p, int(uid), int(gid)) // as in own
		}
		return err
	})
}

// Readlink returns where a symbolic link points.
func (t *Tree) Readlink(p string) (string, error) {
	at, err := t.enter(p, false)
	if err != nil {
		return "", err
	}
	defer at.leave()
	if at.master == nil {
		return t.root.Readlink(p)
	}
	if s := at.master.scratch[at.rest]; s != nil && s.mode&fs.ModeSymlink != 0 {
		return string(s.data), nil
	}
	return "", fs.ErrInvalid
}

// Link gives a real file a second name. For a document or a scratch file, the second name is a copy.
func (t *Tree) Link(from, to string, c Caller) error {
	a, err := t.Stat(from)
	if err != nil {
		return err
	}
	if a.Class == Plain {
		at, err := t.enterToChange(to)
		if at.leave(); err != nil || at.master == nil {
			return t.makeEntry(to, 0, nil, c, func() error { return t.root.Link(from, to) })
		}
	}
	if a.Class == Media {
		return errors.ErrUnsupported
	}
	data, err := t.ReadFile(from)
	if err != nil {
		return err
	}
	return t.makeEntry(to, a.Mode.Perm(), data, c, func() error { return t.writeReal(to, data, a.Mode, c) })
}

func (t *Tree) writeReal(p string, data []byte, mode fs.FileMode, c Caller) error {
	h, err := t.openReal(p, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode, c)
	if err != nil {
		return err
	}
	return errors.Join(h.WriteAt(data, 0), h.Close())
}

// Remove unlinks a file. See absences for the documents that cannot be removed.
func (t *Tree) Remove(p string, c Caller) error {
	if _, ok := t.problems.notice(p); ok {
		t.problems.dismiss(p)
		return nil
	}
	at, err := t.enterToChange(p)
	if err != nil {
		return err
	}
	defer at.leave()
	if at.master != nil {
		return at.master.remove(at, c)
	}
	defer t.folders.touch(path.Dir(p))
	info, err := t.root.Lstat(p)
	switch {
	case err == nil && info.IsDir():
		return fs.ErrInvalid
	case err == nil && t.isListedDocument(p, info):
		t.hide(p, true)
	case err == nil:
		return t.root.Remove(p)
	case !t.showsList(p, c):
		return err
	case c.copies() || path.Base(p) == cplName || path.Base(p) == pklName:
		t.hide(p, false)
	default:
		return ErrDerived
	}
	return nil
}

func (m *master) remove(at target, c Caller) error {
	id := parseDoc(m.name, at.rest)
	a, err := m.statDoc(at, id)
	if s := m.scratch[at.rest]; err != nil && s != nil {
		m.discard(s)
		delete(m.scratch, at.rest)
		return nil
	}
	switch {
	case err != nil:
		return err
	case m.isRemovable(id):
		return m.removeDocument(id, a.MTime.UnixNano())
	case id.kind.writable():
		m.tree.hide(at.path, false)
	case !c.Restores():
		return ErrDerived
	}
	return nil
}

// Rmdir removes an empty folder. An MXF file is never removed this way.
func (t *Tree) Rmdir(p string, c Caller) error {
	t.endAbsences(p, false)
	at, err := t.enterToChange(p)
	if err != nil {
		return err
	}
	defer at.leave()
	m := at.master
	if m == nil {
		defer t.folders.touch(path.Dir(p))
		return t.root.Remove(p)
	}
	for rest := range m.scratch {
		if at.rest == "." || strings.HasPrefix(rest, at.rest+"/") {
			return ErrNotEmpty
		}
	}
	switch id := parseDoc(m.name, at.rest); {
	case id.kind == ownDir && m.isNew() && m.work.owned && !m.rebuilding && len(m.frameNumbers(0)) == 0 && len(m.statics()) == 0:
		err = m.removeJournal()
		m.forget()
		return err
	case id.kind == framesDir && m.isNew() && len(m.frameNumbers(id.track)) == 0:
		return nil // it stays for as long as its directory does
	case id.kind == staticDir && !m.hasDir(id), id.kind != ownDir && id.kind != framesDir && c.Restores():
	case id.kind.isDir() && m.hasDir(id):
		return ErrNotEmpty
	}
	delete(m.scratch, at.rest)
	return nil
}

// Changes are new attributes. Nil and zero fields stay as they are.
type Changes struct {
	Mode         *fs.FileMode
	UID, GID     *uint32
	ATime, MTime time.Time
}

func (c Changes) owner() (uid, gid int) {
	if uid, gid = -1, -1; c.UID != nil {
		uid = int(*c.UID)
	}
	if c.GID != nil {
		gid = int(*c.GID)
	}
	return uid, gid
}

// SetAttr changes an entry's attributes. Documents accept any and keep their
// own, which follow the file; an MXF file's directory passes its mode and owner to the file.
func (t *Tree) SetAttr(p string, c Changes) error {
	if !t.Writable {
		return ErrReadOnly
	}
	at, err := t.enter(p, true)
	if err != nil {
		return err
	}
	defer at.leave()
	if m := at.master; m != nil {
		return m.setAttr(at, c)
	}
	info, err := t.root.Lstat(p)
	if errors.Is(err, fs.ErrNotExist) && strings.HasSuffix(p, errorSuffix) || err != nil && t.showsList(p, Caller{}) {
		return nil
	}
	if err != nil {
		return err
	}
	link := info.Mode()&fs.ModeSymlink != 0
	if c.UID != nil || c.GID != nil {
		uid, gid := c.owner()
		err = t.root.Lchown(p, uid, gid)
	}
	if err == nil && c.Mode != nil && !link {
		err = t.root.Chmod(p, *c.Mode)
	}
	switch {
	case err != nil || c.ATime.IsZero() && c.MTime.IsZero():
		return err
	case link:
		return t.setLinkTimes(p, c)
	}
	return t.root.Chtimes(p, c.ATime, c.MTime)
}

func (m *master) setAttr(at target, c Changes) error {
	if s := m.scratch[at.rest]; s != nil {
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
	if at.rest != "." {
		return nil
	}
	chmod, chown := func(mode fs.FileMode) error { return m.tree.root.Chmod(m.path, mode) }, func(uid, gid int) error { return m.tree.root.Lchown(m.path, uid, gid) }
	if m.isNew() {
		chmod, chown = m.work.log.Chmod, m.work.log.Chown
	}
	var err error
	if c.UID != nil && *c.UID != m.attr.UID || c.GID != nil && *c.GID != m.attr.GID {
		err = chown(c.owner())
	}
	// The directory always shows its owner's write bit, so that one says nothing about the file.
	if c.Mode != nil && err == nil && *c.Mode&0o466 != m.attr.Mode&0o466 {
		err = chmod(m.attr.Mode&^0o466 | *c.Mode&0o466)
	}
	if m.refresh(); m.isNew() {
		m.attr = m.tree.newFileAttr(m.work)
	}
	return err
}

// Truncate changes the size of a file that the caller does not have open.
func (t *Tree) Truncate(p string, size int64, c Caller) error {
	h, err := t.Open(p, os.O_WRONLY, 0, c)
	if err != nil {
		return err
	}
	if _, isDraft := h.(*draft); isDraft && size == 0 {
		t.absences.noteEmptied(p)
	}
	return errors.Join(h.Truncate(size), h.Close())
}
