package mxffile

import (
	"io"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/source"
)

// A witness knows the bytes that the header metadata was parsed from. A save writes
// that metadata back, so no time, size or inode number is proof enough that it is the file's.
type witness struct {
	excerpts []excerpt
}

type excerpt struct {
	offset int64
	length int
	sum    cache.Sum
}

// A recorder adds what is read through it to a witness, until that is set to nil.
type recorder struct {
	from source.File
	into *witness
}

func (r *recorder) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.from.ReadAt(p, offset)
	if w := r.into; w != nil && n > 0 {
		if e := (excerpt{offset, n, cache.SumOf(p[:n])}); !slices.Contains(w.excerpts, e) {
			w.excerpts = append(w.excerpts, e)
		}
	}
	return n, err
}

// Unwrap lets the kernel copy from the file; see source.Local.
func (r *recorder) Unwrap() source.File { return r.from }

// witnessBuffers spares each save of a frame an allocation ten times the frame's size.
var witnessBuffers = sync.Pool{New: func() any { return new([]byte) }}

// isRefutedBy reports whether a file has other bytes. One that cannot be read refutes nothing, and cannot be saved to either.
func (w *witness) isRefutedBy(r io.ReaderAt) bool {
	held := witnessBuffers.Get().(*[]byte)
	buffer := *held
	defer func() {
		*held = buffer
		witnessBuffers.Put(held)
	}()
	for _, e := range w.excerpts {
		buffer = slices.Grow(buffer[:0], e.length)[:e.length]
		if n, err := source.ReadUpTo(r, buffer, e.offset); err == nil && cache.SumOf(buffer[:n]) != e.sum {
			return true
		}
	}
	return false
}
