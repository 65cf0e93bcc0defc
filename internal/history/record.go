package history

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync"
)

const (
	magic         = "mxffs-history\n\x00"
	formatVersion = 1
	firstRecord   = int64(len(magic)) + 1 + crc32.Size

	labelSize = 1 + 8 + crc32.Size
	// Data is checksummed in blocks, so that a little of gigabytes can be read and trusted.
	blockSize = 64 << 10
)

type recordKind uint8

const (
	kindHeading recordKind = iota + 1
	kindExtents
	kindBytes
	kindParts
	kindDone
	kindRetracted
)

var (
	be         = binary.BigEndian
	castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

	errDamaged = errors.New("the history is damaged")
)

func sealed(data []byte) []byte { return be.AppendUint32(data, crc32.Checksum(data, castagnoli())) }

// readSealed reads data and the checksum that follows it into buffer, and returns the data.
func readSealed(r io.ReaderAt, buffer []byte, offset int64) ([]byte, error) {
	err := readFull(r, buffer, offset)
	data, sum := buffer[:len(buffer)-crc32.Size], buffer[len(buffer)-crc32.Size:]
	if errors.Is(err, io.ErrUnexpectedEOF) || err == nil && crc32.Checksum(data, castagnoli()) != be.Uint32(sum) {
		return nil, errDamaged
	}
	return data, err
}

// recordSize returns the room that a record with so much data takes.
func recordSize(length int64) int64 {
	return labelSize + length + (length+blockSize-1)/blockSize*crc32.Size
}

// An outgoing record has yet to be written.
type outgoing struct {
	kind recordKind
	data Content
}

func (o outgoing) writeTo(w io.Writer) error {
	if _, err := w.Write(sealed(be.AppendUint64([]byte{byte(o.kind)}, uint64(o.data.Size)))); err != nil {
		return err
	}
	buffer := make([]byte, min(o.data.Size, blockSize)+crc32.Size)
	for at := int64(0); at < o.data.Size; at += blockSize {
		block := buffer[:min(blockSize, o.data.Size-at)]
		if err := readFull(o.data.From, block, at); err != nil {
			return err
		}
		if _, err := w.Write(sealed(block)); err != nil {
			return err
		}
	}
	return nil
}

// A record reads the data of a stored record, and checks all that it reads.
type record struct {
	file          io.ReaderAt
	kind          recordKind
	start, length int64

	mu      sync.Mutex // guards the block read last
	block   []byte
	blockAt int64
}

// recordAt reads the label of a record in a file of the given size.
func recordAt(file io.ReaderAt, offset, size int64) (*record, error) {
	label, err := readSealed(file, make([]byte, labelSize), offset)
	if err != nil {
		return nil, err
	}
	r := &record{file: file, kind: recordKind(label[0]), start: offset, length: int64(be.Uint64(label[1:]))}
	if r.length < 0 || r.length > size || r.end() > size {
		return nil, errDamaged
	}
	return r, nil
}

func (r *record) end() int64 { return r.start + recordSize(r.length) }

func (r *record) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		if offset >= r.length {
			return n, io.EOF
		}
		if at := offset / blockSize * blockSize; r.block == nil || r.blockAt != at {
			size := int(min(blockSize, r.length-at)) + crc32.Size
			if cap(r.block) < size {
				r.block = make([]byte, size)
			}
			r.blockAt = at
			if r.block, err = readSealed(r.file, r.block[:size], r.start+recordSize(at)); err != nil {
				r.block = nil
				return n, err
			}
		}
		got := copy(p[n:], r.block[offset-r.blockAt:])
		n, offset = n+got, offset+int64(got)
	}
	return n, nil
}

func (r *record) data() ([]byte, error) {
	data := make([]byte, r.length)
	return data, readFull(r, data, 0)
}
