// Package structural knows what the structural metadata of ST 377-1 means:
// packages, tracks and descriptors. It describes a file from its header, and stamps edits.
//
// It names only the sets and properties that mxffs acts on. Showing and editing
// all the others is regxml's work.
package structural

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

var be = binary.BigEndian

// Label returns the label written as four dotted groups of hex. It is for constants, and panics on anything else.
func Label(dotted string) (label mxf.UL) {
	b := label[:0]
	for group := range strings.SplitSeq(dotted, ".") {
		var err error
		if b, err = hex.AppendDecode(b, []byte(group)); err != nil {
			panic(err)
		}
	}
	return mxf.UL(b)
}

// Field is a registered property. Its getters accept a nil set, and give the
// zero value where the property is absent or malformed.
type Field struct {
	Symbol string
	Tag    uint16 // the static tag, if it has one
	ID     mxf.UL
}

func (f Field) matches(p mxf.Property) bool {
	if p.ID == (mxf.UL{}) {
		return f.Tag != 0 && p.Tag == f.Tag
	}
	return [8]byte(p.ID[8:]) == [8]byte(f.ID[8:]) && p.ID.Is(f.ID)
}

// Bytes returns the value as stored, or nil if s lacks the property.
func (f Field) Bytes(s *mxf.Set) []byte {
	if s != nil {
		for i := range s.Properties {
			if f.matches(s.Properties[i]) {
				return s.Properties[i].Value
			}
		}
	}
	return nil
}

// Int reads an integer of any width. Only one of eight bytes can be negative.
func (f Field) Int(s *mxf.Set) (n int64) {
	for _, b := range f.Bytes(s) {
		n = n<<8 | int64(b)
	}
	return n
}

// UL reads a label.
func (f Field) UL(s *mxf.Set) mxf.UL {
	if b := f.Bytes(s); len(b) == 16 {
		return mxf.UL(b)
	}
	return mxf.UL{}
}

// UUID reads a UUID or a strong reference.
func (f Field) UUID(s *mxf.Set) uuid.UUID { return uuid.UUID(f.UL(s)) }

// Text reads a UTF-16 string, up to its first NUL.
func (f Field) Text(s *mxf.Set) string {
	var units []uint16
	for b := f.Bytes(s); len(b) >= 2 && be.Uint16(b) != 0; b = b[2:] {
		units = append(units, be.Uint16(b))
	}
	return string(utf16.Decode(units))
}

// Text8 reads an ISO 7 or UTF-8 string, up to its first NUL.
func (f Field) Text8(s *mxf.Set) string {
	text, _, _ := bytes.Cut(f.Bytes(s), []byte{0})
	return strings.ToValidUTF8(string(text), "\uFFFD")
}

// Rational is an edit rate or a ratio.
type Rational struct{ Num, Den int32 }

func (r Rational) String() string { return fmt.Sprintf("%d/%d", r.Num, r.Den) }

// Valid reports whether both terms are positive.
func (r Rational) Valid() bool { return r.Num > 0 && r.Den > 0 }

// Equal reports whether both have the same value.
func (r Rational) Equal(o Rational) bool {
	return r == o || r.Valid() && o.Valid() && int64(r.Num)*int64(o.Den) == int64(o.Num)*int64(r.Den)
}

// Bytes returns r as stored.
func (r Rational) Bytes() []byte { return append(Uint32(uint32(r.Num)), Uint32(uint32(r.Den))...) }

// Rational reads a rational.
func (f Field) Rational(s *mxf.Set) Rational {
	if b := f.Bytes(s); len(b) == 8 {
		return Rational{int32(be.Uint32(b)), int32(be.Uint32(b[4:]))}
	}
	return Rational{}
}

// Time reads a time stamp to the second. An unknown or impossible one is the zero Time.
func (f Field) Time(s *mxf.Set) time.Time {
	b := f.Bytes(s)
	if len(b) != 8 {
		return time.Time{}
	}
	t := time.Date(int(be.Uint16(b)), time.Month(b[2]), int(b[3]), int(b[4]), int(b[5]), int(b[6]), 0, time.UTC)
	if t.Year() < 1 || t.Year() > 9999 || !bytes.Equal(Timestamp(t)[:7], b[:7]) {
		return time.Time{}
	}
	return t
}

// List reads a batch or array of labels or references.
func (f Field) List(s *mxf.Set) []mxf.UL {
	var list []mxf.UL
	if b := f.Bytes(s); len(b) >= 8 {
		for b = b[8:]; len(b) >= 16; b = b[16:] {
			list = append(list, mxf.UL(b))
		}
	}
	return list
}

// Of returns the property with a value.
func (f Field) Of(value []byte) mxf.Property { return mxf.Property{Tag: f.Tag, ID: f.ID, Value: value} }

// Put gives s the value, in the property's old place if it has one. A nil value removes the property.
func (f Field) Put(s *mxf.Set, value []byte) {
	switch i := slices.IndexFunc(s.Properties, f.matches); {
	case value == nil:
		s.Properties = slices.DeleteFunc(s.Properties, f.matches)
	case i >= 0:
		s.Properties[i].Value = value
	default:
		s.Properties = append(s.Properties, f.Of(value))
	}
}

// Add appends a label or reference to a batch that lacks it.
func (f Field) Add(s *mxf.Set, item mxf.UL) {
	if list := f.List(s); !slices.ContainsFunc(list, item.Is) {
		f.Put(s, Batch(append(list, item)...))
	}
}

// Drop takes a label or reference out of a batch.
func (f Field) Drop(s *mxf.Set, item mxf.UL) {
	if list := f.List(s); slices.ContainsFunc(list, item.Is) {
		f.Put(s, Batch(slices.DeleteFunc(list, item.Is)...))
	}
}

// Uint32 returns n as stored.
func Uint32(n uint32) []byte { return be.AppendUint32(nil, n) }

// Int64 returns n as stored.
func Int64(n int64) []byte { return be.AppendUint64(nil, uint64(n)) }

// UTF16 returns a string as stored, without a terminator.
func UTF16(text string) []byte {
	b := []byte{}
	for _, unit := range utf16.Encode([]rune(text)) {
		b = be.AppendUint16(b, unit)
	}
	return b
}

// Timestamp returns t as stored. ST 377-1 counts its fraction in units of 4 ms.
func Timestamp(t time.Time) []byte {
	t = t.UTC()
	return append(be.AppendUint16(nil, uint16(t.Year())),
		byte(t.Month()), byte(t.Day()), byte(t.Hour()), byte(t.Minute()), byte(t.Second()), byte(t.Nanosecond()/4e6))
}

// Batch returns labels or references as stored.
func Batch(items ...mxf.UL) []byte {
	b := append(Uint32(uint32(len(items))), Uint32(16)...)
	for _, item := range items {
		b = append(b, item[:]...)
	}
	return b
}
