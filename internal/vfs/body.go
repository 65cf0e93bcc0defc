package vfs

import (
	"bytes"
	"io"
	"os"

	"github.com/mxffs/mxffs/internal/source"
)

// A body is the bytes of a node: in memory, in the spool, or in a hidden file of the source.
type body struct {
	buffer
	size    int64
	spooled *io.SectionReader
	file    *os.File // its name is in overlay.incoming, since a rename changes that
}

// maxBuffered is the size from which a scratch file goes to the source's disk. It may be a copy of a master.
const maxBuffered = 8 << 20

func bodyOf(data []byte) body { return body{buffer: buffer{data}, size: int64(len(data))} }

func (b *body) reader() *io.SectionReader {
	switch {
	case b.file != nil:
		return io.NewSectionReader(b.file, 0, b.size)
	case b.spooled != nil:
		return io.NewSectionReader(b.spooled, 0, b.size)
	}
	return io.NewSectionReader(bytes.NewReader(b.data), 0, b.size)
}

// bytes returns all of it, if that is little enough. The result is valid until the body changes.
func (b *body) bytes() ([]byte, error) {
	if b.file == nil && b.spooled == nil {
		return b.data, nil
	}
	if b.size > source.MaxInMemory {
		return nil, source.ErrTooLarge
	}
	data := make([]byte, b.size)
	_, err := io.ReadFull(b.reader(), data)
	return data, err
}

func (b *body) unspool() error {
	if b.spooled == nil {
		return nil
	}
	data, err := b.bytes()
	if err == nil {
		b.data, b.spooled = data, nil
	}
	return err
}

func (b *body) write(p []byte, offset int64) (err error) {
	if b.file != nil {
		if _, err = b.file.WriteAt(p, offset); err != nil {
			_ = b.file.Truncate(b.size) // the write's error is the one to tell
		}
	} else if err = b.unspool(); err == nil {
		err = b.writeAt(p, offset)
	}
	if err == nil {
		b.size = max(b.size, offset+int64(len(p)))
	}
	return err
}

func (b *body) resize(size int64) (err error) {
	if b.file != nil {
		err = b.file.Truncate(size)
	} else if err = b.unspool(); err == nil {
		err = b.truncate(size)
	}
	if err == nil {
		b.size = size
	}
	return err
}
