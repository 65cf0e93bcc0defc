package mxf

import (
	"bytes"
	"slices"

	"github.com/google/uuid"
)

// Header is one copy of the header metadata: the KLV packets that follow the
// primer, in file order. It remembers how each was coded, so that whatever an
// edit leaves alone is written back byte for byte.
//
// The zero Header is empty. Give it sets; the primer follows from them.
type Header struct {
	Sets []*Set

	primer primer
}

// Set is a local set, or a KLV packet that is carried without being understood.
type Set struct {
	Key        UL
	Properties []Property
	// Dark is the value of a packet that is not a well-formed local set, and nil otherwise.
	// Such a packet has no Properties.
	Dark []byte

	coding
}

// Property is one item of a local set. Its Value is shared between clones:
// replace it, do not write into it.
type Property struct {
	// Tag is the local tag. In a new property it is the register's static tag,
	// or zero; the primer has the last word when the header is encoded.
	Tag uint16
	// ID is what the primer maps Tag to, and zero if the primer lacks the tag.
	ID    UL
	Value []byte
}

const tagInstance = 0x3c0a

// Clone returns a copy whose sets and property lists can be changed freely.
func (h *Header) Clone() *Header {
	c := &Header{Sets: make([]*Set, len(h.Sets)), primer: h.primer}
	for i, s := range h.Sets {
		c.Sets[i] = s.clone()
	}
	return c
}

func (s *Set) clone() *Set {
	c := *s
	c.Properties = slices.Clone(s.Properties)
	return &c
}

// Equal reports whether both headers hold the same sets and values, in the same order.
func (h *Header) Equal(other *Header) bool { return slices.EqualFunc(h.Sets, other.Sets, (*Set).equal) }

func (s *Set) equal(t *Set) bool {
	return s.Key == t.Key && bytes.Equal(s.Dark, t.Dark) && slices.EqualFunc(s.Properties, t.Properties,
		func(p, q Property) bool { return p.same(q) && bytes.Equal(p.Value, q.Value) })
}

// same reports whether p and q are the same property, whatever their values.
func (p Property) same(q Property) bool {
	if p.ID == (UL{}) || q.ID == (UL{}) {
		return p.Tag == q.Tag && (p.Tag != 0 || p.ID == q.ID)
	}
	return p.ID.Is(q.ID)
}

// Preface returns the root of the structural metadata, or nil.
func (h *Header) Preface() *Set {
	for _, s := range h.Sets {
		if s.Key.Is(keyPreface) && s.Dark == nil {
			return s
		}
	}
	return nil
}

// InstanceID returns what strong references to s hold, and zero if s has none.
func (s *Set) InstanceID() uuid.UUID {
	if i := s.find(Property{Tag: tagInstance, ID: idInstance}); i >= 0 && len(s.Properties[i].Value) == 16 {
		return uuid.UUID(s.Properties[i].Value)
	}
	return uuid.Nil
}

func (s *Set) find(like Property) int { return slices.IndexFunc(s.Properties, like.same) }
