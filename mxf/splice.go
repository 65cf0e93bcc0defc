package mxf

import (
	"cmp"
	"errors"
	"fmt"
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
	grid       int64 // that the appended elements are padded to
	size       int64 // afterwards
}

// A streamMap tells where the places in a stream move to.
type streamMap struct {
	pieces   [][]splice // of the pieces that have any
	resized  bool       // some element changed its size
	overlaps bool       // the BodyOffsets contradict each other, so places in the stream are ambiguous
	longest  int64      // the longest replaced value, as it was
	end      int64      // the stream's old length, after truncation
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
	if truncate != 0 && p.holdsEssence() {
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
		if err := f.confirm((*replacements)[i:n], c.end); err != nil {
			return piece{}, err
		}
		size, grid := int64(len(s.head(head[:0])))+s.Value.Length, p.alignment()
		if s.Value.From == nil || grid > 1 && size != s.end-s.Element.Offset {
			if s.end, err = f.skipFill(s.end, c.end); err != nil {
				return piece{}, err
			}
		}
		if s.Value.From != nil { // what follows keeps its place on the grid
			s.pad = padding(size+grid-(s.end-s.Element.Offset)%grid, grid)
		}
		growth := size + s.pad - (s.end - s.Element.Offset)
		shift, c.size, previous = shift+growth, c.size+growth, s.end
		s.stream, s.shift = p.BodyOffset+s.end-start, shift
		c.splices[i], m.resized, m.longest = s, m.resized || growth != 0, max(m.longest, s.Element.Length)
	}
	if *replacements = (*replacements)[n:]; n > 0 {
		m.pieces = append(m.pieces, c.splices)
	}
	if c.end > c.start {
		m.end = p.BodyOffset + c.end - c.start
	}
	return c, nil
}

// confirm checks that the first of the replacements names a packet that is really there.
func (f *File) confirm(replacements []Replacement, limit int64) error {
	const dense = 16 // elements that make one long read cheaper than a short one for each
	want, ahead := replacements[0].Element, int64(0)
	if len(replacements) > dense && replacements[dense].Element.Offset-want.Offset < 64<<10 {
		ahead = 256 << 10
	}
	k, err := f.near.klv(want.Offset, limit, ahead)
	if isFormatError(err) || err == nil && k != want {
		return fmt.Errorf("the element to be replaced is not at byte %d", want.Offset)
	}
	return err
}

// confirmEssence visits every key of essence that is about to move. It fails if
// some is damaged, if it hides an index that would go stale, or if no element starts at truncate.
func (f *File) confirmEssence(truncate int64) error {
	found := truncate == 0
	for k, err := range f.Elements(func(UL) bool { return true }) {
		if err != nil {
			return err
		}
		if k.Key.Is(keyIndex) {
			return formatError(k.Offset, "an index segment lies among the essence, where it cannot follow this edit")
		}
		found = found || k.Offset == truncate
	}
	if !found {
		return fmt.Errorf("no essence element starts at byte %d", truncate)
	}
	return nil
}

func packetSize(value Span) int64 {
	return 16 + int64(fittingWidth(usualWidth, value.Length)) + value.Length
}

// appendedSize returns the size of a new element together with its fill.
func appendedSize(value Span, grid int64) int64 {
	return packetSize(value) + padding(packetSize(value), grid)
}

// extend adds new elements at the end of the piece.
func (c *piece) extend(values []Span, grid int64) {
	c.appended, c.grid = values, grid
	for _, value := range values {
		c.size += appendedSize(value, grid)
	}
}

// emit yields the steps that make the piece.
func (c *piece) emit(out *emitter, key UL) {
	at := c.start
	for i := range c.splices {
		s := &c.splices[i]
		out.carry(at, s.Element.Offset)
		out.data(s.head(nil))
		out.copy(s.Value)
		out.fill(s.pad)
		at = s.end
	}
	out.carry(at, c.end)
	for _, value := range c.appended {
		out.data(appendKeyLength(nil, key, value.Length, usualWidth))
		out.copy(value)
		out.fill(padding(packetSize(value), c.grid))
	}
}
