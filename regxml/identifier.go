package regxml

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

const umidURN = "urn:smpte:umid:"

// appendDotted writes a URN of ST 2029.
func appendDotted(dst []byte, prefix string, v []byte) []byte {
	dst = hex.AppendEncode(append(dst, prefix...), v[:4])
	for v = v[4:]; len(v) > 0; v = v[4:] {
		dst = hex.AppendEncode(append(dst, '.'), v[:4])
	}
	return dst
}

func appendUUID(dst []byte, id uuid.UUID) []byte {
	dst = hex.AppendEncode(append(dst, "urn:uuid:"...), id[:4])
	for _, group := range [][]byte{id[4:6], id[6:8], id[8:10], id[10:]} {
		dst = hex.AppendEncode(append(dst, '-'), group)
	}
	return dst
}

func appendAUID(dst []byte, id mxf.UL) []byte {
	if id.IsLabel() {
		return appendDotted(dst, "urn:smpte:ul:", id[:])
	}
	return appendUUID(dst, dict.SwapHalves(id))
}

// inOrder converts a UUID to a byte order, or from it: its first three fields are integers.
func inOrder(id uuid.UUID, order byteOrder) uuid.UUID {
	if isLittle(order) {
		slices.Reverse(id[:4])
		slices.Reverse(id[4:6])
		slices.Reverse(id[6:8])
	}
	return id
}

func parseUUID(e *xmlio.Element, text string) (uuid.UUID, error) {
	const withBraces = 38 // which the uuid package skips unseen, whatever they are
	id, err := uuid.Parse(text)
	if err != nil || len(text) == withBraces && (text[0] != '{' || text[withBraces-1] != '}') {
		return id, notA(e, text, "UUID", " such as urn:uuid:f81d4fae-7dec-11d0-a765-00a0c91e6bf6")
	}
	return id, nil
}

// auid reads a URN, a label's symbol, or the name that rule 5.3 gives an extendible enumeration's element.
func (p *parser) auid(e *xmlio.Element, text string, t *dict.Type, old []byte) ([]byte, error) {
	if id, ok := dict.ParseAUID(text); ok {
		return id[:], nil
	}
	name, prefix := withoutScheme(text), strings.TrimSuffix(t.Symbol, "Type")+"_"
	for _, symbol := range []string{prefix + name, name, strings.TrimPrefix(name, prefix)} {
		if id, ok := p.model.LabelNamed(symbol); ok {
			if len(old) == len(id) && id.Is(mxf.UL(old)) {
				return old, nil // a symbol says nothing of the version byte
			}
			return id[:], nil
		}
	}
	if strings.Contains(name, ":") || name == "" {
		return nil, notA(e, text, "label", " such as urn:smpte:ul:060e2b34.04010101.01030202.01000000")
	}
	if p.quiet {
		return nil, notA(e, text, "label", "")
	}
	symbols := namesOf(slices.Values(p.model.Labels), func(l dict.Label) string { return l.Symbol })
	return nil, notA(e, text, "label's URN or symbol", didYouMean(name, symbols))
}

// withoutScheme drops the URI that may stand before a name (rules 5.3 and 5.15).
func withoutScheme(text string) string {
	if words := strings.Fields(text); len(words) == 2 && strings.Contains(words[0], ":") {
		return words[1]
	}
	return text
}

// weak reads the three forms of rule 5.15. A target in another document
// can only be stored if its name is its identifier or a label's symbol.
func (p *parser) weak(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	text := withoutScheme(e.Value())
	if target := p.named(text, t.Target); target != nil && !strings.HasPrefix(strings.ToLower(text), "urn:") {
		for _, it := range target.items {
			if it.def != nil && it.def.Unique {
				return p.scalar(it.element, it.element.Value(), t.Base, old, order)
			}
		}
	}
	return p.scalar(e, text, t.Base, old, order)
}

// named returns the object of a class that has a reg:uid, or nil.
func (p *parser) named(uid string, class *dict.Class) *object {
	for _, o := range p.uids[uid] {
		if o.class.IsA(class) {
			return o
		}
	}
	return nil
}
