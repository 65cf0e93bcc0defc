package vfs

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"sync"
	"sync/atomic"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A realFile is an open file of the source.
type realFile struct {
	v     *FS
	path  string // when it was opened
	file  *os.File
	flags int
	moved atomic.Bool // its bytes have become a document's, which further writes would not reach

	mu      sync.Mutex // guards all below
	written bool       // since the last flush
	arrived func()
}

func (v *FS) openReal(p string, flags int, mode fs.FileMode, c Caller) (Handle, error) {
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
		f, err = v.Folder.Create(p, kept, mode)
		if errors.Is(err, fs.ErrExist) && flags&os.O_EXCL == 0 {
			return v.openReal(p, flags&^os.O_CREATE, mode, c)
		}
		if err == nil {
			v.Folder.AccessFor(p, mode, v.user(c)).Give(f)
			v.Catalog.Touch(path.Dir(p))
		}
	}
	if err != nil {
		return nil, err
	}
	h := &realFile{v: v, path: p, file: f, flags: flags}
	if !writes(flags) {
		return h, nil
	}
	v.writers.Store(h, nil)
	if h.begin(); mxffile.HasName(path.Base(p)) {
		if flags&os.O_EXCL == 0 {
			c.PID = 0
		}
		v.arrivals.track(path.Dir(p), c.PID)
	}
	return h, nil
}

// begin notes that the file is being written. One with an MXF file's name stays a plain file meanwhile.
func (h *realFile) begin() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.written = true; h.arrived == nil && mxffile.HasName(path.Base(h.path)) {
		h.arrived = h.v.Files.Arriving(h.path)
	}
}

// end is the reverse, and reports whether there was anything to end.
func (h *realFile) end() (written bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.arrived != nil {
		h.arrived()
	}
	written, h.written, h.arrived = h.written, false, nil
	return written
}

func (h *realFile) ReadAt(p []byte, offset int64) (int, error) {
	return source.ReadUpTo(h.file, p, offset)
}

func (h *realFile) WriteAt(p []byte, offset int64) (err error) {
	if h.moved.Load() {
		return report.ErrStale
	}
	if h.begin(); h.flags&os.O_APPEND != 0 {
		_, err = h.file.Write(p)
	} else {
		_, err = h.file.WriteAt(p, offset)
	}
	return err
}

func (h *realFile) Truncate(size int64) error {
	if h.moved.Load() {
		return report.ErrStale
	}
	return h.file.Truncate(size)
}

// Flush does what has to be done before close returns; Close comes only some time after, and reaches nobody.
func (h *realFile) Flush() error {
	if !h.end() {
		return nil
	}
	if err := source.CloseCopy(h.file); err != nil {
		return err
	}
	defer h.v.Catalog.Touch(path.Dir(h.path))
	if !lists.HasName(path.Base(h.path)) || !h.v.Folder.Names(h.path, h.file) {
		return nil
	}
	return h.v.changing(func() error {
		h.v.listWritten(h.path)
		return nil
	})
}

func (h *realFile) Sync() error { return h.file.Sync() }

func (h *realFile) Close() error {
	err := h.Flush()
	h.v.writers.Delete(h)
	if err = errors.Join(err, h.file.Close()); err != nil && writes(h.flags) {
		h.v.Book.Add(report.Problem{Path: h.path, Kind: report.Refused, Message: err.Error()})
	}
	return err
}

func (h *realFile) Stat() (tree.Attr, error) {
	info, err := source.Describe(h.file)
	return h.v.RealAttr(h.path, info), err
}

func (h *realFile) File() *os.File { return h.file }
