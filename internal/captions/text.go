package captions

import (
	"bytes"
	"compress/flate"
	"io"
	"sync"

	"github.com/cespare/xxhash/v2"
)

// Text is a document in memory. It is kept compressed, since two hours of
// packets are some 12 MB of text, and a search keeps that of many files.
type Text struct {
	blocks [][]byte // of blockSize bytes each, before compression
	tail   []byte
	sum    uint64
	packer *flate.Writer
}

const blockSize = 64 << 10

// Size returns the number of bytes.
func (t *Text) Size() int64 { return int64(len(t.blocks))*blockSize + int64(len(t.tail)) }

// Sum tells one text from another.
func (t *Text) Sum() uint64 { return t.sum }

func (t *Text) write(b []byte) {
	for t.tail = append(t.tail, b...); len(t.tail) >= blockSize; {
		if t.packer == nil {
			t.packer, _ = flate.NewWriter(nil, flate.BestSpeed) // the level is valid
		}
		var packed bytes.Buffer
		t.packer.Reset(&packed)
		_, _ = t.packer.Write(t.tail[:blockSize]) // a Buffer takes everything
		_ = t.packer.Close()
		t.blocks = append(t.blocks, bytes.Clone(packed.Bytes()))
		t.addToSum(t.tail[:blockSize])
		t.tail = append(t.tail[:0], t.tail[blockSize:]...)
	}
}

func (t *Text) addToSum(b []byte) {
	digest := xxhash.NewWithSeed(t.sum)
	_, _ = digest.Write(b) // it never fails
	t.sum = digest.Sum64()
}

// finish follows the last write.
func (t *Text) finish() {
	t.addToSum(t.tail)
	t.packer, t.tail = nil, bytes.Clone(t.tail)
}

var blocks = sync.Pool{New: func() any { return new([blockSize]byte) }}

// ReadAt implements io.ReaderAt.
func (t *Text) ReadAt(p []byte, offset int64) (n int, err error) {
	unpacked := blocks.Get().(*[blockSize]byte)
	defer blocks.Put(unpacked)
	for at := offset; n < len(p); at = offset + int64(n) {
		if at >= t.Size() {
			return n, io.EOF
		}
		block := t.tail
		if i := at / blockSize; i < int64(len(t.blocks)) {
			block = unpacked[:]
			if _, err := io.ReadFull(flate.NewReader(bytes.NewReader(t.blocks[i])), block); err != nil {
				return n, err
			}
		}
		n += copy(p[n:], block[at%blockSize:])
	}
	return n, nil
}
