package vfs

import (
	"io/fs"
	"os"
	"sync"

	"github.com/mxffs/mxffs/internal/document"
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

// ReadAt reads from the file at p as it is now, without a handle.
func (v *FS) ReadAt(p string, into []byte, offset int64) (int, error) {
	if n, ok := v.Book.Notice(p); ok {
		return (&buffer{n.Text}).readAt(into, offset), nil
	}
	return v.Tree.ReadAt(p, into, offset)
}

// Epoch returns a number that changes when a LongTrack's frames may have, other than by a save of them.
func (v *FS) Epoch(p string) uint64 {
	if f := v.Find(p).File; f != nil {
		s, _ := f.Stat(document.Top)
		return s.Epoch
	}
	return 0
}

// openToRead opens what the tree makes, as it is now: a document, an MXF file inside its directory, or a list that is not in the source.
func (v *FS) openToRead(at tree.Target, a tree.Attr) (Handle, error) {
	if at.ID == document.Media {
		file, err := at.File.OpenMedia()
		return mediaFile{readOnly{v, at, a}, file}, err
	}
	s := &snapshot{readOnly: readOnly{v, at, a}}
	var err error
	if n, ok := v.Book.Notice(at.Path); ok {
		s.data = n.Text
	} else if !a.Costly {
		s.data, err = v.Read(at)
	}
	return s, err
}
