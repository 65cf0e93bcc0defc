package regxml

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// Avid's root set and object directory hold file offsets. The header's encoder keeps
// those right, so a document's copy of them, which may be stale, is never stored over them.
var (
	avidRoot      = dict.UL("80530800.36210804.b3b398a5.1c9011d4")
	avidDirectory = dict.UL("9613b38a.87348746.f10296f0.56e04d2a")
)

const (
	avidPrefaceTag   = 0x0002
	avidDirectoryTag = 0x0003

	// The directory's entries follow a count and a size. Each starts with an InstanceID.
	avidFirstEntry = 9
	avidEntrySize  = 25
)

// renameInAvidSets makes the root set and the directory follow sets whose InstanceID was edited.
func (a *applier) renameInAvidSets(sets []*mxf.Set) {
	renamed := map[uuid.UUID]uuid.UUID{}
	for _, o := range a.all {
		if o.old != nil && o.old.InstanceID() != uuid.Nil && o.old.InstanceID() != o.id {
			renamed[o.old.InstanceID()] = o.id
		}
	}
	rename := func(v []byte, first, step int) []byte {
		v = slices.Clone(v)
		for at := first; at+len(uuid.Nil) <= len(v); at += step {
			if id, ok := renamed[uuid.UUID(v[at:])]; ok {
				copy(v[at:], id[:])
			}
		}
		return v
	}
	for _, s := range sets {
		if s.Key == avidDirectory {
			s.Dark = rename(s.Dark, avidFirstEntry, avidEntrySize)
		}
		for i, p := range s.Properties {
			if s.Key == avidRoot && p.Tag == avidPrefaceTag {
				s.Properties[i].Value = rename(p.Value, 0, len(uuid.Nil))
			}
		}
	}
}
