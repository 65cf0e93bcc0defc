package regxml

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// keepsClass reports whether o edits a set of its own class, whose faults it may keep.
func (o *object) keepsClass() bool { return o.old != nil && o.old.Key.Is(o.key) }

// build makes the set for a matched object.
func (a *applier) build(o *object) (err error) {
	o.set = &mxf.Set{}
	if o.old != nil {
		*o.set = *o.old
	}
	if !o.keepsClass() {
		if o.set.Key = o.key; !o.packet {
			o.set.Dark = nil
		}
		if err := a.checkClass(o); err != nil {
			return err
		}
	}
	if o.packet {
		if o.old == nil || o.key != avidDirectory {
			o.set.Dark, err = readHex(o.element)
		}
		return err
	}
	if o.id != uuid.Nil && o.idItem == nil {
		def := a.old.model.Property(o.class, instanceIDProperty)
		if def == nil {
			return errorAt(o.element, "the dictionary has lost its definition of InstanceID")
		}
		o.idItem = newItem(o.element, def)
		o.items = slices.Insert(o.items, 0, o.idItem)
	}
	if o.set.Properties, err = a.properties(o); err != nil {
		return err
	}
	return a.checkRequired(o)
}

// properties returns the old properties that remain, in their order, and each new one after the one that it follows in the document.
func (a *applier) properties(o *object) ([]mxf.Property, error) {
	var old []mxf.Property
	if o.old != nil {
		old = o.old.Properties
	}
	paired := a.pair(o.items, o.old)
	if err := a.checkItems(o, paired); err != nil {
		return nil, err
	}
	// Place 0 is before the old properties, and place i+1 holds old property i and what follows it.
	places, stated, previous := make([][]mxf.Property, len(old)+1), make([]bool, len(old)), 0
	for i, it := range o.items {
		p, was := it.stored, []byte(nil)
		if at := paired[i]; at >= 0 {
			p, was = old[at], append([]byte{}, old[at].Value...)
			previous, stated[at] = at+1, true
		}
		var err error
		if p.Value, err = a.newValue(o, it, p, was); err != nil {
			return nil, err
		}
		if len(p.Value) > math.MaxUint16 {
			return nil, errorAt(it.element, "takes %d bytes, and an MXF property holds at most 65,535", len(p.Value))
		}
		places[previous] = append(places[previous], p)
	}
	for at, p := range old {
		if !stated[at] {
			places[at+1] = a.unstated(o, p)
		}
	}
	return slices.Concat(places...), nil
}

// newValue returns an item's value. was is nil if the property is new.
func (a *applier) newValue(o *object, it *item, p mxf.Property, was []byte) ([]byte, error) {
	switch {
	case it == o.idItem && o.id != uuid.Nil:
		return o.id[:], nil
	case was != nil && o.key == avidRoot && (p.Tag == avidPrefaceTag || p.Tag == avidDirectoryTag):
		return was, nil
	case it.holdsObjects():
		return a.references(o, it, was)
	case !it.isBytes() && namesPackage(it.def.Type) && len(was) != it.def.Type.Size:
		return a.referToPackage(it, was)
	}
	return a.itemValue(it, was)
}

// itemValue reads a value that holds no objects. If it means what the old one did, it is the old one.
func (a *applier) itemValue(it *item, was []byte) ([]byte, error) {
	if it.isBytes() {
		return it.stored.Value, nil
	}
	t := it.def.Type
	v, err := a.value(it.element, t, was, be)
	if was == nil || err == nil && bytes.Equal(v, was) {
		return v, err
	}
	meant, wellFormed := a.printer.meaning(t, was)
	if !wellFormed {
		// Of a malformed value regxmllib shows nothing, its start, or a mangled text.
		if a.bare && (err != nil || isEmpty(it.element) || bytes.HasPrefix(was, v) || strings.Contains(it.element.Text, "\ufffd")) {
			return was, nil
		}
	} else if means, _ := a.printer.meaning(t, v); err == nil && means == meant {
		return was, nil
	}
	return v, err
}

// unstated returns what remains of an old property that the document omits: whatever it could not have shown.
func (a *applier) unstated(o *object, p mxf.Property) []mxf.Property {
	class := a.old.model.Class(o.old.Key)
	if a.hides(class, p) {
		return []mxf.Property{p}
	}
	hidden := slices.DeleteFunc(a.old.targets(class, p), func(s *mxf.Set) bool { return !a.hidesSet(s) })
	if len(hidden) == 0 {
		return nil
	}
	if t := a.old.model.Stored(class, p).Type; t.Form == dict.FormBatch {
		ids := make([]uuid.UUID, len(hidden))
		for i, s := range hidden {
			ids[i] = s.InstanceID()
		}
		p.Value = joinReferences(t, ids, p.Value)
	}
	return []mxf.Property{p}
}

// hides reports whether the document's writer may not have known a property, so that its absence is no removal.
func (a *applier) hides(class *dict.Class, p mxf.Property) bool {
	def := a.old.model.Stored(class, p)
	switch {
	case def == nil:
		return a.blind
	case a.predates(def.ID):
		return true
	case !a.bare:
		return false
	}
	// regxmllib drops the enumerations whose elements are strings.
	declared := a.old.model.Type(def.TypeID)
	return !Builtin().knows(def.ID) || declared != nil && declared.Kind == dict.KindEnumeration && def.Type.Form == dict.FormString
}

// hidesSet is hides for the target of a reference, which is nil if it is missing.
func (a *applier) hidesSet(s *mxf.Set) bool {
	if s == nil || a.old.model.Class(s.Key) == nil {
		return a.blind && !a.claimed[s]
	}
	return !a.claimed[s] && (a.predates(s.Key) || a.bare && !Builtin().knows(s.Key))
}

// references returns the value of a property that holds objects.
func (a *applier) references(o *object, it *item, was []byte) ([]byte, error) {
	t := it.def.Type
	old, wellFormed := references(t, was)
	if a.bare && was != nil && !wellFormed && len(it.children) == 0 {
		return was, nil
	}
	if err := a.checkChildren(it, old); err != nil {
		return nil, err
	}
	ids := make([]uuid.UUID, len(it.children))
	for i, child := range it.children {
		ids[i] = child.id
	}
	if t.Form == dict.FormBatch || len(ids) < len(old) {
		ids = a.withHidden(ids, old)
	}
	if was != nil && wellFormed && slices.Equal(ids, old) {
		return was, nil
	}
	if want := t.Size / len(uuid.Nil); t.Form != dict.FormBatch && len(ids) != want {
		return nil, errorAt(it.element, "holds %d objects, and %s needs exactly %d", len(ids), o.element.Name.Local, want)
	}
	return joinReferences(t, ids, was), nil
}

// withHidden puts back the old references that the document could not have shown, each after the one that it followed.
func (a *applier) withHidden(ids, old []uuid.UUID) []uuid.UUID {
	places := map[uuid.UUID]int{}
	for i, id := range ids {
		places[id] = i + 1
	}
	following, previous := make([][]uuid.UUID, len(ids)+1), 0
	for i, id := range ids {
		following[i+1] = []uuid.UUID{id}
	}
	for _, id := range old {
		if places[id] > 0 {
			previous = places[id]
		} else if a.hidesSet(a.old.byID[id]) {
			following[previous] = append(following[previous], id)
		}
	}
	return slices.Concat(following...)
}

func joinReferences(t *dict.Type, ids []uuid.UUID, was []byte) []byte {
	var v []byte
	for _, id := range ids {
		v = append(v, id[:]...)
	}
	if t.Form == dict.FormBatch {
		return joinBatch(t, len(ids), v, was, be)
	}
	return v
}

// A packageReference is a weak reference that a document gives as a UMID and a set holds as
// an InstanceID. It can be resolved only when all sets are built.
type packageReference struct {
	item  *item
	value []byte // in the new set; it holds the old InstanceID until then
	isNew bool
}

func (a *applier) referToPackage(it *item, was []byte) ([]byte, error) {
	if was != nil && a.bare && isEmpty(it.element) {
		return was, nil
	}
	value := make([]byte, len(uuid.Nil))
	copy(value, was)
	a.packages = append(a.packages, packageReference{it, value, was == nil})
	return value, holdsOnlyText(it.element)
}

// resolve finds the package by its PackageID or its reg:uid. An InstanceID is stored as it is.
func (a *applier) resolve(r packageReference, result graph, byUMID map[string]*mxf.Set) error {
	e, t := r.item.element, r.item.def.Type
	text, old := withoutScheme(e.Value()), uuid.UUID(r.value)
	umid := make([]byte, t.Size)
	isUMID := dict.ParseDotted(umid, text, umidURN)
	if key, _ := result.key(result.byID[old]); isUMID && bytes.Equal(key, umid) {
		return nil
	}
	id, err := parseUUID(e, text)
	switch named := a.named(text, t.Target); {
	case isUMID && byUMID[string(umid)] != nil:
		id = byUMID[string(umid)].InstanceID()
	case named != nil:
		id = named.id
	case err != nil || !a.alone && !r.isNew && id != old && result.byID[id] == nil:
		return errorAt(e, "no package has the PackageID %s", quote(text))
	}
	copy(r.value, id[:])
	return nil
}
