package mxf

import (
	"errors"
	"slices"
)

// ErrNotIndexed reports that no index table gives the place of an edit unit.
var ErrNotIndexed = errors.New("the edit unit is not in an index table")

// EditUnit returns the elements of edit unit n of a frame-wrapped essence
// container, counting from 0. It finds them through the index, in a few reads
// however long the file is.
func (f *File) EditUnit(n int64) ([]KLV, error) {
	defer f.near.release()
	if err := f.locatePartitions(); err != nil {
		return nil, err
	}
	if f.segment == nil || !f.segment.covers(n) {
		s, err := f.findSegment(n)
		if err != nil {
			return nil, err
		}
		f.segment = s
	}
	streamOffset, _ := f.segment.place(n)
	p, start, err := f.findPiece(f.segment, streamOffset)
	if err != nil {
		return nil, err
	}
	return f.unitAt(start+streamOffset-p.BodyOffset, p.end)
}

func (s *segment) covers(n int64) bool {
	_, ok := s.place(n)
	return ok
}

// findSegment looks in the partitions without essence first, as most writers
// put the index there. Writers also give each the same number of edit units, so
// from one segment it can tell how far to jump.
func (f *File) findSegment(n int64) (*segment, error) {
	var bare, others []int
	for i, s := range f.slots {
		if s.bodySID == 0 && i > 0 {
			bare = append(bare, i)
		} else {
			others = append(others, i)
		}
	}
	for _, left := range [][]int{bare, others} {
		for at := 0; len(left) > 0; {
			at = max(0, min(at, len(left)-1))
			p, err := f.partition(left[at])
			if err != nil {
				return nil, err
			}
			first, last, err := f.searchPartition(p, n)
			if err != nil || last != nil && last.covers(n) {
				return last, err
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
	return nil, ErrNotIndexed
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
	var pieces []int
	at := 0
	for i, slot := range f.slots {
		if slot.bodySID == s.bodySID {
			// The stream offset is a fair guess at the file offset, and the segment's own place a better one.
			if slot.offset < s.Offset && (s.count() > 0 || slot.offset <= streamOffset) {
				at = len(pieces)
			}
			pieces = append(pieces, i)
		}
	}
	for len(pieces) > 0 {
		p, err := f.partition(pieces[at])
		if err != nil {
			return nil, 0, err
		}
		start, err := f.essenceStart(p)
		if err != nil {
			return nil, 0, err
		}
		guess := start + streamOffset - p.BodyOffset
		switch {
		case guess < start:
			pieces = pieces[:at]
		case guess >= p.end:
			pieces = pieces[at+1:]
		default:
			return p, start, nil
		}
		at, _ = slices.BinarySearchFunc(pieces, guess, func(i int, offset int64) int {
			if f.slots[i].offset <= offset {
				return -1
			}
			return 1
		})
		at = max(0, at-1)
	}
	return nil, 0, formatError(s.Offset, "the index points at byte %d of stream %d, which the file lacks", streamOffset, s.bodySID)
}
