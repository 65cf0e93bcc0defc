package regxml

import (
	"encoding/binary"
	"encoding/hex"
	"html"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// An indirect is a value of the types Indirect and Opaque (rules 5.5 and 5.7). It is stored as
// a letter for the byte order, its type's AUID with the halves swapped, and the value itself.
type indirect struct {
	order  byteOrder
	typeID mxf.UL
	value  []byte
}

func splitIndirect(v []byte) (indirect, bool) {
	const header = 17
	if len(v) < header || v[0] != 'B' && v[0] != 'L' {
		return indirect{order: be}, false
	}
	in := indirect{order: be, value: v[header:]}
	if v[0] == 'L' {
		in.order = binary.LittleEndian
	}
	in.typeID = dict.SwapHalves(inOrder(uuid.UUID(v[1:]), in.order))
	return in, true
}

func (in indirect) bytes() []byte {
	id := inOrder(dict.SwapHalves(in.typeID), in.order)
	return slices.Concat([]byte(in.order.String()[:1]), id[:], in.value)
}

// canBeActual reports whether an Indirect value can have the type. One that is or holds
// another Indirect could nest without end.
func canBeActual(t *dict.Type) bool {
	return t != nil && !t.Actual.HoldsObjects() && !t.Actual.Nests
}

func (p *printer) indirect(name string, t *dict.Type, v []byte) bool {
	in, ok := splitIndirect(v)
	if !ok {
		return false
	}
	if t.Form == dict.FormOpaque {
		p.write(` reg:actualType="`, in.typeID.String(), `" reg:byteOrder="`, in.order.String(), `">`, hex.EncodeToString(in.value))
		p.end(name)
		return true
	}
	actual := p.model.Type(in.typeID)
	if !canBeActual(actual) {
		return false
	}
	p.vendor = p.vendor || actual.Vendor
	p.write(` reg:actualType="`)
	if actual.Space != dict.TypesSpace {
		p.write(html.EscapeString(actual.Space), " ")
	}
	p.write(actual.Symbol, `"`)
	if isLittle(in.order) {
		p.write(` reg:byteOrder="LittleEndian"`)
	}
	return p.value(name, actual.Actual, in.value, in.order)
}

// indirect reads rules 5.5 and 5.7. Without reg:byteOrder, a value keeps the order that it had.
func (p *parser) indirect(e *xmlio.Element, t *dict.Type, old []byte) ([]byte, error) {
	was, _ := splitIndirect(old)
	in := indirect{order: was.order}
	switch name, _ := e.Attr("byteOrder"); strings.Trim(name, spaces) {
	case "":
	case be.String():
		in.order = be
	case binary.LittleEndian.String():
		in.order = binary.LittleEndian
	default:
		return nil, notA(e, name, "byte order", "; use BigEndian or LittleEndian")
	}
	name, _ := e.Attr("actualType")
	if name = strings.Trim(name, spaces); name == "" {
		return nil, errorAt(e, `needs a reg:actualType attribute, such as reg:actualType="UTF16String"`)
	}
	actual := p.typeNamed(name)
	var isURN bool
	if in.typeID, isURN = dict.ParseAUID(name); !isURN && actual != nil {
		if in.typeID = actual.ID; was.typeID.Is(actual.ID) {
			in.typeID = was.typeID
		}
	}
	var err error
	switch {
	case t.Form == dict.FormOpaque && (isURN || actual != nil):
		in.value, err = readHex(e)
	case !canBeActual(actual):
		names := namesOf(slices.Values(p.model.Types), func(t *dict.Type) string { return t.Symbol })
		if actual != nil || p.quiet {
			names = slices.Values([]string(nil))
		}
		err = notA(e, name, "type that this value can have", didYouMean(withoutScheme(name), names))
	case in.typeID.Is(was.typeID) && in.order == was.order:
		in.value, err = p.value(e, actual.Actual, was.value, in.order)
	case actual.Actual.Form == dict.FormString:
		// AAF, where these values come from, always terminates a string.
		in.value, err = p.value(e, actual.Actual, make([]byte, actual.Actual.Base.Size), in.order)
	default:
		in.value, err = p.value(e, actual.Actual, nil, in.order)
	}
	return in.bytes(), err
}

// typeNamed finds a type by URN, by scheme and symbol, or by its symbol alone.
func (p *parser) typeNamed(name string) *dict.Type {
	if id, ok := dict.ParseAUID(name); ok {
		return p.model.Type(id)
	}
	if words := strings.Fields(name); len(words) == 2 {
		return p.model.TypeNamed(xmlio.Name{Space: words[0], Local: words[1]})
	}
	if t := p.model.TypeNamed(xmlio.Name{Space: dict.TypesSpace, Local: name}); t != nil {
		return t
	}
	if i := slices.IndexFunc(p.model.Types, func(t *dict.Type) bool { return t.Symbol == name }); i >= 0 {
		return p.model.Types[i]
	}
	return nil
}
