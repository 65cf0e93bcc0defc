package dict

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// MetaSpace is the namespace of a meta dictionary that stands alone (ST 2001-1 annex B).
const MetaSpace = "http://www.smpte-ra.org/schemas/2001-1b/2013/metadict"

// A category is how a meta dictionary writes one kind of type.
type category struct {
	kind          Kind
	element, base string
}

var categories = []category{
	{KindCharacter, "Character", ""},
	{KindEnumeration, "Enumeration", "ElementType"},
	{KindExtendible, "ExtendibleEnumeration", ""},
	{KindFixedArray, "FixedArray", "ElementType"},
	{KindFloat, "Float", ""},
	{KindIndirect, "Indirect", ""},
	{KindInteger, "Integer", ""},
	{KindOpaque, "Opaque", ""},
	{KindRecord, "Record", ""},
	{KindRename, "Rename", "RenamedType"},
	{KindSet, "Set", "ElementType"},
	{KindStream, "Stream", ""},
	{KindString, "String", "ElementType"},
	{KindStrong, "StrongObjectReference", "ReferencedType"},
	{KindVariableArray, "VariableArray", "ElementType"},
	{KindWeak, "WeakObjectReference", "ReferencedType"},
}

// ReadExtension reads a meta dictionary, which stands alone or in a document's Extensions.
// Its errors are of type *xmlio.Error.
func ReadExtension(root *xmlio.Element) (*Definitions, error) {
	if root.Child("SchemeURI") == nil {
		return nil, root.Errorf("%s is not a meta dictionary: it has no SchemeURI", root.Name.Local)
	}
	var r extensionReader
	r.space = r.namespace(root.Child("SchemeURI"))
	if prefix := root.Child("PreferredPrefix").Value(); isSymbol(prefix) {
		r.Prefixes = map[string]string{r.space: prefix}
	}
	if list := root.Child("MetaDefinitions"); list != nil {
		for _, e := range list.Children {
			r.read(e)
		}
	}
	return &r.Definitions, r.err
}

type extensionReader struct {
	Definitions
	fields
	space string
}

func (r *extensionReader) definition(e *xmlio.Element) Definition {
	return Definition{ID: r.id(r.need(e, "Identification")), Space: r.space, Symbol: r.symbol(r.need(e, "Symbol"))}
}

func (r *extensionReader) read(e *xmlio.Element) {
	switch e.Name.Local {
	case "ClassDefinition":
		r.Classes = append(r.Classes, Class{Definition: r.definition(e), ParentID: r.id(e.Child("ParentClass")), Concrete: r.flag(r.need(e, "IsConcrete"))})
	case "PropertyDefinition", "PropertyAliasDefinition":
		r.Properties = append(r.Properties, Property{
			Definition: r.definition(e), TypeID: r.id(r.need(e, "Type")), ClassID: r.id(r.need(e, "MemberOf")),
			Optional: r.flag(r.need(e, "IsOptional")), Unique: r.flag(e.Child("IsUniqueIdentifier")),
			Tag: uint16(r.number(e.Child("LocalIdentification"), 0, math.MaxUint16)),
		})
	case "ExtendibleEnumerationElement":
		r.label(r.need(e, "Name"), r.need(e, "Value"))
	default:
		for _, c := range categories {
			if e.Name.Local == "TypeDefinition"+c.element {
				r.typ(e, c)
				return
			}
		}
		r.fail(e, "%s is not a kind of definition that ST 2001-1 has", e.Name.Local)
	}
}

// label makes an extendible enumeration's element usable as a symbol, if its name is one.
func (r *extensionReader) label(name, value *xmlio.Element) mxf.UL {
	id := r.id(value)
	if isSymbol(name.Value()) {
		r.Labels = append(r.Labels, Label{id, name.Value()})
	}
	return id
}

func (r *extensionReader) typ(e *xmlio.Element, c category) {
	t := Type{Definition: r.definition(e), Kind: c.kind, Signed: r.flag(e.Child("IsSigned"))}
	if c.base != "" {
		t.BaseID = r.id(r.need(e, c.base))
	}
	switch c.kind {
	case KindInteger, KindFloat:
		t.Count = int(r.number(r.need(e, "Size"), 1, 8))
	case KindFixedArray:
		t.Count = int(r.number(r.need(e, "ElementCount"), 0, math.MaxInt32))
	case KindRecord:
		r.pairs(e.Child("Members"), "Type", func(name, member *xmlio.Element) {
			t.Facets = append(t.Facets, Facet{Name: r.symbol(name), ID: r.id(member)})
		})
	case KindEnumeration:
		r.pairs(e.Child("Elements"), "Value", func(name, value *xmlio.Element) {
			t.Facets = append(t.Facets, Facet{Name: r.symbol(name), Value: r.number(value, math.MinInt64, math.MaxInt64)})
		})
	case KindExtendible:
		r.pairs(e.Child("Elements"), "Value", func(name, value *xmlio.Element) {
			t.Facets = append(t.Facets, Facet{ID: r.label(name, value)})
		})
	case KindWeak:
		for _, step := range e.Child("TargetSet").All("MetaDefRef") {
			t.Facets = append(t.Facets, Facet{ID: r.id(step)})
		}
	}
	r.Types = append(r.Types, t)
}

// pairs reads a flat list in which each Name is followed by a partner.
func (r *extensionReader) pairs(list *xmlio.Element, partner string, read func(name, partner *xmlio.Element)) {
	names, partners := list.All("Name"), list.All(partner)
	if len(names) != len(partners) {
		r.fail(list, "%s needs one %s for each Name", list.Name.Local, partner)
		return
	}
	const most = 1024
	if len(names) > most {
		r.fail(list, "%s passes the limit of %d names", list.Name.Local, most)
		return
	}
	for i := range names {
		read(names[i], partners[i])
	}
}

// Extension returns a scheme's meta dictionary, with its element names under a prefix such as "reg:".
// With vendorOnly it leaves out the baseline, and is nil if nothing remains.
func (m *Model) Extension(s *Scheme, prefix string, vendorOnly bool) *etree.Element {
	w := extensionWriter{m, prefix}
	root := etree.NewElement(prefix + "Extension")
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte(s.URI)).URN()
	if s.URI == GroupsSpace {
		id = "urn:smpte:ul:060e2b34.027f0101.00000000.00000000" // the register's root node (annex C.1)
	}
	w.add(root, "SchemeID", id)
	w.add(root, "SchemeURI", s.URI)
	if s.Prefix != "" {
		w.add(root, "PreferredPrefix", s.Prefix)
	}
	list := w.add(root, "MetaDefinitions", "")
	wanted := func(d *Definition) bool { return d.Scheme == s && (d.Vendor || !vendorOnly) }
	for _, c := range m.Classes {
		if wanted(&c.Definition) {
			e := w.definition(list, "ClassDefinition", &c.Definition)
			if c.Parent != nil {
				w.add(e, "ParentClass", c.ParentID.String())
			}
			w.add(e, "IsConcrete", strconv.FormatBool(c.Concrete))
		}
	}
	for _, p := range m.Properties {
		if wanted(&p.Definition) {
			w.property(list, p)
		}
	}
	for _, t := range m.Types {
		if wanted(&t.Definition) {
			w.typ(list, t)
		}
	}
	if len(list.Child) == 0 && vendorOnly {
		return nil
	}
	return root
}

type extensionWriter struct {
	*Model
	prefix string
}

func (w extensionWriter) add(parent *etree.Element, name, text string) *etree.Element {
	e := parent.CreateElement(w.prefix + name)
	e.SetText(text)
	return e
}

func (w extensionWriter) definition(list *etree.Element, element string, d *Definition) *etree.Element {
	e := w.add(list, element, "")
	w.add(e, "Identification", d.ID.String())
	w.add(e, "Symbol", d.Symbol)
	w.add(e, "Name", d.Symbol)
	return e
}

func (w extensionWriter) property(list *etree.Element, p *Property) {
	original := w.Property(nil, p.ID)
	e := w.definition(list, "PropertyDefinition", &p.Definition)
	w.add(e, "Type", p.TypeID.String())
	w.add(e, "IsOptional", strconv.FormatBool(p.Optional))
	w.add(e, "IsUniqueIdentifier", strconv.FormatBool(p.Unique))
	w.add(e, "LocalIdentification", strconv.Itoa(int(p.Tag)))
	w.add(e, "MemberOf", p.ClassID.String())
	if original != p {
		e.Tag = strings.Replace(e.Tag, "Property", "PropertyAlias", 1)
		w.add(e, "OriginalProperty", original.ID.String())
	}
}

func (w extensionWriter) typ(list *etree.Element, t *Type) {
	var c category
	for _, c = range categories {
		if c.kind == t.Kind {
			break
		}
	}
	e := w.definition(list, "TypeDefinition"+c.element, &t.Definition)
	if t.Kind == KindFixedArray {
		w.add(e, "ElementCount", strconv.Itoa(t.Count))
	}
	if c.base != "" {
		w.add(e, c.base, t.BaseID.String())
	}
	facets := func(name, partner string, value func(Facet) string) {
		parent := w.add(e, name, "")
		for _, f := range t.Facets {
			if t.Kind != KindWeak {
				w.add(parent, "Name", cmp.Or(f.Name, w.Label(f.ID), f.ID.String()))
			}
			w.add(parent, partner, value(f))
		}
	}
	id := func(f Facet) string { return f.ID.String() }
	switch t.Kind {
	case KindInteger:
		w.add(e, "Size", strconv.Itoa(t.Count))
		w.add(e, "IsSigned", strconv.FormatBool(t.Signed))
	case KindFloat:
		w.add(e, "Size", strconv.Itoa(t.Count))
	case KindRecord:
		facets("Members", "Type", id)
	case KindEnumeration:
		facets("Elements", "Value", func(f Facet) string { return strconv.FormatInt(f.Value, 10) })
	case KindExtendible:
		facets("Elements", "Value", id)
	case KindWeak:
		facets("TargetSet", "MetaDefRef", id)
	}
}
