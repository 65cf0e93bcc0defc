package mxf

import (
	"bytes"
	"slices"
)

// reindex returns a partition's index segments after the edit, without closing
// fill. It reports false if the edit leaves them as they are.
func (r *rebuild) reindex(p *Partition) (index []byte, changed bool, err error) {
	if !r.movesEssence {
		return nil, false, nil
	}
	for s, err := range r.file.segments(p) {
		if err != nil {
			return nil, false, err
		}
		stored := appendKLV(nil, s.Key, joinItems(s.items), s.width())
		edited := stored
		if m := r.streams[s.bodySID]; m != nil && (m.resized || s.bodySID == r.resizedSID) {
			if edited, err = r.editSegment(s, m); err != nil {
				return nil, false, err
			}
		}
		index, changed = append(index, edited...), changed || !bytes.Equal(stored, edited)
	}
	return index, changed, nil
}

func (r *rebuild) editSegment(s *segment, m *streamMap) ([]byte, error) {
	entries := bytes.Clone(s.entries)
	if s.unitSize > 0 {
		var err error
		if entries, err = s.spellOut(m); err != nil {
			return nil, err
		}
	}
	if len(entries) == 0 {
		return appendKLV(nil, s.Key, joinItems(s.items), s.width()), nil
	}
	resized := s.bodySID == r.resizedSID
	if resized {
		entries = entries[:max(0, min(int64(len(entries)), (r.edit.Units-s.start)*int64(s.entrySize)))]
	}
	for entry := range slices.Chunk(entries, s.entrySize) {
		if err := s.move(entry, m); err != nil {
			return nil, err
		}
	}
	// Each copy of the segment that held the last edit unit gets the new ones.
	if resized && len(entries) > 0 && s.start+int64(len(entries)/s.entrySize) == r.edit.Units {
		offset := m.moved(m.end)
		for _, value := range r.edit.Append {
			entries = append(appendEntry(entries, offset), make([]byte, s.entrySize-plainEntrySize)...)
			offset += appendedSize(value)
		}
	}
	return s.encodeSegments(nil, entries), nil
}

// spellOut turns a segment of constant edit units into one with entries, which it returns.
func (s *segment) spellOut(m *streamMap) ([]byte, error) {
	count := (m.end + s.unitSize - 1) / s.unitSize
	if s.start != 0 || count > m.end/minFill || s.duration != 0 && s.duration < count {
		return nil, formatError(s.Offset, "the index gives all edit units one size in a way that cannot follow this edit")
	}
	var entries []byte
	for n := range count {
		entries = appendEntry(entries, n*s.unitSize)
	}
	s.setItem(tagUnitByteCount, make([]byte, 4))
	s.setItem(tagSliceCount, []byte{0})
	s.entries, s.entrySize, s.slices = nil, plainEntrySize, 0
	return entries, nil
}

// move rewrites an entry's stream offset and slice offsets.
func (s *segment) move(entry []byte, m *streamMap) error {
	old := entryOffset(entry)
	unit := m.moved(old)
	be.PutUint64(entry[3:], uint64(unit))
	var buffer [4]int64
	starts := append(buffer[:0], old)
	for i := range s.slices {
		field := entry[plainEntrySize+4*i:]
		starts = append(starts, old+int64(be.Uint32(field)))
		be.PutUint32(field, uint32(m.moved(starts[i+1])-unit))
	}
	// A delta entry puts an element at the same distance into its slice in every edit unit.
	if deltas := s.item(tagDeltaEntries); len(deltas) > 8 && (len(deltas)-8)%deltaEntrySize == 0 {
		for delta := range slices.Chunk(deltas[8:], deltaEntrySize) {
			slice, distance := int(delta[1]), int64(be.Uint32(delta[2:]))
			if distance != 0 && slice < len(starts) && m.moved(starts[slice]+distance)-m.moved(starts[slice]) != distance {
				return formatError(s.Offset, "the index gives this element one size in every edit unit, so its size cannot change")
			}
		}
	}
	return nil
}
