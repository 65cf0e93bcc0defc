package regxml

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"html"
	"slices"
	"strconv"
	"sync"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

const declaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"

var errTooLarge = fmt.Errorf("the header metadata passes the limit of %d MiB of XML", xmlio.MaxSize>>20)

// Marshal returns all of the header metadata as one Reg-XML document, the same for the same header.
// It fails only if there is no Preface, or the document would pass the limit of 64 MiB.
func (d *Dictionary) Marshal(h *mxf.Header) ([]byte, error) {
	preface := h.Preface()
	if preface == nil {
		return nil, errors.New("the header metadata has no Preface")
	}
	m := newMarshaller(d, h)
	defer m.release()
	m.depth = 1
	m.object(preface, "")
	if len(m.shown) < len(h.Sets) {
		m.rest(preface)
	}
	m.write("</reg:MXF>\n")

	// Only now is it known which namespaces and extensions the document needs.
	body := len(m.out)
	m.write(declaration, `<reg:MXF version="`)
	if version := m.graph.value(preface, versionProperty); len(version) == 2 {
		m.out = appendPair(m.out, version, '.', false, be)
	} else {
		m.write("0.0")
	}
	m.write(`"`)
	m.namespaces()
	m.write(">\n")
	m.extensions()
	return m.join(m.out[body:], m.out[:body])
}

// MarshalFragment returns one set of the header, with all that it owns, as a Reg-XML fragment
// such as IMF compositions embed. A fragment has no Extensions, so it leaves out what the
// dictionary cannot explain. It has a reg:path if the Preface owns the set.
func (d *Dictionary) MarshalFragment(h *mxf.Header, s *mxf.Set) ([]byte, error) {
	if s == nil || s.Dark != nil || d.model.Class(s.Key) == nil {
		return nil, errors.New("the set is not of a class that the dictionary knows")
	}
	m := newMarshaller(d, h)
	defer m.release()
	path := ""
	if preface := h.Preface(); preface != nil {
		if steps, ok := m.path(preface, s, map[*mxf.Set]bool{}, 1); ok {
			path = "/reg:MXF/aaf:Preface" + steps
		}
	}
	m.fragment = true
	m.object(s, path)
	body, name := len(m.out), len("<")+len(d.model.Class(s.Key).QName)
	m.namespaces()
	return m.join([]byte(declaration), m.out[:name], m.out[body:], m.out[name:body])
}

// A marshaller writes objects (ST 2001-1 sections 8.4 to 8.6). It shows each set once,
// so no cycle or shared reference can make a document longer than its header warrants.
type marshaller struct {
	printer
	graph    graph
	shown    map[*mxf.Set]bool
	nesting  int
	tooDeep  []*mxf.Set
	fragment bool
	local    localDefinitions
	defs     []*dict.Property // of the properties of the objects that are open
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func newMarshaller(d *Dictionary, h *mxf.Header) *marshaller {
	m := &marshaller{printer: newPrinter(d.model), graph: newGraph(d.model, h.Sets), shown: make(map[*mxf.Set]bool, len(h.Sets))}
	m.out = (*buffers.Get().(*[]byte))[:0]
	return m
}

func (m *marshaller) release() {
	const worthKeeping = 1 << 20
	if out := m.out; cap(out) <= worthKeeping {
		buffers.Put(&out)
	}
}

func (m *marshaller) full() bool { return len(m.out) > xmlio.MaxSize }

func (m *marshaller) join(parts ...[]byte) ([]byte, error) {
	if m.full() {
		return nil, errTooLarge
	}
	return bytes.Join(parts, nil), nil
}

func (m *marshaller) namespaces() {
	for i, s := range m.model.Schemes {
		if m.used[i] || i < dict.Local {
			m.write(" ", s.Declaration(), `="`, html.EscapeString(s.URI), `"`)
		}
	}
}

func (m *marshaller) extensions() {
	m.start("reg:Extensions")
	mark := m.enter()
	for i := 0; m.vendor && i < len(m.model.Schemes); i++ {
		if extension := m.model.Extension(m.model.Schemes[i], "reg:", true); extension != nil {
			for line := range bytes.Lines(serialize(extension)[len(declaration):]) {
				m.indent()
				m.out = append(m.out, line...)
			}
		}
	}
	if m.used[dict.Local] {
		m.localExtension(m.local)
	}
	m.leave("reg:Extensions", mark)
}

func serialize(root *etree.Element) []byte {
	document := etree.NewDocumentWithRoot(root)
	document.Indent(2)
	out := bytes.NewBufferString(declaration)
	_, _ = document.WriteTo(out) // a buffer takes everything
	return out.Bytes()
}

// rest writes the sets that the Preface's tree has not shown.
func (m *marshaller) rest(preface *mxf.Set) {
	name := m.localName(unreferencedName)
	m.start(name)
	mark := m.enter()
	show := func(s *mxf.Set) {
		if !m.shown[s] && !m.full() {
			m.object(s, "")
		}
	}
	for _, s := range append(m.graph.unreferenced(preface), preface) {
		for show(s); len(m.tooDeep) > 0; m.tooDeep = m.tooDeep[1:] {
			show(m.tooDeep[0])
		}
	}
	m.leave(name, mark)
}

// object writes rule 3.
func (m *marshaller) object(s *mxf.Set, path string) {
	m.shown[s] = true
	if s.Dark != nil {
		name := m.localName(packetName)
		m.start(name)
		m.write(` key="`, s.Key.String(), `">`)
		m.out = hex.AppendEncode(m.out, s.Dark)
		m.end(name)
		return
	}
	var name string
	class := m.model.Class(s.Key)
	if class != nil {
		name = m.name(&class.Definition)
	} else if name = m.localName(privateSetName(s.Key)); m.local.isNew(name) {
		m.local.classes = append(m.local.classes, s.Key)
	}
	m.start(name)
	if v, t := m.graph.key(s); v != nil {
		if out, ok := appendScalar(append(m.out, ` reg:uid="`...), t, v, be); ok {
			m.out = append(out, '"')
		}
	}
	if path != "" {
		m.write(` reg:path="`, path, `"`)
	}
	mark := m.enter()
	m.nesting++
	m.properties(s, class)
	m.nesting--
	m.leave(name, mark)
}

func (m *marshaller) properties(s *mxf.Set, class *dict.Class) {
	first := len(m.defs)
	for _, p := range s.Properties {
		switch def := m.model.Stored(class, p); {
		case m.full():
			return
		case def != nil:
			m.defs = append(m.defs, def)
			m.property(def, p.Value)
		case !m.fragment:
			m.private(p)
		}
	}
	for member := range class.Members() {
		if !member.Optional && !m.fragment && !slices.Contains(m.defs[first:], member) && m.model.Property(class, member.ID) == member {
			m.withoutValue(member)
			m.write("/>\n")
		}
	}
	m.defs = m.defs[:first]
}

// withoutValue begins the tag of a property that is missing or malformed.
func (m *marshaller) withoutValue(def *dict.Property) {
	m.used[dict.Instance] = true
	m.start(m.name(&def.Definition))
	m.write(` xsi:nil="true"`)
}

// property writes rule 4.
func (m *marshaller) property(def *dict.Property, v []byte) {
	mark, name, t := len(m.out), m.name(&def.Definition), def.Type
	var ok bool
	switch {
	case t.HoldsObjects():
		ok = m.objects(name, t, v)
	case namesPackage(t) && len(v) == len(uuid.Nil):
		if umid, _ := m.graph.key(m.graph.byID[uuid.UUID(v)]); len(umid) == t.Size {
			ok = m.element(name, t, umid, be)
		} else {
			m.leaf(name, uuid.UUID(v).URN())
			ok = true
		}
	default:
		ok = m.element(name, t, v, be)
	}
	if ok {
		return
	}
	if m.out = m.out[:mark]; !m.fragment {
		m.withoutValue(def)
		m.write(" ", m.localName(bytesName), `="`, hex.EncodeToString(v), "\"/>\n")
	}
}

// namesPackage reports whether t is a weak reference that is shown as a UMID, but stored as an InstanceID.
func namesPackage(t *dict.Type) bool {
	return t.Form == dict.FormWeak && t.Base.Form == dict.FormPackageID
}

// objects writes rules 5.13, 5.4.1 and 5.10.1.
func (m *marshaller) objects(name string, t *dict.Type, v []byte) bool {
	ids, ok := references(t, v)
	if !ok {
		return false
	}
	m.start(name)
	mark := m.enter()
	for _, id := range ids {
		s := m.graph.byID[id]
		switch {
		case s != nil && !m.shown[s] && m.nesting < maxDepth:
			if !m.fragment || m.model.Class(s.Key) != nil {
				m.object(s, "")
			}
		case !m.fragment:
			if s != nil && !m.shown[s] {
				m.tooDeep = append(m.tooDeep, s)
			}
			m.leaf(m.localName(referenceName), id.URN())
		}
	}
	m.leave(name, mark)
	return true
}

func (m *marshaller) private(p mxf.Property) {
	name := m.localName(privatePropertyName(p))
	if p.ID != (mxf.UL{}) && m.local.isNew(name) {
		m.local.properties = append(m.local.properties, p)
	}
	m.leaf(name, hex.EncodeToString(p.Value))
}

// path returns the XPath steps from one set down to another, where Marshal shows it.
func (m *marshaller) path(from, to *mxf.Set, seen map[*mxf.Set]bool, nesting int) (string, bool) {
	seen[from] = true
	if from == to || nesting == maxDepth {
		return "", from == to
	}
	class := m.model.Class(from.Key)
	for _, p := range from.Properties {
		var siblings map[*dict.Class]int
		for _, child := range m.graph.targets(class, p) {
			childClass := m.model.Class(child.Key)
			if seen[child] || childClass == nil {
				continue
			}
			if siblings == nil {
				siblings = map[*dict.Class]int{}
			}
			siblings[childClass]++
			if steps, ok := m.path(child, to, seen, nesting+1); ok {
				property := m.name(&m.model.Stored(class, p).Definition)
				return "/" + property + "/" + m.name(&childClass.Definition) + "[" + strconv.Itoa(siblings[childClass]) + "]" + steps, true
			}
		}
	}
	return "", false
}
