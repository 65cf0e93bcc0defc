package regxml

import (
	"cmp"
	"slices"
	"sync"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// Edit is the outcome of applying a document.
type Edit struct {
	// Header is equal to the old header if the document changes no value.
	Header *mxf.Header

	root    *xmlio.Element
	objects []*object
}

// Position returns where a property of a set in e.Header stands in the document; if it
// is not there, where the set stands; and failing that, the root element.
// A set of another header is found by its InstanceID.
func (e *Edit) Position(s *mxf.Set, property mxf.UL) (line, column int) {
	i := slices.IndexFunc(e.objects, func(o *object) bool { return o.set == s })
	if i < 0 && s != nil && s.InstanceID() != uuid.Nil {
		id := s.InstanceID()
		i = slices.IndexFunc(e.objects, func(o *object) bool { return o.id == id })
	}
	at := e.root
	if i >= 0 {
		o := e.objects[i]
		at = o.element
		if j := slices.IndexFunc(o.items, func(it *item) bool { return it.stored.ID.Is(property) }); j >= 0 && property != (mxf.UL{}) {
			at = o.items[j].element
		}
	}
	return at.Line, at.Column
}

// Apply returns the header as a document states it, and leaves h alone. The document is one
// that Marshal wrote, edited or not, or a bare Preface. Every error is an *Error.
//
// Only what the document changes is encoded again. Faults that h already has are no errors.
// Sets that nothing refers to and packets that are no sets stay even if the document omits
// them, and so does all private metadata if the document has no local extension to show it.
// A document that was written with older registers means what it meant then.
//
// With a nil h, Apply builds a header from the document alone.
func (d *Dictionary) Apply(h *mxf.Header, document []byte) (*Edit, error) {
	parsed, err := xmlio.Parse(document)
	if err != nil {
		return nil, asError(err)
	}
	if d, err = d.extendedBy(parsed.Root.Child("Extensions").All("Extension")); err != nil {
		return nil, err
	}
	objects, err := readOutline(d.model, parsed)
	if err != nil {
		return nil, err
	}
	a := &applier{
		outline: objects, alone: h == nil, printer: newPrinter(d.model),
		claimed: map[*mxf.Set]bool{}, shared: map[*object]bool{}, freshIDs: map[uuid.UUID]bool{},
	}
	if a.alone {
		h = &mxf.Header{}
	}
	h = h.Clone()
	a.old = newGraph(d.model, h.Sets)
	terminated := sync.OnceValue(a.terminated)
	a.parser = parser{
		model: d.model, document: parsed, uids: objects.uids, entities: streamEntities(parsed.Doctype), refusesRepeats: !a.alone,
		terminates: func(t *dict.Type) bool { return terminated()[t.Base.Size] > 0 },
	}
	unreferenced := a.old.unreferenced(h.Preface())
	a.match(h.Preface(), unreferenced)
	for _, o := range a.all {
		if err := a.build(o); err != nil {
			return nil, err
		}
	}
	result := newGraph(d.model, a.arrange(unreferenced))
	a.renameInAvidSets(result.sets)
	if err := a.checkReferences(result); err != nil {
		return nil, err
	}
	h.Sets = result.sets
	return &Edit{Header: h, root: parsed.Root, objects: a.all}, nil
}

// An applier holds one call of Apply.
type applier struct {
	*outline
	parser
	printer printer
	old     graph
	alone   bool // there is no old header, so the faults that the document shows are the file's own

	claimed  map[*mxf.Set]bool
	shared   map[*object]bool
	compared int
	freshIDs map[uuid.UUID]bool // those that the document brings
	bareTags map[uint16]bool
	packages []packageReference
}

// terminated weighs the old header's strings that have a terminator against the others, by character size.
func (a *applier) terminated() (votes [3]int) {
	for _, s := range a.old.sets {
		for _, p := range s.Properties {
			if def := a.old.model.Stored(nil, p); def != nil && def.Type.Form == dict.FormString {
				unit := def.Type.Base.Size
				if _, tail := cutString(p.Value, unit); tail != nil {
					votes[unit]++
				} else {
					votes[unit]--
				}
			}
		}
	}
	return votes
}

// Each old set has three slots: one before it, its own, and one after it.
const slotsPerSet = 3

func isOldSlot(slot int) bool { return slot%slotsPerSet == 1 }

// arrange returns the new header's sets. Old ones keep their order, and stay while something owns them.
func (a *applier) arrange(unreferenced []*mxf.Set) []*mxf.Set {
	type placed struct {
		set  *mxf.Set
		slot int
	}
	var list []placed
	slots := make(map[*mxf.Set]int, len(a.old.sets))
	for i, s := range a.old.sets {
		if slots[s] = slotsPerSet*i + 1; !a.claimed[s] {
			list = append(list, placed{s, slots[s]})
		}
	}
	last := place([]*object{a.preface}, 0, slots)
	place(a.loose, last, slots)
	roots := slices.DeleteFunc(unreferenced, func(s *mxf.Set) bool { return a.claimed[s] })
	for _, o := range a.all {
		list, roots = append(list, placed{o.set, o.slot}), append(roots, o.set)
	}
	slices.SortStableFunc(list, func(p, q placed) int { return cmp.Compare(p.slot, q.slot) })
	sets := make([]*mxf.Set, len(list))
	for i, p := range list {
		sets[i] = p.set
	}
	kept := map[*mxf.Set]bool{}
	newGraph(a.old.model, sets).reach(kept, roots...)
	return slices.DeleteFunc(sets, func(s *mxf.Set) bool { return !kept[s] })
}

// place gives slots to a list of objects and all within them, and returns the highest.
// A new object goes after all of its elder sibling; a first one before its next sibling, or else after previous.
func place(objects []*object, previous int, slots map[*mxf.Set]int) (highest int) {
	objects = slices.DeleteFunc(slices.Clone(objects), func(o *object) bool { return o.reference })
	if i := slices.IndexFunc(objects, func(o *object) bool { return o.old != nil }); i > 0 {
		previous = slots[objects[i].old] - 1
	}
	highest = previous
	for _, o := range objects {
		if o.slot = previous; o.old != nil {
			o.slot = slots[o.old]
		} else if isOldSlot(previous) {
			o.slot++
		}
		previous = o.slot
		for _, it := range o.items {
			if len(it.children) > 0 {
				previous = max(previous, place(it.children, previous, slots))
			}
		}
		highest = max(highest, previous)
	}
	return highest
}
