// Package dict holds Reg-XML data models (ST 2001-1 section 6): their
// definitions, the three forms in which those are stored (SMPTE registers, meta
// dictionaries and the built-in table), and the linked model that maps values.
package dict

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
)

// Definition is what classes, properties and types have in common.
type Definition struct {
	ID     mxf.UL
	Space  string // the namespace, which is also the scheme's URI
	Symbol string
	Vendor bool // from a meta dictionary, and not part of the baseline
	Recent bool // in the built-in table, but not in its oldest registers, with which documents have been written

	// Set by NewModel.
	Scheme *Scheme
	QName  string // Symbol with the scheme's prefix
}

// Class defines a set.
type Class struct {
	Definition
	ParentID mxf.UL
	Concrete bool

	// Set by NewModel.
	Parent *Class
	Own    []*Property
}

// Property defines a property as a member of one class. A property that several
// classes use has one definition for each: the later ones are its aliases.
type Property struct {
	Definition
	TypeID, ClassID  mxf.UL
	Optional, Unique bool
	Tag              uint16

	// Set by NewModel.
	Type  *Type
	Class *Class
	alias *Property // the next definition with the same ID
}

// Kind is a type category, named as the Types register names it.
type Kind string

// The type categories.
const (
	KindCharacter     Kind = "Character"
	KindEnumeration   Kind = "Enumeration"
	KindExtendible    Kind = "ExtendibleEnumeration"
	KindFixedArray    Kind = "FixedArray"
	KindFloat         Kind = "Float"
	KindIndirect      Kind = "Indirect"
	KindInteger       Kind = "Integer"
	KindOpaque        Kind = "Opaque"
	KindRecord        Kind = "Record"
	KindRename        Kind = "Rename"
	KindSet           Kind = "Set"
	KindStream        Kind = "Stream"
	KindString        Kind = "String"
	KindStrong        Kind = "StrongReference"
	KindVariableArray Kind = "VariableArray"
	KindWeak          Kind = "WeakReference"
)

// Type defines a type.
type Type struct {
	Definition
	Kind   Kind
	BaseID mxf.UL // the element type, the renamed type or the referenced class
	Count  int    // bytes of a number, or elements of a fixed array
	Signed bool
	Facets []Facet

	// Set by NewModel.
	Actual *Type // the type itself, or the end of its renames; the fields below are set there
	Form   Form
	Size   int    // in bytes; zero if it varies
	Base   *Type  // the actual type of the elements, the characters, or a weak reference's key
	Target *Class // of a reference, or of an array of strong references
	Nests  bool   // it is or holds an Indirect or Opaque value
}

// Facet is a record's member, an enumeration's element, or a step of a weak reference's target set.
type Facet struct {
	Name  string
	ID    mxf.UL // the member's type, the extendible element's value, or the step
	Value int64

	Type *Type // a member's actual type, set by NewModel
}

// Label names a value of an AUID.
type Label struct {
	ID     mxf.UL
	Symbol string
}

// Definitions is an unlinked data model. Where two define the same thing, the later wins.
type Definitions struct {
	Classes    []Class
	Properties []Property
	Types      []Type
	Labels     []Label
	Prefixes   map[string]string // preferred, by namespace
}

// Add appends newer definitions.
func (d *Definitions) Add(newer *Definitions) {
	d.Classes = append(d.Classes, newer.Classes...)
	d.Properties = append(d.Properties, newer.Properties...)
	d.Types = append(d.Types, newer.Types...)
	d.Labels = append(d.Labels, newer.Labels...)
	for space, prefix := range newer.Prefixes {
		if d.Prefixes == nil {
			d.Prefixes = map[string]string{}
		}
		d.Prefixes[space] = prefix
	}
}

// DeleteFunc removes the classes, properties and types for which del is true, and reports whether there were any.
func (d *Definitions) DeleteFunc(del func(*Definition) bool) bool {
	before := len(d.Classes) + len(d.Properties) + len(d.Types)
	d.Classes = slices.DeleteFunc(d.Classes, func(c Class) bool { return del(&c.Definition) })
	d.Properties = slices.DeleteFunc(d.Properties, func(p Property) bool { return del(&p.Definition) })
	d.Types = slices.DeleteFunc(d.Types, func(t Type) bool { return del(&t.Definition) })
	return len(d.Classes)+len(d.Properties)+len(d.Types) < before
}

// ParseDotted reads a URN made of a prefix and groups of four bytes into dst, in any letter case.
func ParseDotted(dst []byte, text, prefix string) bool {
	if len(text) != len(prefix)+len(dst)/4*9-1 || !strings.EqualFold(text[:len(prefix)], prefix) {
		return false
	}
	digits := strings.ReplaceAll(text[len(prefix):], ".", "")
	if len(digits) != 2*len(dst) {
		return false
	}
	_, err := hex.Decode(dst, []byte(digits))
	return err == nil
}

// ParseAUID reads the URN of a label or a UUID (ST 2001-1 section 8.1.1).
func ParseAUID(text string) (id mxf.UL, ok bool) {
	if ParseDotted(id[:], text, "urn:smpte:ul:") {
		return id, true
	}
	u, err := uuid.Parse(text)
	return SwapHalves(u), err == nil && len(text) > len(u.String())+2
}

// SwapHalves turns a UUID into an AUID, or the reverse.
func SwapHalves(id [16]byte) (swapped [16]byte) {
	copy(swapped[:8], id[8:])
	copy(swapped[8:], id[:8])
	return swapped
}

// UL returns the label that a constant names in dotted hexadecimal.
func UL(dotted string) (id mxf.UL) {
	if !ParseDotted(id[:], dotted, "") {
		panic(fmt.Sprintf("%q is not a label", dotted))
	}
	return id
}

// isSymbol reports whether a name can stand in an element's name and in a comment.
var isSymbol = regexp.MustCompile(`^[A-Za-z_](-?[A-Za-z0-9_.])*$`).MatchString
