package mxf

import (
	"cmp"
	"errors"
	"slices"
	"sort"
)

// A splice is a replacement, with what follows from it.
type splice struct {
	*Replacement
	end    int64 // of the old bytes: the element, and its fill if the partition has a grid
	pad    int64 // the fill after the new value
	stream int64 // the stream offset of end
	shift  int64 // how far the stream moves from there on, earlier splices included
}

// head returns the key and length of the new packet; a removed one has none.
func (s *splice) head(dst []byte) []byte {
	if s.Value.From == nil {
		return dst
	}
	return appendKeyLength(dst, s.Element.Key, s.Value.Length, s.Element.width())
}

// A piece is one partition's share of a stream, before and after the edit.
type piece struct {
	start, end int64 // in the old file, after truncation
	splices    []splice
	appended   []Span
	size       int64 // afterwards
}

// A streamMap tells where the places in a stream move to.
type streamMap struct {
	pieces  [][]splice // of the pieces that have any
	resized bool       // some element changed its size
	end     int64      // the stream's old length, after truncation
}

func (m *streamMap) shift() int64 {
	if len(m.pieces) == 0 {
		return 0
	}
	last := m.pieces[len(m.pieces)-1]
	return last[len(last)-1].shift
}

// moved returns the new stream offset of what was at offset.
func (m *streamMap) moved(offset int64) int64 {
	p := sort.Search(len(m.pieces), func(i int) bool { return m.pieces[i][0].stream > offset })
	if p == 0 {
		return offset
	}
	splices := m.pieces[p-1]
	return offset + splices[sort.Search(len(splices), func(i int) bool { return splices[i].stream > offset })-1].shift
}

// cutPiece takes from the front of replacements those that fall in p, and works out their effect.
func (f *File) cutPiece(p *Partition, m *streamMap, replacements *[]Replacement, truncate int64) (piece, error) {
	start, err := f.essenceStart(p)
	if err != nil {
		return piece{}, err
	}
	c := piece{start: start, end: p.end}
	if truncate != 0 && !p.GenericStream && p.BodySID != 0 {
		c.end = max(start, min(p.end, truncate))
	}
	n, _ := slices.BinarySearchFunc(*replacements, c.end, func(r Replacement, end int64) int { return cmp.Compare(r.Element.Offset, end) })
	c.size, c.splices = c.end-c.start, make([]splice, n)
	shift, previous := m.shift(), start
	var head [maxKeyLength]byte
	for i := range c.splices {
		s := splice{Replacement: &(*replacements)[i]}
		if s.end = s.Element.End(); s.Element.Offset < previous || s.end > c.end {
			return piece{}, errors.New("a replacement is out of order, or is not an element of the file")
		}
		size := int64(len(s.head(head[:0]))) + s.Value.Length
		if p.grid > 1 && p.grid <= maxGrid && s.Value.From != nil && size != s.end-s.Element.Offset {
			// What follows keeps its place on the grid.
			if s.end, err = f.skipFill(s.end, c.end); err != nil {
				return piece{}, err
			}
			s.pad = padding(size+p.grid-(s.end-s.Element.Offset)%p.grid, p.grid)
		}
		growth := size + s.pad - (s.end - s.Element.Offset)
		shift, c.size, previous = shift+growth, c.size+growth, s.end
		s.stream, s.shift = p.BodyOffset+s.end-start, shift
		c.splices[i], m.resized = s, m.resized || growth != 0
	}
	if *replacements = (*replacements)[n:]; n > 0 {
		m.pieces = append(m.pieces, c.splices)
	}
	if c.end > c.start {
		m.end = p.BodyOffset + c.end - c.start
	}
	return c, nil
}

// maxGrid bounds the KLV alignment grid that a rebuild keeps to.
const maxGrid = 1 << 20

func appendedSize(s Span) int64 { return 16 + int64(fittingWidth(usualWidth, s.Length)) + s.Length }

// emit yields the steps that make the piece.
func (c *piece) emit(out *emitter, key UL) {
	at := c.start
	for i := range c.splices {
		s := &c.splices[i]
		out.carry(at, s.Element.Offset)
		out.data(s.head(nil))
		out.copy(s.Value)
		out.data(appendFill(nil, s.pad))
		at = s.end
	}
	out.carry(at, c.end)
	for _, value := range c.appended {
		out.data(appendKeyLength(nil, key, value.Length, usualWidth))
		out.copy(value)
	}
}
