package tree

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"sync"
)

// A realFile is an open file of the source.
type realFile struct {
	tree    *Tree
	path    string
	file    *os.File
	r       io.ReaderAt
	appends bool
	shown   *Attr // of the MXF file inside its directory

	mu       sync.Mutex
	arriving bool // it has an MXF file's name, and stays a plain file while it is being written
	held     bool
}

func (m *master) openMedia(a Attr) (Handle, error) {
	f, _, err := m.tree.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	h := &realFile{tree: m.tree, path: m.path, file: f, r: f, shown: &a}
	if w := m.work; w != nil && w.unwritten {
		h.r = w.log.Patched(f)
	}
	return h, nil
}

func (t *Tree) openReal(p string, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	if writes(flags) && t.isJudged(p, c) {
		return t.openJudged(p, flags, mode, c)
	}
	if pending, ok := t.pendingFile(p); ok && !writes(flags) {
		a, err := t.statReal(p, c)
		return &snapshot{tree: t, path: p, attr: a, data: pending.Data}, err
	}
	if flags&os.O_CREATE != 0 {
		t.expire(p)
	}
	kept := flags & (os.O_WRONLY | os.O_RDWR | os.O_APPEND | os.O_SYNC)
	f, _, err := t.openFile(p, kept)
	switch {
	case err == nil && flags&os.O_EXCL != 0 && flags&os.O_CREATE != 0:
		f.Close()
		return nil, fs.ErrExist
	case err == nil && flags&os.O_TRUNC != 0: // only now, when it is known to be no link
		if err = f.Truncate(0); err != nil {
			f.Close()
		}
	case errors.Is(err, fs.ErrNotExist) && flags&os.O_CREATE != 0:
		f, err = t.root.OpenFile(p, kept|os.O_CREATE|os.O_EXCL, mode.Perm())
		if errors.Is(err, fs.ErrExist) && flags&os.O_EXCL == 0 {
			return t.openReal(p, flags&^os.O_CREATE, mode, c)
		}
		if err == nil {
			a := Attr{Mode: mode}
			a.UID, a.GID = t.ownerFor(path.Dir(p), c)
			t.own(f, a)
			t.folders.touch(path.Dir(p))
		}
	case errors.Is(err, fs.ErrNotExist) && t.showsList(p, c):
		a, err := t.statList(p)
		return &snapshot{tree: t, path: p, attr: a}, err
	}
	if err != nil {
		return nil, err
	}
	h := &realFile{tree: t, path: p, file: f, r: f, appends: flags&os.O_APPEND != 0, arriving: writes(flags) && isMXFName(path.Base(p))}
	if h.hold(true); h.arriving {
		t.arrived(p, c)
	}
	return h, nil
}

func (t *Tree) openJudged(p string, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	a, err := t.statReal(p, c)
	switch {
	case err == nil && flags&os.O_EXCL != 0:
		return nil, fs.ErrExist
	case err != nil && flags&os.O_CREATE == 0:
		return nil, err
	case err != nil:
		a = Attr{Mode: mode.Perm(), Inode: inodeOf(p), UID: c.UID, GID: c.GID, Links: 1}
	}
	t.absences.end(p) // it is being written anew, and stays as it is if that fails
	d := &draft{tree: t, path: p, flags: flags, caller: c, changes: -1, attr: a}
	if a.Real != 0 {
		// The folder would let a save replace a file that is itself protected.
		f, _, err := t.openFile(p, os.O_WRONLY)
		if err != nil {
			return nil, err
		}
		f.Close()
	}
	if err == nil && flags&os.O_TRUNC == 0 && !t.absences.takeEmptied(p) {
		text, err := t.ReadFile(p)
		d.data = append(d.data, text...)
		return d, err
	}
	return d, nil
}

// ownerFor returns who owns what a caller makes in a real folder.
func (t *Tree) ownerFor(dir string, c Caller) (uid, gid uint32) {
	if info, err := t.root.Lstat(dir); err == nil && info.Mode()&fs.ModeSetgid != 0 {
		return c.UID, sysOf(info).gid
	}
	return c.UID, c.GID
}

// own gives a new file its mode, whatever this process's umask, and in a shared
// tree its owner. File systems that keep neither refuse, which is no fault.
func (t *Tree) own(f *os.File, a Attr) {
	if t.Shared {
		_ = f.Chown(int(a.UID), int(a.GID))
	}
	_ = f.Chmod(a.Mode &^ fs.ModeType)
}

func (t *Tree) ownPath(p string, a Attr) {
	if f, _, err := t.openFile(p, os.O_RDONLY); err == nil {
		a.Mode = a.Mode&0o666 | 0o200
		t.own(f, a)
		f.Close()
	}
}

// hold keeps an arriving MXF file a plain file, or lets it become a directory.
func (h *realFile) hold(held bool) {
	if !h.arriving {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.held == held {
		return
	}
	t := h.tree
	t.mu.Lock()
	if h.held = held; held {
		t.writers[h.path]++
	} else if t.writers[h.path]--; t.writers[h.path] == 0 {
		delete(t.writers, h.path)
	}
	t.mu.Unlock()
	t.folders.touch(path.Dir(h.path))
}

func (h *realFile) ReadAt(p []byte, offset int64) (int, error) { return readUpTo(h.r, p, offset) }

func (h *realFile) WriteAt(p []byte, offset int64) (err error) {
	if h.hold(true); h.appends {
		_, err = h.file.Write(p)
	} else {
		_, err = h.file.WriteAt(p, offset)
	}
	return err
}

func (h *realFile) Truncate(size int64) error { return h.file.Truncate(size) }

// Flush lets the file become a directory before close returns; Close comes only some time after.
func (h *realFile) Flush() error {
	h.hold(false)
	return nil
}

func (h *realFile) Sync() error { return h.file.Sync() }

func (h *realFile) Close() error {
	h.hold(false)
	return h.file.Close()
}

func (h *realFile) Stat() (Attr, error) {
	if h.shown != nil {
		return *h.shown, nil
	}
	info, err := h.file.Stat()
	if err != nil {
		return Attr{}, err
	}
	return h.tree.realAttr(h.path, info), nil
}

func (h *realFile) File() *os.File {
	if h.r != io.ReaderAt(h.file) {
		return nil
	}
	return h.file
}
