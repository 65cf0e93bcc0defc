package vfs

import (
	"io/fs"
	"os"
	"sync"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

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
