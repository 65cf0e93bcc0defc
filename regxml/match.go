package regxml

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Bounds on telling alike objects apart by their content. Past them, order decides.
const (
	maxCandidates = 16
	maxComparison = 64 << 20 // in bytes, roughly
)

// match settles which old set each object edits, and which InstanceID it has. The surest claims
// come first: the same InstanceID in the same place, then that InstanceID anywhere, then an
// object without an InstanceID of its own in the place of a set of its class that nobody claimed.
func (a *applier) match(preface *mxf.Set, unreferenced []*mxf.Set) {
	a.quiet = true
	defer func() { a.quiet = false }()
	if preface != nil {
		a.claim(a.preface, preface)
	}
	a.claimAmong(a.loose, unreferenced)
	for _, o := range a.all {
		if s := a.old.byID[o.id]; s != nil && o.old == nil && !a.isShared(o) && !a.claimed[s] {
			a.claim(o, s)
		}
	}
	a.adopt(a.loose, unreferenced)
	for _, o := range a.all {
		if o.old != nil {
			a.eachList(o, a.adopt)
		}
	}
	a.all = slices.DeleteFunc(a.all, a.isShared)
	a.assignIDs()
}

// eachList calls f with the objects that each property of o holds, and the sets that it held.
func (a *applier) eachList(o *object, f func([]*object, []*mxf.Set)) {
	class := a.old.model.Class(o.old.Key)
	for i, at := range a.pair(o.items, o.old) {
		if children := o.items[i].children; at >= 0 && len(children) > 0 {
			f(children, a.old.targets(class, o.old.Properties[at]))
		}
	}
}

// pair returns the index of each item's property in s, or -1. Where a faulty set repeats
// a property, they pair in order.
func (a *applier) pair(items []*item, s *mxf.Set) []int {
	places := map[mxf.UL][]int{}
	if s != nil {
		for i, p := range s.Properties {
			id := a.old.identity(p)
			places[id] = append(places[id], i)
		}
	}
	paired := slices.Repeat([]int{-1}, len(items))
	for i, it := range items {
		if id := a.old.identity(it.stored); len(places[id]) > 0 {
			paired[i], places[id] = places[id][0], places[id][1:]
		}
	}
	return paired
}

func (a *applier) claim(o *object, s *mxf.Set) {
	o.old, a.claimed[s] = s, true
	a.eachList(o, a.claimAmong)
}

// claimAmong gives each set to the object with its InstanceID. Of several, the least changed is the original.
func (a *applier) claimAmong(objects []*object, sets []*mxf.Set) {
	byID := map[uuid.UUID][]*object{}
	for _, o := range objects {
		if o.id != uuid.Nil && o.old == nil && !o.reference {
			byID[o.id] = append(byID[o.id], o)
		}
	}
	for _, s := range sets {
		id := s.InstanceID()
		rivals := byID[id]
		if len(rivals) == 0 || a.claimed[s] && !a.bare {
			continue
		}
		best, changes := 0, 0
		if len(rivals) > 1 || a.claimed[s] {
			best, changes = least(len(rivals), func(i int) int { return a.differences(rivals[i], s) })
		}
		o := rivals[best]
		if byID[id] = without(rivals, best); !a.claimed[s] {
			a.claim(o, s)
		} else if changes == 0 {
			// regxmllib shows a set in full at each reference to it.
			o.reference = true
			a.share(o)
		}
	}
}

// share takes an object that repeats a set, and all within it, out of the edit.
func (a *applier) share(o *object) {
	a.shared[o] = true
	for _, it := range o.items {
		for _, child := range it.children {
			a.share(child)
		}
	}
}

func (a *applier) isShared(o *object) bool { return a.shared[o] }

// adopt gives sets that are left over to objects of the same class that are left over, unchanged ones first.
// So saving one text twice gives a new object its InstanceID only once.
func (a *applier) adopt(objects []*object, sets []*mxf.Set) {
	type kind struct {
		key    mxf.UL
		packet bool
	}
	spare := map[kind][]*mxf.Set{}
	for _, s := range sets {
		if k := (kind{s.Key.Canonical(), s.Dark != nil}); !a.claimed[s] {
			spare[k] = append(spare[k], s)
		}
	}
	for _, unchangedOnly := range []bool{true, false} {
		for _, o := range objects {
			k := kind{o.key.Canonical(), o.packet}
			// An unreferenced set must outlive its omission, so one with a new InstanceID cannot replace it.
			if o.old != nil || o.reference || len(spare[k]) == 0 || o.loose && a.isFresh(o.id) {
				continue
			}
			best, changes := least(min(len(spare[k]), maxCandidates), func(i int) int { return a.differences(o, spare[k][i]) })
			if s := spare[k][best]; changes == 0 || !unchangedOnly {
				if spare[k] = without(spare[k], best); !a.claimed[s] {
					a.claim(o, s)
				}
			}
		}
	}
}

// least returns the first of n things with the lowest cost.
func least(n int, cost func(int) int) (best, lowest int) {
	lowest = cost(0)
	for i := 1; i < n && lowest > 0; i++ {
		if c := cost(i); c < lowest {
			best, lowest = i, c
		}
	}
	return best, lowest
}

// without removes an element in time proportional to its index.
func without[T any](list []T, i int) []T {
	copy(list[1:], list[:i])
	return list[1:]
}

// differences counts the properties, at any depth, in which an object departs from a set. InstanceIDs do not count.
func (a *applier) differences(o *object, s *mxf.Set) int {
	const perProperty = 32
	if a.compared += o.element.End - o.element.Start + perProperty*len(s.Properties); a.compared > maxComparison {
		return 1
	}
	if o.packet || s.Dark != nil {
		if v, err := readHex(o.element); err == nil && o.packet && bytes.Equal(v, s.Dark) {
			return 0
		}
		return 1
	}
	count, class := 0, a.old.model.Class(s.Key)
	if !o.key.Is(s.Key) {
		count++
	}
	stated := make([]bool, len(s.Properties))
	for i, at := range a.pair(o.items, s) {
		it := o.items[i]
		if at < 0 {
			count++
			continue
		}
		stated[at] = true
		old := s.Properties[at]
		if a.compared += len(old.Value); it.holdsObjects() {
			count += a.listDifferences(it.children, a.old.targets(class, old))
		} else if v, err := a.itemValue(it, old.Value); it != o.idItem && (err != nil || !bytes.Equal(v, old.Value)) {
			count++
		}
	}
	for at, p := range s.Properties {
		if !stated[at] && !a.old.identity(p).Is(instanceIDProperty) && !a.hides(class, p) {
			count++
		}
	}
	return count
}

func (a *applier) listDifferences(objects []*object, sets []*mxf.Set) int {
	count := max(len(objects), len(sets)) - min(len(objects), len(sets))
	for i, o := range objects[:min(len(objects), len(sets))] {
		if !o.reference {
			count += a.differences(o, sets[i])
		}
	}
	return count
}

// isFresh reports whether an InstanceID is one that the header does not have.
func (a *applier) isFresh(id uuid.UUID) bool { return id != uuid.Nil && a.old.byID[id] == nil }

// assignIDs leaves each object the InstanceID that it states if it is the first with a fresh one,
// and else that of its old set, and else one made from the document, so that an edit can be repeated.
func (a *applier) assignIDs() {
	var unnamed []*object
	for _, o := range a.all {
		switch {
		case a.isFresh(o.id) && !a.freshIDs[o.id]:
			a.freshIDs[o.id] = true
		case o.old != nil:
			o.id = o.old.InstanceID()
		case o.id != uuid.Nil || !o.loose || !o.key.IsLabel() && !o.packet:
			unnamed = append(unnamed, o)
		}
	}
	if len(unnamed) == 0 {
		return
	}
	digest := sha256.Sum256(a.document.Text)
	id := uuid.UUID(digest[:])
	for _, o := range unnamed {
		for free := false; !free; free = a.isFresh(id) && !a.freshIDs[id] {
			id = uuid.NewSHA1(id, nil)
		}
		o.id = id
	}
}
