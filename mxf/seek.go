package mxf

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
)

// ErrNotIndexed reports that an edit unit lies beyond all that the index tables cover.
var ErrNotIndexed = errors.New("the edit unit is not in an index table")

// A seeker is what finding one edit unit leaves behind for the next.
type seeker struct {
	segment *segment         // the last one used
	pieces  map[uint32][]int // the slots of each stream
	extents []extent         // with rising starts and ends; nil until guessing has failed
}

// An extent is the edit units that one segment covers, and where the segment lies.
type extent struct {
	start, end    int64
	offset, limit int64
}

// EditUnit returns the elements of edit unit n of a frame-wrapped essence
// container, counting from 0. It finds them through the index, in a few reads
// however long the file is. Damage elsewhere in the file is no obstacle.
func (f *File) EditUnit(n int64) ([]KLV, error) {
	defer f.near.release()
	if err := f.locatePartitions(); err != nil {
		return nil, err
	}
	unit, err := f.seekUnit(n)
	if !f.surveyed && (isFormatError(err) || errors.Is(err, ErrNotIndexed)) {
		if err = f.survey(); err == nil {
			return f.seekUnit(n)
		}
	}
	return unit, err
}

// StreamOffset returns where the index puts edit unit n in its essence container. In a
// clip, some writers count from the key and others from the value, so go by the distance from unit 0.
func (f *File) StreamOffset(n int64) (int64, error) {
	defer f.near.release()
	if err := f.survey(); err != nil {
		return 0, err
	}
	_, offset, err := f.lookUp(n)
	return offset, err
}

func (f *File) lookUp(n int64) (s *segment, streamOffset int64, err error) {
	if s = f.seek.segment; s == nil || !s.covers(n) {
		if s, err = f.findSegment(n); err != nil {
			return nil, 0, err
		}
		f.seek.segment = s
	}
	streamOffset, _ = s.place(n)
	return s, streamOffset, nil
}

func (f *File) seekUnit(n int64) ([]KLV, error) {
	s, streamOffset, err := f.lookUp(n)
	if err != nil {
		return nil, err
	}
	p, start, err := f.findPiece(s, streamOffset)
	if err != nil {
		return nil, err
	}
	return f.unitAt(start+streamOffset-p.BodyOffset, p.end)
}

func (s *segment) covers(n int64) bool {
	_, ok := s.place(n)
	return ok
}

// findSegment guesses where the segment for n is, and reads the whole index only if that fails.
func (f *File) findSegment(n int64) (*segment, error) {
	if f.seek.extents == nil {
		s, err := f.guessSegment(n)
		if s != nil || err != nil && !isFormatError(err) {
			return s, err
		}
		if !f.surveyed {
			return nil, ErrNotIndexed
		}
		if err := f.listExtents(); err != nil {
			return nil, err
		}
	}
	i := sort.Search(len(f.seek.extents), func(i int) bool { return f.seek.extents[i].end > n })
	if n < 0 || i == len(f.seek.extents) {
		return nil, ErrNotIndexed
	}
	e := f.seek.extents[i]
	if e.start <= n {
		if s, err := f.segmentAt(e.offset, e.limit); err != nil || s != nil && s.covers(n) {
			return s, err
		}
	}
	return nil, formatError(e.offset, "the index has a gap at edit unit %d", n)
}

// listExtents notes what each readable segment covers.
func (f *File) listExtents() error {
	var all []extent
	for _, p := range f.slots {
		for s, err := range f.segments(p.Partition) {
			switch {
			case isFormatError(err):
			case err != nil:
				return err
			case s.count() > 0:
				all = append(all, extent{s.start, s.start + s.count(), s.Offset, s.End()})
			case s.covers(0):
				all = append(all, extent{0, cmp.Or(s.duration, math.MaxInt64), s.Offset, s.End()})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b extent) int { return cmp.Compare(a.start, b.start) })
	f.seek.extents = []extent{}
	end := int64(0)
	for _, e := range all {
		if e.end > end {
			f.seek.extents, end = append(f.seek.extents, e), e.end
		}
	}
	return nil
}

// guessSegment looks in the partitions without essence first, as most writers
// put the index there. Writers also give each the same number of edit units, so
// from one segment it can tell how far to jump. It returns nil after a few wrong guesses.
func (f *File) guessSegment(n int64) (*segment, error) {
	const guesses = 12
	var bare, others []int
	for i, s := range f.slots {
		if s.bodySID == 0 && i > 0 {
			bare = append(bare, i)
		} else {
			others = append(others, i)
		}
	}
	for _, left := range [][]int{bare, others} {
		at := 0
		for range min(guesses, len(left)) {
			at = max(0, min(at, len(left)-1))
			p, err := f.partition(left[at])
			if err != nil {
				return nil, err
			}
			first, last, err := f.searchPartition(p, n)
			if err != nil {
				return nil, err
			}
			if last != nil && last.covers(n) {
				return last, nil
			}
			left = slices.Delete(left, at, at+1)
			if last != nil && last.start+last.count() > first.start {
				span := last.start + last.count() - first.start
				if n < first.start {
					at -= int(min((first.start-n+span-1)/span, maxPartitions))
				} else {
					at += int(min((n-first.start)/span, maxPartitions)) - 1
				}
			}
		}
	}
	return nil, nil
}

// searchPartition returns a partition's first segment, and the one that covers n or else its last.
func (f *File) searchPartition(p *Partition, n int64) (first, last *segment, err error) {
	limit := min(p.bodyStart(), p.end)
	if first, err = f.segmentAt(p.indexStart(), limit); first == nil || err != nil {
		return nil, nil, err
	}
	last = first
	if count := first.count(); count > 0 && n > first.start+count {
		size := first.End() - first.Offset
		jump := min((n-first.start)/count, (limit-first.Offset-1)/size)
		if s, err := f.segmentAt(first.Offset+jump*size, limit); err == nil && s != nil && s.start <= n {
			last = s
		}
	}
	for !last.covers(n) {
		s, err := f.segmentAt(last.End(), limit)
		if s == nil || err != nil {
			return first, last, err
		}
		last = s
	}
	return first, last, nil
}

// findPiece returns the partition that holds a place in the segment's stream, and where its essence starts.
func (f *File) findPiece(s *segment, streamOffset int64) (*Partition, int64, error) {
	if f.seek.pieces == nil {
		f.seek.pieces = map[uint32][]int{}
		for i, slot := range f.slots {
			f.seek.pieces[slot.bodySID] = append(f.seek.pieces[slot.bodySID], i)
		}
	}
	// The stream offset is a fair guess at the file offset, and the segment's own place a better one.
	guess := streamOffset
	if s.count() > 0 {
		guess = s.Offset
	}
	for pieces := f.seek.pieces[s.bodySID]; len(pieces) > 0; {
		at := max(0, sort.Search(len(pieces), func(i int) bool { return f.slots[pieces[i]].offset > guess })-1)
		p, err := f.partition(pieces[at])
		if err != nil {
			return nil, 0, err
		}
		start, err := f.essenceStart(p)
		if err != nil {
			return nil, 0, err
		}
		switch guess = start + streamOffset - p.BodyOffset; {
		case guess < start:
			pieces = pieces[:at]
		case guess >= p.end:
			pieces = pieces[at+1:]
		default:
			return p, start, f.confirmEnd(pieces[at])
		}
	}
	return nil, 0, formatError(s.Offset, "the index points at byte %d of stream %d, which the file lacks", streamOffset, s.bodySID)
}

// confirmEnd fails if the RIP leaves out a partition after slot i, which would make that slot seem longer than it is.
func (f *File) confirmEnd(i int) error {
	if f.surveyed || i+1 == len(f.slots) {
		return nil
	}
	next, err := f.partition(i + 1)
	if err == nil && next.previous != f.slots[i].offset-f.runIn {
		err = formatError(next.Offset, "the random index pack and the partition packs disagree")
	}
	return err
}
