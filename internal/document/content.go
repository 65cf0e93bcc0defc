package document

import (
	"bytes"
	"errors"
	"hash/crc64"
	"io"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// Content is where a document's bytes are: in memory, or in pieces of the file or the journal.
type Content struct {
	Origin Origin
	Time   int64  // of a Saved document
	Sum    uint64 // of a Made or Sealed one

	spans []mxf.Span
	one   [1]mxf.Span // spares most contents an allocation
}

// Origin tells where a document's bytes come from, and so what changes them.
type Origin uint8

const (
	// Stored bytes lie in the file.
	Stored Origin = iota
	// Saved bytes wait in the journal.
	Saved
	// Made bytes are made from the file, and may change with any save.
	Made
	// Sealed bytes are Made, and have zeros in the place of the file's hash; see File.Sealed.
	Sealed
	// Whole is the file itself.
	Whole
)

func spanning(origin Origin, r io.ReaderAt, offset, length int64) Content {
	return Content{Origin: origin, one: [1]mxf.Span{{From: r, Offset: offset, Length: length}}}
}

// Checksum tells one state of a made document from another. The cache stores it.
func Checksum(parts ...[]byte) (sum uint64) {
	for _, part := range parts {
		sum = crc64.Update(sum, crc64.MakeTable(crc64.ECMA), part)
	}
	return sum
}

func inMemory(data []byte) Content {
	c := spanning(Made, bytes.NewReader(data), 0, int64(len(data)))
	c.Sum = Checksum(data)
	return c
}

func (c *Content) pieces() []mxf.Span {
	if c.spans != nil {
		return c.spans
	}
	return c.one[:]
}

// Size returns the number of bytes.
func (c *Content) Size() (n int64) {
	for _, s := range c.pieces() {
		n += s.Length
	}
	return n
}

// ReadAt fills as much of p as the content reaches. Its end is no error.
func (c *Content) ReadAt(p []byte, offset int64) (int, error) {
	done := 0
	for _, s := range c.pieces() {
		if want := int(min(int64(len(p)-done), s.Length-offset)); want > 0 {
			if n, err := s.From.ReadAt(p[done:done+want], s.Offset+offset); n < want {
				return done, errors.Join(io.ErrUnexpectedEOF, err)
			}
			done += want
		}
		offset = max(0, offset-s.Length)
	}
	return done, nil
}

// Bytes returns all the bytes, if they are few enough.
func (c *Content) Bytes() ([]byte, error) {
	if c.Size() > source.MaxInMemory {
		return nil, source.ErrTooLarge
	}
	data := make([]byte, c.Size())
	_, err := c.ReadAt(data, 0)
	return data, err
}
