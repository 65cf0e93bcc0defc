package journal

import (
	"bytes"
	"crypto/sha256"
	"hash"
	"io"

	"github.com/cespare/xxhash/v2"
)

// WhollyKnown is the size up to which a journal that fits a file proves all its bytes.
const WhollyKnown = 8 << 20

// Fingerprint identifies a file by content, so that it holds on any machine and
// in any copy: its size, both its ends, which hold all that MXF has of identity,
// and samples between. A small file is taken whole.
func Fingerprint(r io.ReaderAt, size int64) ([]byte, error) {
	id, err := identify(r, size)
	return id.base, err
}

// An identity is what a journal knows its subject by.
type identity struct {
	base []byte // the fingerprint
	// quick is a checksum of the same bytes that takes a fifth of the time. It is not stored, so it is nil in a journal that was found.
	quick []byte
}

func identify(r io.ReaderAt, size int64) (identity, error) {
	digest, quick := sha256.New(), xxhash.New()
	if err := sample(io.MultiWriter(digest, quick), r, size); err != nil {
		return identity{}, err
	}
	return identity{sized(size, digest), sized(size, quick)}, nil
}

// matches reports whether a file has the identity.
func (id identity) matches(r io.ReaderAt, size int64) (bool, error) {
	digest, want := sha256.New(), id.base
	if id.quick != nil {
		digest, want = xxhash.New(), id.quick
	}
	err := sample(digest, r, size)
	return err == nil && bytes.Equal(sized(size, digest), want), err
}

func sized(size int64, digest hash.Hash) []byte {
	return digest.Sum(be.AppendUint64(nil, uint64(size)))
}

// sample writes the bytes that a fingerprint is of.
func sample(to io.Writer, r io.ReaderAt, size int64) error {
	const end, length, samples = WhollyKnown / 4, 4096, 16
	ranges := [][2]int64{{0, size}}
	if size > WhollyKnown {
		ranges = [][2]int64{{0, end}, {size - end, end}}
		for i := range int64(samples) {
			ranges = append(ranges, [2]int64{end + (size-2*end)/samples*i, length})
		}
	}
	buffer := make([]byte, min(size+1, 256<<10))
	for _, span := range ranges {
		if _, err := io.CopyBuffer(to, io.NewSectionReader(r, span[0], span[1]), buffer); err != nil {
			return err
		}
	}
	return nil
}
