package regxml

import (
	"bytes"
	"encoding/hex"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// A printer writes property values as XML (ST 2001-1 section 8.7), one element a line.
// A method that reports false has met bytes that are no value of the type, and leaves
// partial output for its caller to take back.
type printer struct {
	model  *dict.Model
	out    []byte
	depth  int
	used   []bool // by scheme
	vendor bool   // something was written that an extension meta dictionary defines
	runes  []rune
}

func newPrinter(model *dict.Model) printer {
	return printer{model: model, used: make([]bool, len(model.Schemes))}
}

// name returns a definition's qualified name, and notes that the document depends on it.
func (p *printer) name(d *dict.Definition) string {
	p.used[d.Scheme.Index], p.vendor = true, p.vendor || d.Vendor
	return d.QName
}

func (p *printer) write(parts ...string) {
	for _, s := range parts {
		p.out = append(p.out, s...)
	}
}

func (p *printer) indent() {
	for range p.depth {
		p.out = append(p.out, ' ', ' ')
	}
}

// start begins a start tag, to which attributes can be added.
func (p *printer) start(name string) {
	p.indent()
	p.write("<", name)
}

// enter ends a start tag whose children follow, and returns what leave needs.
func (p *printer) enter() (mark int) {
	p.depth++
	p.write(">\n")
	return len(p.out)
}

func (p *printer) leave(name string, mark int) {
	if p.depth--; len(p.out) == mark {
		p.out = append(p.out[:mark-len(">\n")], "/>\n"...)
		return
	}
	p.indent()
	p.end(name)
}

func (p *printer) end(name string) { p.write("</", name, ">\n") }

// leaf writes an element whose text needs no escaping.
func (p *printer) leaf(name, text string) {
	p.start(name)
	p.write(">", text)
	p.end(name)
}

func (p *printer) element(name string, t *dict.Type, v []byte, order byteOrder) bool {
	p.start(name)
	return p.value(name, t, v, order)
}

// value finishes an element whose start tag has been begun.
func (p *printer) value(name string, t *dict.Type, v []byte, order byteOrder) bool {
	switch t.Form {
	case dict.FormWeak:
		return p.value(name, t.Base, v, order)
	case dict.FormCharacter:
		return len(v) == t.Size && p.text(name, t, v, order)
	case dict.FormString:
		text, _ := cutString(v, t.Base.Size)
		return p.text(name, t.Base, text, order)
	case dict.FormRecord, dict.FormFixedArray, dict.FormBatch, dict.FormStringArray:
		mark := p.enter()
		ok := p.parts(t, v, order)
		p.leave(name, mark)
		return ok
	case dict.FormIndirect, dict.FormOpaque:
		return p.indirect(name, t, v)
	case dict.FormStream:
		p.stream(v)
		return true
	}
	var ok bool
	if p.out, ok = appendScalar(append(p.out, '>'), t, v, order); !ok {
		return false
	}
	p.write("</", name, ">")
	if t.Form == dict.FormAUID {
		if symbol := p.model.Label(mxf.UL(v)); symbol != "" {
			p.write(" <!-- ", symbol, " -->")
		}
	}
	p.write("\n")
	return true
}

func (p *printer) text(name string, char *dict.Type, v []byte, order byteOrder) (ok bool) {
	p.runes, ok = decodeCharacters(p.runes[:0], char, v, order)
	p.out = appendText(p.out, p.runes)
	p.end(name)
	return ok
}

// parts writes the members of a record or the elements of an array.
func (p *printer) parts(t *dict.Type, v []byte, order byteOrder) bool {
	if t.Form == dict.FormRecord {
		p.name(&t.Definition)
		members := splitRecord(t, v)
		for i, member := range members {
			if !p.element(t.Scheme.Qualify(t.Facets[i].Name), t.Facets[i].Type, member, order) {
				return false
			}
		}
		return members != nil
	}
	elements, ok := splitArray(t, v, order)
	for _, element := range elements {
		name := p.name(&t.Base.Definition)
		p.start(name)
		element, rest := cutElement(t, element)
		if len(rest) > 0 {
			p.write(" ", p.localName(restName), `="`, hex.EncodeToString(rest), `"`)
		}
		if !p.value(name, t.Base, element, order) {
			return false
		}
	}
	return ok
}

// cutElement splits an array's element where its type ends. The register calls
// an AES3 channel status one byte, for example, and files hold all 24.
func cutElement(array *dict.Type, v []byte) (element, rest []byte) {
	if size := array.Base.Size; size > 0 && len(v) > size {
		return v[:size], v[size:]
	}
	return v, nil
}

// splitRecord returns a record's members, or nil if it is too short. The last member takes what is left.
func splitRecord(t *dict.Type, v []byte) [][]byte {
	members := make([][]byte, len(t.Facets))
	for i, f := range t.Facets[:len(t.Facets)-1] {
		if len(v) < f.Type.Size {
			return nil
		}
		members[i], v = v[:f.Type.Size], v[f.Type.Size:]
	}
	members[len(members)-1] = v
	return members
}

// splitArray returns the elements of a fixed array, a batch or a string array.
func splitArray(t *dict.Type, v []byte, order byteOrder) ([][]byte, bool) {
	size := t.Base.Size
	switch {
	case t.Form == dict.FormStringArray:
		return splitStrings(v, t.Base.Base.Size), true
	case t.Form == dict.FormBatch:
		v, size = splitBatch(t, v, order)
	case len(v) != t.Size:
		size = 0
	}
	if size == 0 {
		return nil, false
	}
	return slices.AppendSeq(make([][]byte, 0, len(v)/size), slices.Chunk(v, size)), true
}

// appendScalar writes the forms that are plain text and need no escaping.
func appendScalar(dst []byte, t *dict.Type, v []byte, order byteOrder) ([]byte, bool) {
	switch t.Form {
	case dict.FormInteger, dict.FormEnumeration:
		n, ok := integerOf(t, v, order)
		if name := elementName(t, n); name != "" {
			return append(dst, name...), ok
		}
		return appendDecimal(dst, n, isSigned(t)), ok
	case dict.FormDataValue:
		return hex.AppendEncode(dst, v), true
	case dict.FormIntegerString:
		text, _ := cutString(v, t.Base.Size)
		for i := 0; i+t.Base.Size <= len(text); i += t.Base.Size {
			dst = append(appendDecimal(dst, readInteger(text[i:i+t.Base.Size], t.Base.Signed, order), t.Base.Signed), ' ')
		}
		return bytes.TrimSuffix(dst, []byte(" ")), len(text)%t.Base.Size == 0
	}
	if len(v) != t.Size {
		return dst, false
	}
	switch t.Form {
	case dict.FormFloat:
		return appendFloat(dst, readInteger(v, false, order), t.Size), true
	case dict.FormAUID:
		return appendAUID(dst, mxf.UL(v)), true
	case dict.FormUUID:
		return appendUUID(dst, inOrder(uuid.UUID(v), order)), true
	case dict.FormPackageID:
		return appendDotted(dst, umidURN, v), true
	case dict.FormRational:
		return appendPair(dst, v, '/', true, order), true
	case dict.FormVersion:
		return appendPair(dst, v, '.', false, order), true
	case dict.FormDate, dict.FormTime, dict.FormTimeStamp:
		return timeForms[t.Form].append(dst, v, order)
	}
	return dst, false
}

// elementName returns the name of an enumeration's value, or "".
func elementName(t *dict.Type, n uint64) string {
	for _, f := range t.Facets {
		if uint64(f.Value) == n {
			// A name that two values share could not be read back.
			if first := slices.IndexFunc(t.Facets, func(g dict.Facet) bool { return g.Name == f.Name }); t.Facets[first].Value == f.Value {
				return f.Name
			}
		}
	}
	return ""
}

// meaning returns a value as a document shows it, and false if it is malformed.
func (p *printer) meaning(t *dict.Type, v []byte) (string, bool) {
	p.out = p.out[:0]
	ok := p.value("", t, v, be)
	return string(p.out), ok
}
