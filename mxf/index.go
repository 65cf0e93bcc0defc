package mxf

import (
	"bytes"
	"iter"
	"slices"

	"github.com/google/uuid"
)

// The static tags of an index table segment.
const (
	tagUnitByteCount = 0x3f05
	tagIndexSID      = 0x3f06
	tagBodySID       = 0x3f07
	tagSliceCount    = 0x3f08
	tagDeltaEntries  = 0x3f09
	tagIndexEntries  = 0x3f0a
	tagIndexRate     = 0x3f0b
	tagIndexStart    = 0x3f0c
	tagIndexDuration = 0x3f0d
	tagPosTableCount = 0x3f0e
	tagLastByteCount = 0x3f10 // VBEByteCount
)

const (
	plainEntrySize = 11 // temporal offset, key-frame offset, flags, stream offset
	deltaEntrySize = 6
	randomAccess   = 0x80
	maxSegmentSize = 32 << 20
	// A segment's entry array must stay under 64 KiB.
	maxEntryBytes = 65535 - 8
)

// A segment is an index table segment. It keeps all its items, known or not.
type segment struct {
	KLV
	items []Property

	start, duration int64
	unitSize        int64 // of every edit unit; zero where entries give each one's place
	bodySID         uint32
	slices          int
	entrySize       int
	entries         []byte
}

func (s *segment) item(tag uint16) []byte {
	for _, p := range s.items {
		if p.Tag == tag {
			return p.Value
		}
	}
	return nil
}

func (s *segment) number(tag uint16) (n int64) {
	for _, b := range s.item(tag) {
		n = n<<8 | int64(b)
	}
	return n
}

func (s *segment) setItem(tag uint16, value []byte) {
	s.items = slices.Clone(s.items)
	if i := slices.IndexFunc(s.items, func(p Property) bool { return p.Tag == tag }); i >= 0 {
		s.items[i].Value = value
	} else {
		s.items = append(s.items, Property{Tag: tag, Value: value})
	}
}

func parseSegment(k KLV, value []byte) (*segment, error) {
	items, ok := splitItems(value)
	if !ok {
		return nil, formatError(k.Offset, "an index segment's items do not add up to its length")
	}
	s := &segment{KLV: k, items: items, entrySize: plainEntrySize}
	s.start, s.duration = s.number(tagIndexStart), s.number(tagIndexDuration)
	s.unitSize, s.bodySID, s.slices = s.number(tagUnitByteCount), uint32(s.number(tagBodySID)), int(s.number(tagSliceCount))
	if array := s.item(tagIndexEntries); len(array) > 8 {
		count, size := int64(be.Uint32(array)), int64(be.Uint32(array[4:]))
		if s.slices < 0 || s.slices > 255 || size < int64(plainEntrySize+4*s.slices) || size > maxEntryBytes || count*size != int64(len(array)-8) {
			return nil, formatError(k.Offset, "an index segment declares %d entries of %d bytes but holds %d bytes", count, size, len(array)-8)
		}
		s.entries, s.entrySize = array[8:], int(size)
	}
	if s.start < 0 || s.start > 1<<48 || s.duration > 1<<48 || s.unitSize < 0 || s.unitSize > 1<<32 {
		return nil, formatError(k.Offset, "an index segment starts at edit unit %d with %d units of %d bytes", s.start, s.duration, s.unitSize)
	}
	return s, nil
}

func (s *segment) count() int64 { return int64(len(s.entries) / s.entrySize) }

func (s *segment) entry(i int64) []byte { return s.entries[int(i)*s.entrySize:][:s.entrySize] }

func entryOffset(entry []byte) int64 { return int64(be.Uint64(entry[3:])) }

func appendEntry(dst []byte, streamOffset int64) []byte {
	return be.AppendUint64(append(dst, 0, 0, randomAccess), uint64(streamOffset))
}

// place returns where in the stream an edit unit starts, if s covers it.
func (s *segment) place(n int64) (int64, bool) {
	if n >= s.start && n < s.start+s.count() {
		return entryOffset(s.entry(n - s.start)), true
	}
	// Constant sizes that begin later depend on the segments before them.
	return n * s.unitSize, s.unitSize > 0 && s.start == 0 && n >= 0 && (n < s.duration || s.duration == 0)
}

func (s *segment) encode() []byte { return appendKLV(nil, s.Key, joinItems(s.items), s.width()) }

// encodeSegments returns s with other entries, as several segments where one cannot hold them.
func (s *segment) encodeSegments(dst, entries []byte) []byte {
	t := *s
	for chunk := range slices.Chunk(entries, maxEntryBytes/s.entrySize*s.entrySize) {
		count := len(chunk) / s.entrySize
		if t.start != s.start {
			id := uuid.NewSHA1(uuid.NameSpaceOID, be.AppendUint64(bytes.Clone(s.item(tagInstance)), uint64(t.start)))
			t.setItem(tagInstance, id[:])
			t.setItem(tagIndexStart, be.AppendUint64(nil, uint64(t.start)))
		}
		if len(entries) != len(s.entries) {
			t.setItem(tagIndexDuration, be.AppendUint64(nil, uint64(count)))
		}
		t.setItem(tagIndexEntries, append(be.AppendUint32(be.AppendUint32(nil, uint32(count)), uint32(s.entrySize)), chunk...))
		dst = append(dst, t.encode()...)
		t.start += int64(count)
	}
	return dst
}

// segmentAt reads the index segment at offset, or the first after the fill there. It returns nil if there is none.
func (f *File) segmentAt(offset, limit int64) (*segment, error) {
	for offset < limit {
		k, err := f.near.klv(offset, limit, max(0, min(limit-offset-16-usualWidth, 66<<10)))
		if err != nil {
			return nil, err
		}
		if offset = k.End(); k.Key.isFill() || k.Key.isForeign() {
			continue
		}
		if !k.Key.Is(keyIndex) || k.Key[5] != keyIndex[5] || k.Length > maxSegmentSize {
			return nil, formatError(k.Offset, "expected an index segment with two-byte lengths, found %v", k.Key)
		}
		value, err := f.near.at(k.Value, k.Length, 0)
		if err != nil {
			return nil, err
		}
		return parseSegment(k, bytes.Clone(value))
	}
	return nil, nil
}

// segments yields a partition's index segments, and stops after an error.
func (f *File) segments(p *Partition) iter.Seq2[*segment, error] {
	return func(yield func(*segment, error) bool) {
		defer f.near.release()
		for at := p.indexStart(); ; {
			s, err := f.segmentAt(at, min(p.bodyStart(), p.end))
			if s == nil && err == nil || !yield(s, err) || err != nil {
				return
			}
			at = s.End()
		}
	}
}
