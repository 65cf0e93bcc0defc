package history

import (
	"bytes"
	"errors"
	"io"
	"sort"

	"github.com/mxffs/mxffs/mxf"
)

// Content is the bytes of a file. The zero Content is an absent file.
type Content struct {
	From io.ReaderAt
	Size int64
}

// readFull fills p, and takes the end of the file for an error only if it comes early.
func readFull(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
}

// A collage is a file made of ranges of others, in order and without gaps.
// Going back a step makes a new one over the same readers, so reading costs the same however far back it is.
type collage []piece

type piece struct {
	at int64
	mxf.Span
}

func collageOf(c Content) collage {
	return collage(nil).with(mxf.Span{From: c.From, Length: c.Size})
}

func (c collage) size() int64 {
	if len(c) == 0 {
		return 0
	}
	return c[len(c)-1].at + c[len(c)-1].Length
}

func (c collage) with(s mxf.Span) collage {
	if s.Length == 0 {
		return c
	}
	return append(c, piece{c.size(), s})
}

// spans yields what makes up a range, as far as that is within the collage.
func (c collage) spans(offset, length int64) func(func(mxf.Span) bool) {
	return func(yield func(mxf.Span) bool) {
		first := sort.Search(len(c), func(i int) bool { return c[i].at+c[i].Length > offset })
		for _, p := range c[first:] {
			from, to := max(p.at, offset), min(p.at+p.Length, offset+length)
			if from >= to || !yield(mxf.Span{From: p.From, Offset: p.Offset + from - p.at, Length: to - from}) {
				return
			}
		}
	}
}

func (c *collage) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, errors.New("negative offset")
	}
	for s := range c.spans(offset, int64(len(p))) {
		if err := readFull(s.From, p[n:n+int(s.Length)], s.Offset); err != nil {
			return n, err
		}
		n += int(s.Length)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// content returns the collage as a file in the given state.
func (c collage) content(s state) Content {
	if s.Kind != regular {
		return Content{}
	}
	return Content{&c, c.size()}
}

// startsAsMXF reports whether the content starts with a partition pack's key.
func (c Content) startsAsMXF() bool {
	key := []byte{0x06, 0x0e, 0x2b, 0x34, 0x02, 0x05, 0x01}
	start := make([]byte, len(key))
	return c.From != nil && readFull(c.From, start, 0) == nil && bytes.Equal(start, key)
}
