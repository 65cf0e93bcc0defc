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
		stored := s.encode()
		edited := stored
		if s.bodySID == 0 && (s.count() > 0 || s.unitSize > 0) {
			return nil, false, formatError(s.Offset, "an index segment does not say which stream it indexes")
		}
		if m := r.streams[s.bodySID]; m != nil && (m.resized || s.bodySID == r.resizedSID && s.bodySID != 0) {
			if edited, err = r.editSegment(s, m); err != nil {
				return nil, false, err
			}
		}
		if r.indexBytes += len(edited); r.indexBytes > maxPlanned {
			return nil, false, formatError(s.Offset, "the index would pass the limit of %d MiB", maxPlanned>>20)
		}
		index, changed = append(index, edited...), changed || !bytes.Equal(stored, edited)
	}
	if changed {
		before := len(index)
		index, err = r.file.appendForeign(index, p)
		r.indexBytes += len(index) - before
	}
	return index, changed, err
}

func (r *rebuild) editSegment(s *segment, m *streamMap) ([]byte, error) {
	if m.overlaps {
		return nil, formatError(s.Offset, "the partitions' BodyOffsets overlap, so the index cannot follow this edit")
	}
	entries := bytes.Clone(s.entries)
	if s.unitSize > 0 && len(entries) == 0 {
		if r.staysConstant(s, m) {
			if s.duration >= r.edit.Units {
				s.setItem(tagIndexDuration, be.AppendUint64(nil, uint64(r.edit.Units+int64(len(r.edit.Append)))))
			}
			return s.encode(), nil
		}
		var err error
		if entries, err = s.spellOut(m, r.file.size); err != nil {
			return nil, err
		}
	}
	if len(entries) == 0 {
		return s.encode(), nil
	}
	resized, size := s.bodySID == r.resizedSID, int64(s.entrySize)
	if resized {
		kept := max(0, min(int64(len(entries))/size, r.edit.Units-s.start)) * size
		if kept > 0 && entryOffset(entries[kept-size:]) >= m.end || kept < int64(len(entries)) && entryOffset(entries[kept:]) < m.end {
			return nil, formatError(s.Offset, "the index does not agree that the essence ends after %d edit units", r.edit.Units)
		}
		entries = entries[:kept]
	}
	for entry := range slices.Chunk(entries, s.entrySize) {
		if err := s.move(entry, m); err != nil {
			return nil, err
		}
	}
	// Each copy of the segment that held the last edit unit gets the new ones.
	if resized && len(entries) > 0 && s.start+int64(len(entries))/size == r.edit.Units {
		offset := m.moved(m.end)
		for _, value := range r.edit.Append {
			entries = appendEntry(entries, offset)
			for range s.slices { // the one element fills the first slice
				entries = be.AppendUint32(entries, uint32(packetSize(value)))
			}
			entries = append(entries, make([]byte, s.entrySize-plainEntrySize-4*s.slices)...)
			offset += appendedSize(value, r.resizedGrid)
		}
	}
	// The last element's size is optional here, and a constant size no longer holds.
	s.items = slices.DeleteFunc(s.items, func(p Property) bool { return p.Tag == tagLastByteCount })
	if s.unitSize > 0 {
		s.setItem(tagUnitByteCount, make([]byte, 4))
	}
	return s.encodeSegments(nil, entries), nil
}

// staysConstant reports whether every edit unit has the segment's one size after the edit too.
func (r *rebuild) staysConstant(s *segment, m *streamMap) bool {
	return !m.resized && s.start == 0 && m.end%s.unitSize == 0 && m.end/s.unitSize == r.edit.Units &&
		!slices.ContainsFunc(r.edit.Append, func(value Span) bool { return appendedSize(value, r.resizedGrid) != s.unitSize })
}

// maxSpelled bounds the entries that replace a constant size: more than a day at 120 frames a second.
const maxSpelled = 1 << 24

// spellOut turns a segment of constant edit units into one with entries, which it returns.
func (s *segment) spellOut(m *streamMap, fileSize int64) ([]byte, error) {
	count := (m.end + s.unitSize - 1) / s.unitSize
	if s.duration > 0 {
		count = min(count, s.duration)
	}
	// An element that spans edit units is clip-wrapped, and the places in its new value are unknown.
	if s.start != 0 || count > min(fileSize/minFill, maxSpelled) || s.unitSize < minFill || m.longest >= s.unitSize && count > 1 {
		return nil, formatError(s.Offset, "the index gives all edit units one size in a way that cannot follow this edit")
	}
	var entries []byte
	for n := range count {
		entries = appendEntry(entries, n*s.unitSize)
	}
	s.setItem(tagSliceCount, []byte{0})
	if s.item(tagPosTableCount) != nil {
		s.setItem(tagPosTableCount, []byte{0})
	}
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
	if deltas := s.item(tagDeltaEntries); len(deltas) > 8+deltaEntrySize*maxUnitElements {
		return formatError(s.Offset, "an edit unit has more elements than the limit of %d", maxUnitElements)
	} else if len(deltas) > 8 && (len(deltas)-8)%deltaEntrySize == 0 {
		for delta := range slices.Chunk(deltas[8:], deltaEntrySize) {
			slice, distance := int(delta[1]), int64(be.Uint32(delta[2:]))
			if distance != 0 && slice < len(starts) && m.moved(starts[slice]+distance)-m.moved(starts[slice]) != distance {
				return formatError(s.Offset, "the index gives this element one size in every edit unit, so its size cannot change")
			}
		}
	}
	return nil
}
