package vfs

import (
	"os"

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
