package vfs

import (
	"io/fs"
	"os"
	"sync"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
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
	Stat() (tree.Attr, error)
	// File returns the real file behind the handle, or nil.
	File() *os.File
}

func writes(flags int) bool { return flags&(os.O_WRONLY|os.O_RDWR) != 0 }

// readOnly is the part of a Handle that is the same for all that cannot be written.
type readOnly struct {
	v    *FS
	at   tree.Target
	attr tree.Attr
}

func (readOnly) WriteAt([]byte, int64) error { return fs.ErrPermission }
func (readOnly) Truncate(int64) error        { return fs.ErrPermission }
func (readOnly) Flush() error                { return nil }
func (r readOnly) Sync() error               { return r.v.SyncAt(r.at) }
func (r readOnly) Stat() (tree.Attr, error)  { return r.attr, nil }

// A snapshot is a document opened for reading. A list is made at the first read, since that may mean hashing.
type snapshot struct {
	readOnly
	mu   sync.Mutex
	data []byte
}

func (s *snapshot) ReadAt(p []byte, offset int64) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.data == nil {
		s.data, err = s.v.Read(s.at)
	}
	return (&buffer{s.data}).readAt(p, offset), err
}

func (*snapshot) Close() error   { return nil }
func (*snapshot) File() *os.File { return nil }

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

// A mediaFile is an MXF file itself, opened inside its directory.
type mediaFile struct {
	readOnly
	file source.File
}

func (m mediaFile) ReadAt(p []byte, offset int64) (int, error) {
	return source.ReadUpTo(m.file, p, offset)
}
func (m mediaFile) Close() error   { return m.file.Close() }
func (m mediaFile) File() *os.File { return source.Local(m.file) }

// A realFile is an open file of the source.
type realFile struct {
	v       *FS
	path    string
	file    *os.File
	appends bool

	mu       sync.Mutex
	arriving bool // it has an MXF file's name, and stays a plain file while it is being written
	arrived  func()
}

// hold keeps an arriving MXF file a plain file, or lets it become a directory.
func (h *realFile) hold(held bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case held && h.arriving && h.arrived == nil:
		h.arrived = h.v.Files.Arriving(h.path)
	case !held && h.arrived != nil:
		h.arrived()
		h.arrived = nil
	}
}

func (h *realFile) ReadAt(p []byte, offset int64) (int, error) {
	return source.ReadUpTo(h.file, p, offset)
}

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

func (h *realFile) Stat() (tree.Attr, error) {
	info, err := source.Describe(h.file)
	return h.v.RealAttr(h.path, info), err
}

func (h *realFile) File() *os.File { return h.file }
