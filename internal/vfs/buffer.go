package vfs

import (
	"slices"

	"github.com/mxffs/mxffs/internal/source"
)

// A buffer is a file's content in memory.
type buffer struct{ data []byte }

func (b *buffer) truncate(size int64) error {
	if size > source.MaxInMemory {
		return source.ErrTooLarge
	}
	if old := len(b.data); size > int64(old) {
		b.data = slices.Grow(b.data, int(size)-old)[:size]
		clear(b.data[old:])
	}
	b.data = b.data[:size]
	return nil
}

func (b *buffer) writeAt(p []byte, offset int64) error {
	if err := b.truncate(max(offset+int64(len(p)), int64(len(b.data)))); err != nil {
		return err
	}
	copy(b.data[offset:], p)
	return nil
}
