package dict

import (
	"iter"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// FirstDynamicTag is where the tags start that only a primer can explain.
const FirstDynamicTag = 0x8000

// Model is a linked data model. It does not change, and is safe for concurrent use.
//
// It leaves out what it could not map in both directions: a definition that rests on a
// missing or circular one, and one whose name a later definition took for another ID.
// A definition that a later one renamed is still found by its former name.
type Model struct {
	Schemes    []*Scheme
	Classes    []*Class
	Properties []*Property
	Types      []*Type
	Labels     []Label

	schemes    map[string]*Scheme
	prefixes   map[string]bool
	classes    index[*Class]
	properties index[*Property]
	types      index[*Type]
	tags       map[uint16]*Property
	labels     map[mxf.UL]string
	symbols    func() map[string]mxf.UL
}

type defined interface{ definition() *Definition }

func (d *Definition) definition() *Definition { return d }

// Name returns the expanded name of the definition's elements.
func (d *Definition) Name() xmlio.Name { return xmlio.Name{Space: d.Space, Local: d.Symbol} }

type index[T defined] struct {
	byID   map[mxf.UL]T
	byName map[xmlio.Name]T
	former map[xmlio.Name]mxf.UL
}

func newIndex[T defined](size int) index[T] {
	return index[T]{make(map[mxf.UL]T, size), make(map[xmlio.Name]T, size), map[xmlio.Name]mxf.UL{}}
}

// offer adds a definition, unless a newer one, offered earlier, has its ID or its name.
func (x index[T]) offer(item T) bool {
	d := item.definition()
	_, hasID := x.byID[d.ID.Canonical()]
	if _, hasName := x.byName[d.Name()]; hasID || hasName {
		if !hasName {
			x.former[d.Name()] = d.ID.Canonical()
		}
		return false
	}
	x.byID[d.ID.Canonical()], x.byName[d.Name()] = item, item
	return true
}

func (x index[T]) named(name xmlio.Name) T {
	if id, ok := x.former[name]; ok {
		if _, taken := x.byName[name]; !taken {
			return x.byID[id]
		}
	}
	return x.byName[name]
}

func (x index[T]) remove(d *Definition) {
	delete(x.byID, d.ID.Canonical())
	delete(x.byName, d.Name())
}

// NewModel links definitions, and takes them over.
func NewModel(d *Definitions) *Model {
	m := &Model{
		Labels: d.Labels, schemes: map[string]*Scheme{}, prefixes: map[string]bool{},
		classes: newIndex[*Class](len(d.Classes)), properties: newIndex[*Property](len(d.Properties)), types: newIndex[*Type](len(d.Types)),
		tags: map[uint16]*Property{}, labels: make(map[mxf.UL]string, len(d.Labels)),
	}
	for _, s := range fixedSchemes {
		m.addScheme(&s)
	}
	for def := range d.All() {
		if def.Scheme = m.schemes[def.Space]; def.Scheme == nil {
			def.Scheme = m.newScheme(def.Space, d.Prefixes[def.Space])
		}
		def.QName = def.Scheme.Qualify(def.Symbol)
	}
	m.Classes = newest(d.Classes, m.classes.offer)
	m.linkClasses()
	m.Types = newest(d.Types, m.offerType)
	m.linkProperties(d.Properties)
	for _, l := range d.Labels {
		m.labels[l.ID.Canonical()] = l.Symbol
	}
	m.symbols = sync.OnceValue(func() map[string]mxf.UL {
		ids := make(map[string]mxf.UL, len(d.Labels))
		for _, l := range d.Labels {
			ids[l.Symbol] = l.ID
		}
		return ids
	})
	return m
}

// All yields the classes, properties and types.
func (d *Definitions) All() iter.Seq[*Definition] {
	return func(yield func(*Definition) bool) {
		more := true
		for i := 0; more && i < len(d.Classes); i++ {
			more = yield(&d.Classes[i].Definition)
		}
		for i := 0; more && i < len(d.Properties); i++ {
			more = yield(&d.Properties[i].Definition)
		}
		for i := 0; more && i < len(d.Types); i++ {
			more = yield(&d.Types[i].Definition)
		}
	}
}

// newest offers the definitions last first, and returns those taken in their own order.
func newest[T any](all []T, offer func(*T) bool) []*T {
	taken := make([]*T, 0, len(all))
	for i := range slices.Backward(all) {
		if offer(&all[i]) {
			taken = append(taken, &all[i])
		}
	}
	slices.Reverse(taken)
	return taken
}

// offerType leaves a newer enumeration the names that it has dropped. They come last, so a value shows its newer name.
func (m *Model) offerType(t *Type) bool {
	if newer := m.Type(t.ID); newer != nil && newer.Kind == KindEnumeration && t.Kind == KindEnumeration {
		for _, f := range t.Facets {
			if !slices.ContainsFunc(newer.Facets, func(g Facet) bool { return g.Name == f.Name }) {
				newer.Facets = append(slices.Clip(newer.Facets), f)
			}
		}
	}
	return m.types.offer(t)
}

// maxNesting bounds chains of parent classes, and of types within types.
const maxNesting = 24

func (m *Model) linkClasses() {
	for _, c := range m.Classes {
		c.Parent = m.Class(c.ParentID)
	}
	m.Classes = slices.DeleteFunc(m.Classes, func(c *Class) bool {
		top := c
		for depth := 0; top.Parent != nil && depth < maxNesting; depth++ {
			top = top.Parent
		}
		if top.ParentID == (mxf.UL{}) {
			return false
		}
		m.classes.remove(&c.Definition)
		return true
	})
}

func (m *Model) linkProperties(all []Property) {
	// The newest definition of an ID settles its type; the newest for a class, the rest.
	m.Properties = newest(all, func(p *Property) bool {
		if p.Class = m.Class(p.ClassID); p.Class == nil {
			return false
		}
		newer, named := m.properties.byID[p.ID.Canonical()], m.properties.byName[p.Name()]
		if named != nil && !named.ID.Is(p.ID) || newer != nil && newer.memberOf(p.Class) != nil {
			if named == nil {
				m.properties.former[p.Name()] = p.ID.Canonical()
			}
			return false
		}
		if newer != nil {
			p.TypeID, p.alias = newer.TypeID, newer
		}
		m.properties.byID[p.ID.Canonical()], m.properties.byName[p.Name()] = p, p
		return true
	})
	for _, p := range m.Properties {
		p.Class.Own = append(p.Class.Own, p)
	}
	m.linkTypes()
	m.Properties = slices.DeleteFunc(m.Properties, func(p *Property) bool {
		if p.Type = m.typeOf(p); p.Type == nil {
			m.properties.remove(&p.Definition)
			p.Class.Own = slices.DeleteFunc(p.Class.Own, func(q *Property) bool { return q == p })
		} else if p.StaticTag() != 0 && m.tags[p.Tag] == nil {
			m.tags[p.Tag] = p
		}
		return p.Type == nil
	})
}

// memberOf returns p or its alias for exactly that class.
func (p *Property) memberOf(c *Class) *Property {
	for p != nil && p.Class != c {
		p = p.alias
	}
	return p
}

// For returns p or its alias in the class or an ancestor, and nil if the class lacks the property.
func (p *Property) For(c *Class) *Property {
	for ; c != nil; c = c.Parent {
		if member := p.memberOf(c); member != nil {
			return member
		}
	}
	return nil
}

// StaticTag returns the property's tag in every file, or zero if each file chooses one.
func (p *Property) StaticTag() uint16 {
	if p.Tag >= FirstDynamicTag {
		return 0
	}
	return p.Tag
}

// IsA reports whether c is the other class or descends from it.
func (c *Class) IsA(other *Class) bool {
	for c != nil && c != other {
		c = c.Parent
	}
	return c != nil
}

// Members yields the class's properties, then its ancestors'. A nil class has none.
func (c *Class) Members() iter.Seq[*Property] {
	return func(yield func(*Property) bool) {
		for at := c; at != nil; at = at.Parent {
			for _, p := range at.Own {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// Key returns the property that identifies the class's objects, or nil.
func (c *Class) Key() *Property {
	for p := range c.Members() {
		if p.Unique {
			return p
		}
	}
	return nil
}

// Definition returns the class, type or property with an ID, or nil.
func (m *Model) Definition(id mxf.UL) *Definition {
	if c := m.Class(id); c != nil {
		return &c.Definition
	}
	if t := m.Type(id); t != nil {
		return &t.Definition
	}
	if p := m.Property(nil, id); p != nil {
		return &p.Definition
	}
	return nil
}

// Class returns the class that a set's key names, or nil.
func (m *Model) Class(id mxf.UL) *Class { return m.classes.byID[id.Canonical()] }

// Type returns a type, or nil.
func (m *Model) Type(id mxf.UL) *Type { return m.types.byID[id.Canonical()] }

// Property returns a property as the class has it or, if the class lacks it, as first defined; else nil.
func (m *Model) Property(c *Class, id mxf.UL) *Property {
	p := m.properties.byID[id.Canonical()]
	if p != nil && p.alias != nil {
		if member := p.For(c); member != nil {
			return member
		}
	}
	return p
}

// Stored is Property for an item of a set, which it knows by its static tag if the primer lacks it.
func (m *Model) Stored(c *Class, p mxf.Property) *Property {
	if p.ID == (mxf.UL{}) && m.tags[p.Tag] != nil {
		p.ID = m.tags[p.Tag].ID
	}
	return m.Property(c, p.ID)
}

// ClassNamed returns a class, or nil.
func (m *Model) ClassNamed(name xmlio.Name) *Class { return m.classes.named(name) }

// TypeNamed returns a type, or nil.
func (m *Model) TypeNamed(name xmlio.Name) *Type { return m.types.named(name) }

// PropertyNamed is Property for a name.
func (m *Model) PropertyNamed(c *Class, name xmlio.Name) *Property {
	if p := m.properties.named(name); p != nil {
		return m.Property(c, p.ID)
	}
	return nil
}

// Label returns a label's symbol, or "".
func (m *Model) Label(id mxf.UL) string { return m.labels[id.Canonical()] }

// LabelNamed returns the label that has the symbol.
func (m *Model) LabelNamed(symbol string) (mxf.UL, bool) {
	id, ok := m.symbols()[symbol]
	return id, ok
}
