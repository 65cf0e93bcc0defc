package witness

import (
	"bytes"
	"iter"
)

// bits reads a header from its most significant bit on. Past the end it yields zeros, and notes that it has failed.
type bits struct {
	data   []byte
	at     int
	failed bool
}

func (b *bits) read(count int) (n int64) {
	if b.at+count > 8*len(b.data) {
		b.failed = true
		return 0
	}
	for range count {
		n = n<<1 | int64(b.data[b.at/8]>>(7-b.at%8)&1)
		b.at++
	}
	return n
}

func (b *bits) skip(count int) { b.at += count }
func (b *bits) flag() bool     { return b.read(1) == 1 }

// golomb reads an unsigned Exp-Golomb code. A signed one has the same length.
func (b *bits) golomb() int64 {
	zeros := 0
	for !b.flag() {
		if zeros++; zeros > 32 || b.failed {
			b.failed = true
			return 0
		}
	}
	return 1<<zeros - 1 + b.read(zeros)
}

// startCoded yields what follows each start code prefix, if only zeros precede the first. No unit is empty.
func startCoded(stream []byte) iter.Seq[[]byte] {
	prefix := []byte{0, 0, 1}
	return func(yield func([]byte) bool) {
		before, rest, more := bytes.Cut(stream, prefix)
		if len(bytes.Trim(before, "\x00")) > 0 {
			return
		}
		for more {
			var unit []byte
			if unit, rest, more = bytes.Cut(rest, prefix); len(unit) == 0 || !yield(unit) {
				return
			}
		}
	}
}
