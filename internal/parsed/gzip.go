package parsed

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// maxUnzipped bounds a text that is stored with gzip.
const maxUnzipped = 16 << 20

var errTooLarge = fmt.Errorf("it is larger than the limit of %d MiB", maxUnzipped>>20)

// An unzipper reads gzip (RFC 1952). Package gzip would refuse a name or a comment of 512 bytes, which the format allows.
type unzipper struct {
	text    bytes.Buffer
	inflate io.Reader
}

// unzip sets the text to the members, joined. Zeros may follow them.
func (z *unzipper) unzip(stored []byte) (err error) {
	for z.text.Reset(); ; {
		if stored, err = z.member(stored); err != nil || len(bytes.TrimLeft(stored, "\x00")) == 0 {
			return err
		}
	}
}

func (z *unzipper) member(stored []byte) (rest []byte, err error) {
	stored, ok := afterGzipHeader(stored)
	if !ok {
		return nil, errors.New("it has no gzip header")
	}
	in, start := bytes.NewReader(stored), z.text.Len()
	if z.inflate == nil {
		z.inflate = flate.NewReader(in)
	} else if err := z.inflate.(flate.Resetter).Reset(in, nil); err != nil {
		return nil, err
	}
	if _, err := z.text.ReadFrom(io.LimitReader(z.inflate, int64(maxUnzipped+1-start))); err != nil {
		return nil, err
	}
	if z.text.Len() > maxUnzipped {
		return nil, errTooLarge
	}
	text, le := z.text.Bytes()[start:], binary.LittleEndian
	rest, ok = bytes.CutPrefix(stored[len(stored)-in.Len():], le.AppendUint32(le.AppendUint32(nil, crc32.ChecksumIEEE(text)), uint32(len(text))))
	if !ok {
		return nil, errors.New("its checksum or its length is wrong")
	}
	return rest, nil
}

func afterGzipHeader(b []byte) (rest []byte, ok bool) {
	const fixed, hasSum, hasExtra, hasName, hasComment = 10, 2, 4, 8, 16
	if len(b) < fixed+2 || string(b[:3]) != "\x1f\x8b\x08" {
		return nil, false
	}
	flags, rest := b[3], b[fixed:]
	if flags&hasExtra != 0 {
		rest = rest[min(2+int(binary.LittleEndian.Uint16(rest)), len(rest)):]
	}
	for _, flag := range []byte{hasName, hasComment} {
		if flags&flag != 0 {
			_, rest, _ = bytes.Cut(rest, []byte{0})
		}
	}
	if flags&hasSum != 0 {
		rest = rest[min(2, len(rest)):]
	}
	return rest, true
}
