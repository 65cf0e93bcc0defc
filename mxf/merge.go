package mxf

import (
	"bytes"
	"slices"

	"github.com/google/uuid"
)

// A setName pairs sets across copies: by InstanceID, and by key and turn too where that is missing or shared.
type setName struct {
	id   uuid.UUID
	key  UL
	turn int
}

// A namedHeader is a header whose sets can be looked up.
type namedHeader struct {
	*Header
	names []setName // of Sets
	sets  map[setName]*Set
}

func (h *Header) named() namedHeader {
	n, turns := namedHeader{h, make([]setName, len(h.Sets)), map[setName]*Set{}}, map[setName]int{}
	uses := map[uuid.UUID]int{}
	for _, s := range h.Sets {
		uses[s.InstanceID()]++
	}
	for i, s := range h.Sets {
		name := setName{id: s.InstanceID()}
		if name.id == uuid.Nil || uses[name.id] > 1 {
			name.key = s.Key
		}
		turn := turns[name]
		turns[name]++
		name.turn = turn
		n.names[i], n.sets[name] = name, s
	}
	return n
}

// A revision is an edit of the header metadata, to be carried into each copy.
// Copies may differ (an open one lacks final durations), and they keep those differences.
type revision struct {
	old, edited namedHeader
	idle        bool // it changes nothing
	bytes       int  // of the copies made so far
}

func newRevision(old, edited *Header) *revision {
	return &revision{old: old.named(), edited: edited.named(), idle: edited.Equal(old)}
}

// apply returns a copy after the edit. Sets and primer keep the copy's own coding.
func (r *revision) apply(h *Header) *Header {
	own := h.named()
	if h.Equal(r.old.Header) || r.isForeign(own) {
		return r.replace(own)
	}
	result := &Header{primer: h.primer}
	var changed []*Set
	for i, s := range h.Sets {
		was, is := r.old.sets[own.names[i]], r.edited.sets[own.names[i]]
		switch {
		case was == nil || is != nil && was.equal(is):
			result.Sets = append(result.Sets, s)
		case is != nil:
			changed = append(changed, s.patched(was, is))
			result.Sets = append(result.Sets, changed[len(changed)-1])
		}
	}
	result.insert(r.additions(own, result.Sets, changed))
	return result
}

// isForeign reports whether a copy has some set that the edit changes under another InstanceID, so that it cannot be paired.
func (r *revision) isForeign(own namedHeader) bool {
	unpaired := map[UL]bool{}
	for name, s := range own.sets {
		if !sameClass(r.old.sets[name], s) {
			unpaired[s.Key.Canonical()] = true
		}
	}
	for name, s := range r.old.sets {
		if is := r.edited.sets[name]; !sameClass(own.sets[name], s) && unpaired[s.Key.Canonical()] && (is == nil || !is.equal(s)) {
			return true
		}
	}
	return false
}

func sameClass(s, t *Set) bool { return s != nil && s.Key.Is(t.Key) }

// replace returns the edited sets, and those of the copy's that are of a class that it alone has.
func (r *revision) replace(own namedHeader) *Header {
	result, classes := &Header{primer: own.primer}, map[UL]bool{}
	for i, s := range r.edited.Sets {
		s = s.clone()
		if s.coding = (coding{}); own.sets[r.edited.names[i]] != nil {
			s.coding = own.sets[r.edited.names[i]].coding
		}
		result.Sets, classes[s.Key.Canonical()] = append(result.Sets, s), true
	}
	for _, s := range r.old.Sets {
		classes[s.Key.Canonical()] = true
	}
	result.insert(slices.DeleteFunc(slices.Clone(own.Sets), func(s *Set) bool { return classes[s.Key.Canonical()] }))
	return result
}

// additions returns the sets that a copy lacks and now needs: those that its changed
// sets refer to, and new ones, unless they belong to a set that the copy goes without.
func (r *revision) additions(own namedHeader, kept, changed []*Set) []*Set {
	elsewhere, needed := map[uuid.UUID]bool{}, map[*Set]bool{}
	for _, s := range r.edited.Sets {
		for _, id := range s.references() {
			elsewhere[id] = true
		}
	}
	for _, s := range kept {
		for _, id := range s.references() {
			delete(elsewhere, id)
		}
	}
	for i, s := range r.edited.Sets {
		if name := r.edited.names[i]; r.old.sets[name] == nil && own.sets[name] == nil && !elsewhere[name.id] {
			needed[s], changed = true, append(changed, s)
		}
	}
	for i := 0; i < len(changed); i++ {
		for _, id := range changed[i].references() {
			if s := r.edited.sets[setName{id: id}]; s != nil && own.sets[setName{id: id}] == nil && !needed[s] {
				needed[s], changed = true, append(changed, s)
			}
		}
	}
	var added []*Set
	for _, s := range r.edited.Sets {
		if needed[s] {
			added = append(added, &Set{Key: s.Key, Properties: s.Properties, Dark: s.Dark})
		}
	}
	return added
}

// insert adds sets at the end, or before Avid's object directory, which has to stay last.
func (h *Header) insert(sets []*Set) {
	at := len(h.Sets)
	if at > 0 && h.Sets[at-1].Key == keyAvidDirectory {
		at--
	}
	h.Sets = slices.Insert(h.Sets, at, sets...)
}

// references returns the values in s that have the shape of a reference.
func (s *Set) references() (ids []uuid.UUID) {
	for _, p := range s.Properties {
		if len(p.Value) == 16 && p.Tag != tagInstance && !p.ID.Is(idInstance) {
			ids = append(ids, uuid.UUID(p.Value))
		} else if items, ok := splitBatch(p.Value); ok {
			ids = append(ids, items...)
		}
	}
	return ids
}

// splitBatch splits a batch or array of references or labels.
func splitBatch(value []byte) (items []uuid.UUID, ok bool) {
	if len(value) < 8 || int64(be.Uint32(value))*16 != int64(len(value)-8) || len(value) > 8 && be.Uint32(value[4:]) != 16 {
		return nil, false
	}
	for item := range slices.Chunk(value[8:], 16) {
		items = append(items, uuid.UUID(item))
	}
	return items, true
}

// merged returns a copy's own value after the edit from old to edited. A batch
// keeps the items that the copy alone has, and stays without those that it lacked.
func merged(own, old, edited []byte) []byte {
	has, ok1 := splitBatch(own)
	was, ok2 := splitBatch(old)
	is, ok3 := splitBatch(edited)
	if !ok1 || !ok2 || !ok3 || bytes.Equal(own, old) {
		return edited
	}
	is = slices.DeleteFunc(is, func(id uuid.UUID) bool { return slices.Contains(was, id) && !slices.Contains(has, id) })
	for i, id := range has {
		if !slices.Contains(was, id) && !slices.Contains(is, id) {
			is = slices.Insert(is, min(i, len(is)), id)
		}
	}
	value := be.AppendUint32(be.AppendUint32(nil, uint32(len(is))), 16)
	for _, id := range is {
		value = append(value, id[:]...)
	}
	return value
}

func (s *Set) patched(old, edited *Set) *Set {
	s = s.clone()
	if s.Dark = edited.Dark; old.Key != edited.Key {
		s.Key = edited.Key
	}
	s.Properties = slices.DeleteFunc(s.Properties, func(p Property) bool { return old.find(p) >= 0 && edited.find(p) < 0 })
	for i, p := range edited.Properties {
		var was []byte
		if at := old.find(p); at >= 0 {
			if was = old.Properties[at].Value; bytes.Equal(was, p.Value) {
				continue
			}
		}
		if at := s.find(p); at >= 0 {
			s.Properties[at].Value = merged(s.Properties[at].Value, was, p.Value)
		} else {
			s.Properties = slices.Insert(s.Properties, min(i, len(s.Properties)), p)
		}
	}
	return s
}
