package vfs

import (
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
