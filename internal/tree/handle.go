package tree

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"sync"
)

// Handle is an open file. Its methods are safe for concurrent use.
type Handle interface {
	// ReadAt reads as much as there is; the end of the file is no error.
	ReadAt(p []byte, offset int64) (int, error)
	WriteAt(p []byte, offset int64) error
	Truncate(size int64) error
	// Flush is called at each close of a descriptor, and Sync at fsync. Both judge a changed document.
	Flush() error
	Sync() error
	Close() error
	Stat() (Attr, error)
	// File returns the real file behind the handle, or nil.
	File() *os.File
}

func writes(flags int) bool { return flags&(os.O_WRONLY|os.O_RDWR) != 0 }

// Open opens the file at p with the flags of os.OpenFile. A document that is
// opened for reading stays as it was then, and one opened for writing is a
// private draft until it is flushed: nobody sees a mixture.
func (t *Tree) Open(p string, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	if (writes(flags) || flags&(os.O_CREATE|os.O_TRUNC) != 0) && !t.Writable {
		return nil, ErrReadOnly
	}
	if flags&os.O_CREATE != 0 && t.isReserved(p) {
		return nil, fs.ErrPermission
	}
	if n, ok := t.problems.notice(p); ok {
		if writes(flags) {
			return nil, fs.ErrPermission
		}
		return &snapshot{tree: t, path: p, attr: n.attr, data: n.text}, nil
	}
	at, err := t.enter(p, writes(flags))
	if err != nil {
		return nil, err
	}
	if at.master == nil {
		return t.openReal(p, flags, mode, c)
	}
	defer at.leave()
	return at.master.openEntry(at, flags, mode, c)
}

func (m *master) openEntry(at target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	t, id := m.tree, parseDoc(m.name, at.rest)
	a, err := m.statDoc(at, id)
	s := m.scratch[at.rest]
	switch absent := errors.Is(err, fs.ErrNotExist); {
	case err != nil && !absent:
		return nil, err
	case absent && s == nil && flags&os.O_CREATE == 0:
		return nil, err
	case (!absent || s != nil) && flags&os.O_EXCL != 0:
		return nil, fs.ErrExist
	case absent && (!id.kind.writable() || !writes(flags)):
		return m.openScratch(at, flags, mode, c)
	case absent:
		d := &draft{tree: t, path: at.path, flags: flags, caller: c, changes: m.reads.changes}
		if t.absences.end(at.path) != nil {
			d.attr, err = m.statDoc(at, id)
			return d, err
		}
		// An empty file stands in until the first good save.
		if s == nil {
			s = m.newScratch(at.rest, mode.Perm(), nil, c)
		}
		d.attr, d.creates = s.attr(), true
		return d, nil
	case id.kind == mediaDoc && !writes(flags):
		return m.openMedia(a)
	case id.kind == mediaDoc && c.Restores():
		return &scratchFile{master: m, scratch: &scratch{mode: a.Mode, inode: a.Inode, sink: true, size: a.Size, opens: 1, spooled: -1}}, nil
	case writes(flags) && !id.kind.writable() && !c.Restores() && (id.kind == mediaDoc || !c.copies()):
		return nil, ErrDerived
	}
	var data []byte
	if !id.kind.isList() && flags&os.O_TRUNC == 0 {
		if data, err = m.read(at, id); err != nil {
			return nil, err
		}
	}
	if !writes(flags) {
		return &snapshot{tree: t, path: at.path, attr: a, data: data}, nil
	}
	if flags&os.O_TRUNC == 0 && t.absences.takeEmptied(at.path) {
		data = nil
	}
	return &draft{tree: t, path: at.path, flags: flags, caller: c, changes: m.reads.changes, attr: a, buffer: buffer{data}}, nil
}

// read returns a document's bytes, and notes that it has been read.
func (m *master) read(at target, id docID) ([]byte, error) {
	c, err := m.find(id, at.rest)
	if err != nil {
		return nil, err
	}
	data, err := c.bytes()
	if err == nil && id.kind.writable() && m.tree.Writable {
		if m.reads.note(id); id.kind == headerDoc {
			m.reads.header = m.render(id).data
		}
	}
	return data, err
}

// ReadAt reads from the file at p as it is now, without a handle.
func (t *Tree) ReadAt(p string, into []byte, offset int64) (int, error) {
	if n, ok := t.problems.notice(p); ok {
		return (&buffer{n.text}).readAt(into, offset), nil
	}
	at, err := t.enter(p, false)
	if err != nil {
		return 0, err
	}
	if at.master == nil {
		h, err := t.openReal(p, os.O_RDONLY, 0, Caller{})
		if err != nil {
			return 0, err
		}
		defer h.Close()
		return h.ReadAt(into, offset)
	}
	m, id := at.master, parseDoc(at.master.name, at.rest)
	if id.kind == mediaDoc {
		// Media is read outside the master's lock, so that several reads run at once.
		h, err := m.openMedia(Attr{})
		if at.leave(); err != nil {
			return 0, err
		}
		defer h.Close()
		return h.ReadAt(into, offset)
	}
	defer at.leave()
	if id.kind.isList() {
		data, err := m.hashedList(at.rest)
		return (&buffer{data}).readAt(into, offset), err
	}
	c, err := m.find(id, at.rest)
	if err != nil {
		return 0, err
	}
	return c.readAt(into, offset)
}

func (m *master) hashedList(name string) ([]byte, error) {
	if !m.has(parseDoc(m.name, name)) {
		return nil, fs.ErrNotExist
	}
	hash, err := m.hash()
	if err != nil {
		return nil, err
	}
	lists, err := m.lists(hash)
	return pick(lists, name), err
}

// ReadFile returns a whole document, or a small real file.
func (t *Tree) ReadFile(p string) ([]byte, error) {
	h, err := t.Open(p, os.O_RDONLY, 0, Caller{})
	if err != nil {
		return nil, err
	}
	defer h.Close()
	if s, ok := h.(*snapshot); ok {
		return s.load()
	}
	a, err := h.Stat()
	if err != nil || a.Size > maxDocument {
		return nil, errors.Join(err, ErrTooLarge)
	}
	data := make([]byte, a.Size)
	n, err := h.ReadAt(data, 0)
	return data[:n], err
}

// Reader returns an open file's bytes as a stream.
func Reader(h Handle) io.Reader { return &reader{Handle: h} }

type reader struct {
	Handle
	offset int64
}

func (r *reader) Read(p []byte) (int, error) {
	n, err := r.ReadAt(p, r.offset)
	if r.offset += int64(n); n == 0 && err == nil && len(p) > 0 {
		err = io.EOF
	}
	return n, err
}

// A snapshot is a document opened for reading. A list is made at the first read, since that may mean hashing.
type snapshot struct {
	tree *Tree
	path string
	attr Attr

	mu   sync.Mutex
	data []byte
}

func (s *snapshot) load() (data []byte, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.data != nil {
		return s.data, nil
	}
	at, err := s.tree.enter(s.path, false)
	if err != nil {
		return nil, err
	}
	defer at.leave()
	if at.master != nil {
		s.data, err = at.master.hashedList(at.rest)
	} else {
		s.data, err = s.tree.readList(s.path)
	}
	return s.data, err
}

func (s *snapshot) ReadAt(p []byte, offset int64) (int, error) {
	data, err := s.load()
	return (&buffer{data}).readAt(p, offset), err
}

func (s *snapshot) WriteAt([]byte, int64) error { return fs.ErrPermission }
func (s *snapshot) Truncate(int64) error        { return fs.ErrPermission }
func (s *snapshot) Flush() error                { return nil }
func (s *snapshot) Sync() error                 { return s.tree.SyncPath(s.path) }
func (s *snapshot) Close() error                { return nil }
func (s *snapshot) Stat() (Attr, error)         { return s.attr, nil }
func (s *snapshot) File() *os.File              { return nil }

// SyncPath makes the accepted saves at or under p durable, as fsync of a document or a directory asks.
func (t *Tree) SyncPath(p string) error {
	at, err := t.enter(p, false)
	if err != nil {
		return err
	}
	defer at.leave()
	if at.master != nil {
		return at.master.syncJournal()
	}
	if info, err := t.root.Lstat(p); err == nil && info.IsDir() && t.Writable {
		return t.disk.SyncFolder(path.Join(p, "_"))
	}
	return nil
}

// IsReady reports whether reading from h takes no longer than the storage does.
func IsReady(h Handle) bool {
	s, isSnapshot := h.(*snapshot)
	if !isSnapshot {
		return true
	}
	if !s.mu.TryLock() {
		return false
	}
	defer s.mu.Unlock()
	return s.data != nil
}
