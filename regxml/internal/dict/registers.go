package dict

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// ReadRegisters derives definitions from the SMPTE registers in a folder (ST 2001-1
// annex C). It knows each register by its root element. Groups need Elements beside them.
func ReadRegisters(folder string) (*Definitions, error) {
	files, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	r := registers{elements: map[mxf.UL]Property{}}
	found := false
	for _, file := range files {
		if strings.HasPrefix(file.Name(), ".") || !strings.EqualFold(filepath.Ext(file.Name()), ".xml") {
			continue
		}
		path := filepath.Join(folder, file.Name())
		root, err := ParseFile(path)
		if err != nil {
			return nil, err
		}
		read := r.reader(root.Name.Local)
		if read == nil {
			continue
		}
		found = true
		for _, entry := range root.Child("Entries").All("Entry") {
			if entry.Child("Kind").Value() == "LEAF" {
				read(entry)
			}
		}
		if r.err != nil {
			return nil, fmt.Errorf("%s:%w", path, r.err)
		}
	}
	if !found {
		return nil, fmt.Errorf("%s holds no SMPTE register (Groups.xml, Elements.xml, Types.xml, Labels.xml); name a meta dictionary by its file", folder)
	}
	if len(r.members) > 0 && len(r.elements) == 0 {
		return nil, fmt.Errorf("%s holds a Groups register but no Elements register", folder)
	}
	for _, p := range r.members {
		if element, ok := r.elements[p.ID.Canonical()]; ok {
			p.Definition, p.TypeID = element.Definition, element.TypeID
			r.Properties = append(r.Properties, p)
		}
	}
	return &r.Definitions, nil
}

type registers struct {
	Definitions
	fields
	elements map[mxf.UL]Property
	members  []Property // without what the Elements register says of them
}

func (r *registers) reader(root string) func(*xmlio.Element) {
	switch root {
	case "GroupsRegister":
		return r.group
	case "ElementsRegister":
		return r.element
	case "TypesRegister":
		return r.typ
	case "LabelsRegister":
		return r.label
	}
	return nil
}

func (r *registers) definition(e *xmlio.Element) Definition {
	return Definition{ID: r.id(r.need(e, "UL")), Space: r.namespace(r.need(e, "NamespaceName")), Symbol: r.symbol(r.need(e, "Symbol"))}
}

func (r *registers) label(e *xmlio.Element) {
	r.Labels = append(r.Labels, Label{r.id(r.need(e, "UL")), r.symbol(r.need(e, "Symbol"))})
}

func (r *registers) element(e *xmlio.Element) {
	p := Property{Definition: r.definition(e), TypeID: r.id(e.Child("Type"))}
	r.elements[p.ID.Canonical()] = p
}

func (r *registers) group(e *xmlio.Element) {
	// Header metadata holds only local sets with two-byte tags and lengths.
	if !slices.Contains(strings.Fields(e.Child("KLVSyntax").Value()), "53") {
		return
	}
	concrete := e.Child("IsConcrete")
	c := Class{Definition: r.definition(e), ParentID: r.id(e.Child("Parent")), Concrete: concrete == nil || r.flag(concrete)}
	r.Classes = append(r.Classes, c)
	for _, record := range e.Child("Contents").All("Record") {
		p := Property{ClassID: c.ID, Optional: r.flag(record.Child("IsOptional")), Unique: r.flag(record.Child("IsUniqueID"))}
		p.ID = r.id(r.need(record, "UL"))
		if tag := record.Child("LocalTag"); len(tag.Value()) == 4 {
			n, err := strconv.ParseUint(tag.Value(), 16, 16)
			r.expect(tag, err == nil, "a hexadecimal tag")
			p.Tag = uint16(n)
		}
		r.members = append(r.members, p)
	}
}

func (r *registers) typ(e *xmlio.Element) {
	t := Type{Definition: r.definition(e), Kind: Kind(e.Child("TypeKind").Value()), BaseID: r.id(e.Child("BaseType"))}
	switch t.Kind {
	case KindInteger, KindFloat, KindFixedArray:
		t.Count = int(r.number(e.Child("TypeSize"), 0, math.MaxInt32))
		t.Signed = t.Kind == KindInteger && strings.Contains(e.Child("TypeQualifiers").Value(), "isSigned")
	case KindEnumeration:
		if t.BaseID.Is(AUIDType) {
			t.Kind, t.BaseID = KindExtendible, mxf.UL{}
		}
	}
	for _, facet := range e.Child("Facets").All("Facet") {
		value := facet.Child("Value")
		switch t.Kind {
		case KindRecord:
			t.Facets = append(t.Facets, Facet{Name: r.symbol(r.need(facet, "Symbol")), ID: r.id(r.need(facet, "Type"))})
		case KindExtendible, KindWeak:
			if id, ok := ParseAUID(value.Value()); ok {
				t.Facets = append(t.Facets, Facet{ID: id})
			}
		case KindEnumeration:
			// The elements of an enumeration of strings are no numbers; it maps as its string.
			var element fields
			f := Facet{Name: element.symbol(element.need(facet, "Symbol")), Value: element.number(element.need(facet, "Value"), math.MinInt64, math.MaxInt64)}
			if element.err == nil {
				t.Facets = append(t.Facets, f)
			}
		}
	}
	r.Types = append(r.Types, t)
}
