package regxml

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// The checks in this file hold a document to the data model, but only in what it changes.

// checkClass checks an object that is new, or of another class than it was.
func (a *applier) checkClass(o *object) error {
	if err := checkNewKey(o); err != nil || a.alone {
		return err
	}
	switch {
	case o.key.Is(prefaceClass) && o != a.preface:
		return errorAt(o.element, "a file has only one Preface")
	case o.class != nil && !o.class.Concrete:
		return errorAt(o.element, "is an abstract class; use one that descends from it")
	}
	return nil
}

// checkItems checks the properties that an object did not have.
func (a *applier) checkItems(o *object, paired []int) error {
	first := map[mxf.UL]*item{}
	for i, it := range o.items {
		id, isNew := a.old.identity(it.stored), paired[i] < 0
		switch earlier := first[id]; {
		case earlier == nil:
			first[id] = it
		case isNew && !a.alone:
			return errorAt(it.element, "is given twice; it is also on line %d", earlier.element.Line)
		}
		if a.alone || !isNew && o.keepsClass() {
			continue
		}
		if it.def != nil && o.class != nil && it.def.For(o.class) == nil && it != o.idItem {
			return notAMember(it.element, o.class)
		}
		if isNew && it.stored.ID == (mxf.UL{}) && !a.usesBareTag(it.stored.Tag) {
			return badPrivateName(it.element)
		}
	}
	return nil
}

// usesBareTag reports whether the old header has the tag outside its primer. Any other tag might mean something there.
func (a *applier) usesBareTag(tag uint16) bool {
	if a.bareTags == nil {
		a.bareTags = map[uint16]bool{}
		for _, s := range a.old.sets {
			for _, p := range s.Properties {
				a.bareTags[p.Tag] = a.bareTags[p.Tag] || p.ID == mxf.UL{}
			}
		}
	}
	return a.bareTags[tag]
}

// checkRequired allows a required property to be missing if it was, or if a new object marks it so.
func (a *applier) checkRequired(o *object) error {
	has := func(s *mxf.Set, p *dict.Property) bool {
		return slices.ContainsFunc(s.Properties, func(q mxf.Property) bool { return a.old.identity(q).Is(p.ID) })
	}
	for p := range o.class.Members() {
		if p.Optional || a.old.model.Property(o.class, p.ID) != p || has(o.set, p) {
			continue
		}
		if o.old != nil && has(o.old, p) || !o.keepsClass() && !slices.Contains(o.absent, p) {
			return errorAt(o.element, "lacks the required property %s", p.QName)
		}
	}
	return nil
}

// checkChildren checks the objects that a property did not hold.
func (a *applier) checkChildren(it *item, old []uuid.UUID) error {
	held := make(map[uuid.UUID]bool, len(old))
	for _, id := range old {
		held[id] = true
	}
	target := it.def.Type.Target
	for _, child := range it.children {
		switch {
		case a.alone || held[child.id] && (child.reference || child.keepsClass()):
		case child.reference && (a.old.byID[child.id] != nil || a.freshIDs[child.id]):
			return errorAt(child.element, "an object has one owner; move or copy the object itself to here")
		case child.class != nil && !child.class.IsA(target):
			return errorAt(child.element, "cannot stand in %s, which holds objects of the class %s", it.def.Symbol, target.Symbol)
		}
	}
	return nil
}

// checkReferences resolves the references to packages, and refuses an identifier that an edit repeats within a set (rule 5.10).
func (a *applier) checkReferences(result graph) error {
	byUMID := map[string]*mxf.Set{}
	for _, s := range slices.Backward(result.sets) {
		if key, t := result.key(s); t != nil && t.Form == dict.FormPackageID && result.model.Class(s.Key).IsA(result.model.Class(packageClass)) {
			byUMID[string(key)] = s
		}
	}
	for _, r := range a.packages {
		if err := a.resolve(r, result, byUMID); err != nil {
			return err
		}
	}
	for _, o := range a.all {
		for _, it := range o.items {
			if it.holdsObjects() && it.def.Type.Kind == dict.KindSet && !a.alone {
				if err := a.checkUnique(it.children); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (a *applier) checkUnique(objects []*object) error {
	first := map[string]*object{}
	had := func(o *object, key []byte) bool {
		old, _ := a.old.key(o.old)
		return slices.Equal(old, key)
	}
	for _, o := range objects {
		key, _ := a.old.key(o.set)
		switch other := first[string(key)]; {
		case len(key) == 0:
		case other == nil:
			first[string(key)] = o
		case !had(o, key) || !had(other, key):
			return errorAt(o.element, "has the same %s as the object on line %d", o.class.Key().Symbol, other.element.Line)
		}
	}
	return nil
}
