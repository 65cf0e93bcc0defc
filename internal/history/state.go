package history

import (
	"github.com/cespare/xxhash/v2"
)

// A state is what identifies a Content. The zero state is an absent file.
type state struct {
	Kind stateKind
	Size int64
	Sum  uint64
}

type stateKind uint8

const (
	absent stateKind = iota
	regular
	opaque // a folder, or anything else whose bytes cannot be read
)

// A file up to whollyKnown is summed whole. Of a larger one, the sum takes both ends,
// which hold all that MXF has of identity, and samples between. These are part of the format.
const (
	whollyKnown = 8 << 20
	endSize     = 2 << 20
	sampleSize  = 4 << 10
	samples     = 16
)

// sampled reports whether a file can change and keep this state.
func (s state) sampled() bool { return s.Size > whollyKnown }

// stateOf is twice on the path of every save. It tells accidents apart, which needs no cryptographic hash.
func stateOf(c Content) (state, error) {
	if c.From == nil {
		return state{}, nil
	}
	s, ranges := state{Kind: regular, Size: c.Size}, []interval{{0, c.Size}}
	if s.sampled() {
		ranges = []interval{{0, endSize}, {c.Size - endSize, c.Size}}
		for i := range int64(samples) {
			at := endSize + (c.Size-2*endSize)/samples*i
			ranges = append(ranges, interval{at, at + sampleSize})
		}
	}
	digest, buffer := xxhash.New(), make([]byte, min(c.Size, 128<<10))
	for _, r := range ranges {
		for at := r.from; at < r.to; at += int64(len(buffer)) {
			data := buffer[:min(int64(len(buffer)), r.to-at)]
			if err := readFull(c.From, data, at); err != nil {
				return state{}, err
			}
			_, _ = digest.Write(data) // never fails
		}
	}
	s.Sum = digest.Sum64()
	return s, nil
}

// writtenSum covers what a change wrote, which a large file's own sum may miss. It is zero for a small file.
// Those are the bytes that an undo takes away, so it has to know that they are still ours.
func writtenSum(after Content, shared []Extent) (uint64, error) {
	if after.Size <= whollyKnown {
		return 0, nil
	}
	places := make([]Extent, len(shared))
	for i, e := range shared {
		places[i] = Extent{e.After, e.After, e.Length}
	}
	places, err := ordered(places, after.Size, after.Size)
	if err != nil {
		return 0, err
	}
	written := unshared(after, places)
	s, err := stateOf(Content{&written, written.size()})
	return s.Sum, err
}
