package vfs

import (
	"io/fs"
	"os"
	"path"
	"sync"
	"sync/atomic"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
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
	mu   sync.Mutex // held while the text is made
	data []byte
	seen bool                      // it has been read from
	made atomic.Pointer[tree.Attr] // of that text, which may be later than the open
}

func (s *snapshot) Stat() (tree.Attr, error) {
	if a := s.made.Load(); a != nil {
		return *a, nil
	}
	return s.attr, nil
}

// make reads the text between two looks that agree.
func (s *snapshot) make() error {
	a := s.attr
	for range 8 {
		data, err := s.v.Read(s.at)
		if err != nil {
			return err
		}
		now, err := s.v.StatAt(s.at)
		if err != nil || now.Stamp() == a.Stamp() {
			s.data, a.Size = data, int64(len(data))
			s.made.Store(&a)
			return nil
		}
		a = now
	}
	return report.ErrStale
}

// isLarge reports whether the document is a stream that has to be read where it lies.
func (s *snapshot) isLarge() bool { return s.at.File != nil && s.attr.Size > source.MaxInMemory }

func (s *snapshot) ReadAt(p []byte, offset int64) (int, error) {
	if s.isLarge() {
		return s.at.File.ReadAt(s.at.ID, s.attr.Stamp(), p, offset)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.made.Load() == nil {
		if err := s.make(); err != nil {
			return 0, err
		}
	}
	if int64(len(s.data)) != s.attr.Size {
		return 0, report.ErrStale // the reader may stop at the size that it was told
	}
	if !s.seen && s.at.File != nil {
		s.seen = true
		s.at.File.Seen(s.at.ID, s.data)
	}
	return copy(p, s.data[min(offset, int64(len(s.data))):]), nil
}

func (*snapshot) Close() error   { return nil }
func (*snapshot) File() *os.File { return nil }

// IsReady reports whether reading from h takes no longer than the storage does.
func IsReady(h Handle) bool {
	s, isSnapshot := h.(*snapshot)
	return !isSnapshot || s.made.Load() != nil
}

// IsCacheable reports whether h may be read from a cache, without a call to it.
func IsCacheable(h Handle) bool {
	s, isSnapshot := h.(*snapshot)
	return isSnapshot && s.at.File != nil && !s.at.File.AwaitsReader(s.at.ID)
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

// Stored returns the file of the source that h reads, which others may change meanwhile, or nil.
func Stored(h Handle) source.File {
	if m, ok := h.(mediaFile); ok {
		return m.file
	}
	if file := h.File(); file != nil {
		return source.FileOf(file)
	}
	return nil
}

// IsDrafted reports whether a writer of the real file at p gets a private copy of it.
func (v *FS) IsDrafted(p string) bool {
	info, err := v.Source.Stat(p)
	return err == nil && (v.Lists.IsDocument(p, info) || mxffile.HasName(path.Base(p)))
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
		if now, err := v.StatAt(at); err == nil {
			a = now // opening has looked at the file
		}
		return mediaFile{readOnly{v, at, a}, file}, err
	}
	s := &snapshot{readOnly: readOnly{v, at, a}}
	if n, ok := v.Book.Notice(at.Path); ok {
		s.data, s.attr.Size = n.Text, int64(len(n.Text))
		s.made.Store(&s.attr)
	} else if !a.Costly && !s.isLarge() {
		if err := s.make(); err != nil {
			return nil, err
		}
		s.attr = *s.made.Load()
	}
	return s, nil
}
