package history

import (
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// maxInPlace bounds what a plan in place holds in memory, and puts through the journal.
const maxInPlace = 32 << 20

// planFor returns how to make then out of now, and whether the two are the same. It reads, and so checks, every stored byte that it needs.
func planFor(now Content, then collage) (plan *mxf.Plan, same bool, err error) {
	inPlace := now.From != nil && now.Size == then.size()
	same = inPlace
	var writes []mxf.Step
	var written int64
	buffers := make([]byte, 2*min(then.size(), 1<<20))
	want, have := buffers[:len(buffers)/2], buffers[len(buffers)/2:]
	for _, p := range then {
		fromFile := p.From == now.From
		if fromFile && p.Offset == p.at {
			continue
		}
		// Bytes that move are compared only until it is plain that the file differs.
		inPlace = inPlace && !fromFile
		for at := int64(0); at < p.Length && (same || !fromFile); at += int64(len(want)) {
			n := min(int64(len(want)), p.Length-at)
			if err := readFull(p.From, want[:n], p.Offset+at); err != nil {
				return nil, false, err
			}
			if !inPlace && !same {
				continue
			}
			if err := readFull(now.From, have[:n], p.at+at); err != nil {
				return nil, false, err
			}
			for d := range differences(have[:n], want[:n]) {
				same, written = false, written+d.to-d.from
				if inPlace = inPlace && written <= maxInPlace; inPlace {
					writes = append(writes, mxf.Step{Offset: p.at + at + d.from, Data: slices.Clone(want[d.from:d.to])})
				}
			}
		}
	}
	if inPlace || same {
		return &mxf.Plan{InPlace: true, Size: now.Size, Steps: slices.Values(writes)}, same, nil
	}
	return &mxf.Plan{Size: then.size(), Steps: func(yield func(mxf.Step) bool) {
		for _, p := range then {
			if !yield(mxf.Step{Offset: p.at, Copy: p.Span}) {
				return
			}
		}
	}}, false, nil
}
