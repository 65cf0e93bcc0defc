package mxf

import (
	"slices"

	"github.com/google/uuid"
)

// Avid ends its header metadata with a directory of the sets' file offsets: a
// count, an entry size, then InstanceID, offset and flags for each set. The
// root set holds the directory's own offset.
const (
	avidDirectoryStart = 9
	avidEntrySize      = 25
	tagAvidPreface     = 0x0002
	tagAvidDirectory   = 0x0003
)

// updateAvidDirectory brings the directory and the root set in values into line
// with the sets' offsets. It reports whether the header has a directory.
func (h *Header) updateAvidDirectory(values [][]byte, offsets []int64) bool {
	d := slices.IndexFunc(h.Sets, func(s *Set) bool { return s.Key == keyAvidDirectory })
	if d < 0 {
		return false
	}
	old := h.Sets[d].Dark
	if len(old) < avidDirectoryStart || old[8] != avidEntrySize || (len(old)-avidDirectoryStart)%avidEntrySize != 0 {
		return false
	}
	unlisted := map[uuid.UUID]int64{}
	for i, s := range h.Sets {
		unlisted[s.InstanceID()] = offsets[i]
	}
	delete(unlisted, uuid.Nil)
	directory := slices.Clone(old[:avidDirectoryStart])
	list := func(id uuid.UUID, flags byte) {
		if offset, ok := unlisted[id]; ok {
			directory = append(be.AppendUint64(append(directory, id[:]...), uint64(offset)), flags)
			delete(unlisted, id)
		}
	}
	for entry := range slices.Chunk(old[avidDirectoryStart:], avidEntrySize) {
		list(uuid.UUID(entry), entry[avidEntrySize-1])
	}
	for i, s := range h.Sets {
		if s.id != s.InstanceID() { // new, or renamed
			list(s.InstanceID(), 0)
		}
		if s.Key == keyAvidRoot && s.Dark == nil {
			values[i] = pointAt(values[i], offsets[d], h.Preface())
		}
	}
	be.PutUint64(directory, uint64((len(directory)-avidDirectoryStart)/avidEntrySize))
	values[d] = directory
	return true
}

// pointAt returns the root set's value with the directory's offset and the Preface's InstanceID in it.
func pointAt(root []byte, offset int64, preface *Set) []byte {
	root = slices.Clone(root)
	items, _ := splitItems(root)
	for _, p := range items {
		if p.Tag == tagAvidDirectory && len(p.Value) == 24 {
			be.PutUint64(p.Value[16:], uint64(offset))
		}
		if p.Tag == tagAvidPreface && len(p.Value) == 16 && preface != nil {
			id := preface.InstanceID()
			copy(p.Value, id[:])
		}
	}
	return root
}
