package mxf

import (
	"errors"
	"fmt"
	"io"
)

// A window holds the last bytes read from a file, so that neighbouring small
// structures cost one read between them.
type window struct {
	r     io.ReaderAt
	size  int64
	start int64
	data  []byte
}

// at returns n bytes at offset, valid until the next call. When it has to
// read, it reads up to ahead bytes more.
func (w *window) at(offset, n, ahead int64) ([]byte, error) {
	if offset < 0 || n > w.size-offset {
		return nil, formatError(offset, "the file ends at byte %d", w.size)
	}
	if offset < w.start || offset+n > w.start+int64(len(w.data)) {
		want := min(n+ahead, w.size-offset)
		if int64(cap(w.data)) < want {
			w.data = make([]byte, want)
		}
		w.start, w.data = offset, w.data[:want]
		if err := readFull(w.r, w.data, offset); err != nil {
			w.data = nil
			return nil, err
		}
	}
	return w.data[offset-w.start:][:n], nil
}

// klv reads the key and length at offset. With no ahead it reads nothing of a
// value whose length field has the usual width or more.
func (w *window) klv(offset, limit, ahead int64) (KLV, error) {
	b, err := w.at(offset, max(0, min(16+usualWidth, limit-offset)), ahead)
	if err == nil && len(b) > 16 && b[16] > 0x80+usualWidth-1 {
		b, err = w.at(offset, min(17+int64(b[16]&0x7f), maxKeyLength, limit-offset), ahead)
	}
	if err != nil {
		return KLV{}, err
	}
	return parseKLV(b, offset, limit)
}

// release lets go of a large buffer.
func (w *window) release() {
	if cap(w.data) > firstRead {
		w.data = nil
	}
}

func readFull(r io.ReaderAt, into []byte, offset int64) error {
	n, err := r.ReadAt(into, offset)
	if n == len(into) {
		return nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("reading at byte %d: %w", offset+int64(n), err)
}

// isFormatError tells a fault of the file from a failure to read it.
func isFormatError(err error) bool {
	var format *FormatError
	return errors.As(err, &format)
}
