package dict

import (
	"math"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/mxf"
)

// Form is how the values of a type are written: one for each data mapping rule of ST 2001-1 section 8.7.
type Form uint8

// The forms.
const (
	FormInteger Form = iota + 1
	FormFloat
	FormEnumeration
	FormAUID // also an extendible enumeration
	FormUUID
	FormPackageID
	FormRational
	FormDate
	FormTime
	FormTimeStamp
	FormVersion
	FormWeak
	FormDataValue
	FormIntegerString
	FormCharacter
	FormString
	FormStringArray
	FormRecord
	FormFixedArray
	FormBatch // a variable array or a set: a count, an element size, and the elements
	FormIndirect
	FormOpaque
	FormStream
	FormStrong
)

// Types and properties that the mapping knows by ID.
var (
	AUIDType      = UL("060e2b34.01040101.01030100.00000000")
	UUIDType      = UL("060e2b34.01040101.01030300.00000000")
	DataValueType = UL("060e2b34.01040101.04100100.00000000")
	ASCIIType     = UL("060e2b34.01040101.01100300.00000000")
	utf8Type      = UL("060e2b34.01040101.01100500.00000000")
	releaseType   = UL("060e2b34.01040101.02010101.00000000")

	byteOrderProperty = UL("060e2b34.01010101.03010201.02000000")
	// The register types these as AUID, but MXF stores them as plain UUIDs.
	uuidProperties = []mxf.UL{
		UL("060e2b34.01010102.05200701.01000000"), // GenerationID
		UL("060e2b34.01010102.05200701.07000000"), // ApplicationProductID
		UL("060e2b34.01010102.05200701.08000000"), // LinkedGenerationID
	}
)

var wellKnown = []struct {
	id   mxf.UL
	form Form
	size int
}{
	{AUIDType, FormAUID, 16},
	{UUIDType, FormUUID, 16},
	{DataValueType, FormDataValue, 0},
	{UL("060e2b34.01040101.01030200.00000000"), FormPackageID, 32},
	{UL("060e2b34.01040101.03010100.00000000"), FormRational, 8},
	{UL("060e2b34.01040101.03010300.00000000"), FormVersion, 2},
	{UL("060e2b34.01040101.03010500.00000000"), FormDate, 4},
	{UL("060e2b34.01040101.03010600.00000000"), FormTime, 4},
	{UL("060e2b34.01040101.03010700.00000000"), FormTimeStamp, 8},
}

// typeOf returns the actual type of a property's values, or nil.
func (m *Model) typeOf(p *Property) *Type {
	if p.ID.Is(byteOrderProperty) {
		// Rule 4.1 has the two values the wrong way round: "MM" is big-endian in every MXF file.
		t := &Type{Kind: KindEnumeration, Form: FormEnumeration, Size: 2, Facets: []Facet{{Name: "BigEndian", Value: 0x4d4d}, {Name: "LittleEndian", Value: 0x4949}}}
		t.Definition = Definition{Space: GroupsSpace, Symbol: "ByteOrderType", Scheme: m.Schemes[Groups], QName: "reg:ByteOrderType"}
		t.Actual, t.Base = t, &Type{Size: 2}
		return t
	}
	t := m.Type(p.TypeID)
	if t != nil && t.ID.Is(AUIDType) && slices.ContainsFunc(uuidProperties, p.ID.Is) {
		t = m.Type(UUIDType)
	}
	if t == nil {
		return nil
	}
	return t.Actual
}

// HoldsObjects reports whether t is a strong reference or an array of them.
func (t *Type) HoldsObjects() bool { return t.Target != nil && t.Form != FormWeak }

func (m *Model) linkTypes() {
	l := typeLinker{m, map[*Type]int{}}
	for _, t := range m.Types {
		l.actual(t.ID, 0)
	}
	m.Types = slices.DeleteFunc(m.Types, func(t *Type) bool {
		if t.Actual == nil {
			m.types.remove(&t.Definition)
		}
		return t.Actual == nil
	})
}

type typeLinker struct {
	*Model
	heights map[*Type]int // of the types that have been entered; zero in one that is being linked, or failed
}

// actual links a type, and returns its actual type and how deeply types nest in it; nil if it is unusable.
func (l typeLinker) actual(id mxf.UL, depth int) (*Type, int) {
	t := l.Type(id)
	if t == nil || depth > maxNesting {
		return nil, 0
	}
	if height, entered := l.heights[t]; entered {
		return t.Actual, height
	}
	l.heights[t] = 0
	height := 0
	part := func(id mxf.UL) *Type {
		actual, below := l.actual(id, depth+1)
		height, t.Nests = max(height, below), t.Nests || actual != nil && actual.Nests
		return actual
	}
	if actual := l.shape(t, part); actual != nil && actual.Size <= math.MaxUint16 && height < maxNesting {
		t.Actual, l.heights[t] = actual, height+1
	}
	return t.Actual, height + 1
}

// shape gives t its form and size from its parts, and returns its actual type or nil.
func (l typeLinker) shape(t *Type, part func(mxf.UL) *Type) *Type {
	for _, known := range wellKnown {
		if t.ID.Is(known.id) {
			t.Form, t.Size = known.form, known.size
			return t
		}
	}
	switch t.Kind {
	case KindRename:
		return part(t.BaseID)
	case KindInteger:
		if t.Count >= 1 && t.Count <= 8 {
			t.Form, t.Size = FormInteger, t.Count
		}
	case KindFloat:
		if t.Count == 2 || t.Count == 4 || t.Count == 8 {
			t.Form, t.Size = FormFloat, t.Count
		}
	case KindCharacter:
		t.Form, t.Size = FormCharacter, 2
		if t.ID.Is(ASCIIType) || t.ID.Is(utf8Type) {
			t.Size = 1
		}
	case KindExtendible:
		t.Form, t.Size = FormAUID, 16
	case KindIndirect:
		t.Form, t.Nests = FormIndirect, true
	case KindOpaque:
		t.Form, t.Nests = FormOpaque, true
	case KindStream:
		t.Form = FormStream
	case KindStrong:
		if t.Target = l.Class(t.BaseID); t.Target != nil {
			t.Form, t.Size = FormStrong, 16
		}
	case KindWeak:
		l.weak(t, part)
	case KindRecord:
		record(t, part)
	default:
		if t.Base = part(t.BaseID); t.Base != nil && t.Kind == KindEnumeration && t.Base.Form == FormString {
			return t.Base
		}
		l.collection(t, part)
	}
	if t.Form == 0 {
		return nil
	}
	return t
}

func (l typeLinker) weak(t *Type, part func(mxf.UL) *Type) {
	t.Target = l.Class(t.BaseID)
	keyType := UUIDType // without a key of its own, an object is known by its InstanceID
	if key := t.Target.Key(); key != nil {
		keyType = key.TypeID
	}
	if t.Base = part(keyType); t.Target != nil && t.Base != nil && t.Base.Form >= FormAUID && t.Base.Form <= FormPackageID {
		t.Form, t.Size = FormWeak, t.Base.Size
	}
}

// record accepts members of fixed size; the last may be of any size.
func record(t *Type, part func(mxf.UL) *Type) {
	size, fixed, names := 0, true, map[string]bool{}
	for i, f := range t.Facets {
		member, name := part(f.ID), strings.ToLower(f.Name)
		if member == nil || member.HoldsObjects() || !fixed || names[name] {
			return
		}
		t.Facets[i].Type, size, fixed, names[name] = member, size+member.Size, member.Size > 0, true
	}
	if len(t.Facets) > 0 {
		t.Form = FormRecord
	}
	if fixed {
		t.Size = size
	}
}

// collection shapes the kinds that have an element type.
func (l typeLinker) collection(t *Type, part func(mxf.UL) *Type) {
	base := t.Base
	if base == nil || base.HoldsObjects() && base.Form != FormStrong {
		return
	}
	if base.Form == FormStrong {
		t.Target = base.Target
	}
	switch {
	case t.Kind == KindEnumeration && base.Form == FormInteger:
		t.Form, t.Size = FormEnumeration, base.Size
		if t.ID.Is(releaseType) {
			t.Size = 2 // the register says one byte, ST 377-1 two
		}
	case t.Kind == KindString && base.Form == FormCharacter:
		t.Form = FormString
	case t.Kind == KindString && base.Form == FormInteger:
		t.Form = FormIntegerString
	case t.Kind == KindFixedArray && base.Size > 0 && t.Count > 0 && t.Count <= math.MaxUint16:
		t.Form, t.Size = FormFixedArray, int(min(int64(t.Count)*int64(base.Size), math.MaxInt32))
	case t.Kind == KindVariableArray && base.Form == FormString && strings.Contains(t.Symbol, "StringArray"):
		t.Form = FormStringArray
	case t.Kind == KindVariableArray && base.Form == FormCharacter:
		// Rule 5.14.1 names the elements after the string type that has these characters.
		for _, s := range l.Types {
			if s.Kind == KindString && s.BaseID.Is(base.ID) && part(s.ID) != nil {
				t.Form, t.Base = FormStringArray, s
				break
			}
		}
	case t.Kind == KindVariableArray || t.Kind == KindSet:
		t.Form = FormBatch
	}
}
