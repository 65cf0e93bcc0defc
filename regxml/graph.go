package regxml

import (
	"encoding/binary"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// maxDepth is how deeply objects nest in a document. Real files reach about ten; XML
// parsers give up at 256 elements, two for each object.
const maxDepth = 100

var (
	prefaceClass       = dict.UL("060e2b34.027f0101.0d010101.01012f00")
	packageClass       = dict.UL("060e2b34.027f0101.0d010101.01013400")
	instanceIDProperty = dict.UL("060e2b34.01010101.01011502.00000000")
	versionProperty    = dict.UL("060e2b34.01010102.03010201.05000000")
)

var be = binary.BigEndian

// A graph follows the strong references among a header's sets.
type graph struct {
	model *dict.Model
	sets  []*mxf.Set
	byID  map[uuid.UUID]*mxf.Set // the first, where a faulty file has several
}

func newGraph(model *dict.Model, sets []*mxf.Set) graph {
	g := graph{model, sets, make(map[uuid.UUID]*mxf.Set, len(sets))}
	for _, s := range slices.Backward(sets) {
		g.byID[s.InstanceID()] = s
	}
	delete(g.byID, uuid.Nil)
	return g
}

// targets returns the sets that a property refers to strongly, in order and with any repeats.
func (g graph) targets(class *dict.Class, p mxf.Property) []*mxf.Set {
	def := g.model.Stored(class, p)
	if def == nil || !def.Type.HoldsObjects() {
		return nil
	}
	var found []*mxf.Set
	ids, _ := references(def.Type, p.Value)
	for _, id := range ids {
		if s := g.byID[id]; s != nil {
			found = append(found, s)
		}
	}
	return found
}

// children returns the sets that any property of s refers to strongly.
func (g graph) children(s *mxf.Set) []*mxf.Set {
	var found []*mxf.Set
	class := g.model.Class(s.Key)
	for _, p := range s.Properties {
		found = append(found, g.targets(class, p)...)
	}
	return found
}

// reach adds the sets, and all that they own, to reached.
func (g graph) reach(reached map[*mxf.Set]bool, sets ...*mxf.Set) {
	for pending := slices.Clone(sets); len(pending) > 0; {
		s := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !reached[s] {
			reached[s], pending = true, append(pending, g.children(s)...)
		}
	}
}

// unreferenced returns the sets from which everything outside the Preface's tree is reached,
// in file order: those that nothing owns, and one of each cycle that nothing else owns.
func (g graph) unreferenced(preface *mxf.Set) []*mxf.Set {
	reached, owned, roots := map[*mxf.Set]bool{}, map[*mxf.Set]bool{}, map[*mxf.Set]bool{}
	if preface != nil {
		g.reach(reached, preface)
	}
	for _, s := range g.sets {
		if !reached[s] {
			for _, child := range g.children(s) {
				owned[child] = true
			}
		}
	}
	for _, cycles := range []bool{false, true} {
		for _, s := range g.sets {
			if !reached[s] && (cycles || !owned[s]) {
				roots[s] = true
				g.reach(reached, s)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(g.sets), func(s *mxf.Set) bool { return !roots[s] })
}

// value returns the first value of a property in s, or nil.
func (g graph) value(s *mxf.Set, id mxf.UL) []byte {
	for _, p := range s.Properties {
		if g.identity(p).Is(id) {
			return p.Value
		}
	}
	return nil
}

// key returns the value and the type of what identifies s to weak references, or nil.
func (g graph) key(s *mxf.Set) ([]byte, *dict.Type) {
	if s != nil {
		if def := g.model.Class(s.Key).Key(); def != nil {
			return g.value(s, def.ID), def.Type
		}
	}
	return nil, nil
}

// identity is equal for items that are the same property. Where neither the primer
// nor the register knows a tag, it is the tag after zeros.
func (g graph) identity(p mxf.Property) mxf.UL {
	if p.ID != (mxf.UL{}) {
		return p.ID.Canonical()
	}
	if def := g.model.Stored(nil, p); def != nil {
		return def.ID.Canonical()
	}
	return mxf.UL{14: byte(p.Tag >> 8), 15: byte(p.Tag)}
}

// references returns the InstanceIDs in a value of a type that holds objects.
func references(t *dict.Type, v []byte) ([]uuid.UUID, bool) {
	if t.Form == dict.FormBatch {
		var size int
		if v, size = splitBatch(t, v, be); size != len(uuid.Nil) {
			return nil, false
		}
	} else if len(v) != t.Size {
		return nil, false
	}
	ids := make([]uuid.UUID, len(v)/len(uuid.Nil))
	for i := range ids {
		ids[i] = uuid.UUID(v[i*len(uuid.Nil):])
	}
	return ids, true
}

const batchHeader = 8

// splitBatch returns a batch's elements and the size of one; the size is zero if the batch is malformed.
// It forgives a wrong element size in the header where the count and the type settle it.
func splitBatch(t *dict.Type, v []byte, order binary.ByteOrder) (elements []byte, size int) {
	if len(v) == 0 || len(v) == batchHeader && order.Uint32(v) == 0 {
		return nil, max(t.Base.Size, 1)
	}
	if len(v) <= batchHeader {
		return nil, 0
	}
	count, length := int64(order.Uint32(v)), int64(len(v)-batchHeader)
	for _, size := range []int64{int64(t.Base.Size), int64(order.Uint32(v[4:]))} {
		if size <= length && count*size == length {
			return v[batchHeader:], int(size)
		}
	}
	return nil, 0
}

// joinBatch returns a batch of elements. Its header follows the old batch's, as far as that still holds.
func joinBatch(t *dict.Type, count int, elements, old []byte, order byteOrder) []byte {
	size := t.Base.Size
	if count > 0 {
		size = len(elements) / count
	}
	declared := uint32(size)
	if oldElements, oldSize := splitBatch(t, old, order); len(old) > 0 && oldSize > 0 && (count == 0 || len(oldElements) > 0 && oldSize == size) {
		declared = order.Uint32(old[4:])
	}
	return append(order.AppendUint32(order.AppendUint32(nil, uint32(count)), declared), elements...)
}
