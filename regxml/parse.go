package regxml

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// A parser reads property values from XML (ST 2001-1 section 8.7). Its methods take the
// old value, or nil, and store the new one in the same way as far as they can.
type parser struct {
	model      *dict.Model
	document   *xmlio.Document
	uids       map[string][]*object  // by reg:uid, one for each class
	entities   map[string]string     // stream locations
	terminates func(*dict.Type) bool // whether a new string gets a terminator
	quiet      bool                  // nobody will read the errors, so they need no advice

	refusesRepeats bool // in a set, beyond those that it had
}

func isEmpty(e *xmlio.Element) bool { return len(e.Children) == 0 && e.Value() == "" }

func holdsOnlyElements(e *xmlio.Element) error {
	if text := e.Value(); text != "" {
		return errorAt(e, "holds elements, not the text %s", quote(text))
	}
	return nil
}

func holdsOnlyText(e *xmlio.Element) error {
	if len(e.Children) > 0 {
		return errorAt(e, "holds text, not the element %s; a literal < is written &lt;", e.Children[0].Name.Local)
	}
	return nil
}

func (p *parser) value(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	switch t.Form {
	case dict.FormRecord, dict.FormFixedArray, dict.FormBatch, dict.FormStringArray:
		if err := holdsOnlyElements(e); err != nil {
			return nil, err
		}
		switch t.Form {
		case dict.FormRecord:
			return p.record(e, t, old, order)
		case dict.FormStringArray:
			return p.stringArray(e, t, old, order)
		}
		return p.array(e, t, old, order)
	case dict.FormIndirect, dict.FormOpaque:
		return p.indirect(e, t, old)
	case dict.FormStream:
		return p.stream(e)
	}
	if err := holdsOnlyText(e); err != nil {
		return nil, err
	}
	switch t.Form {
	case dict.FormCharacter:
		return p.character(e, t, old, order)
	case dict.FormString:
		return p.string(e, t, old, order)
	case dict.FormWeak:
		return p.weak(e, t, old, order)
	}
	return p.scalar(e, e.Value(), t, old, order)
}

func (p *parser) scalar(e *xmlio.Element, text string, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	var (
		v      []byte
		ok     bool
		advice string
	)
	switch t.Form {
	case dict.FormInteger:
		n, ok := parseInteger(text, t.Size, t.Signed)
		if ok {
			return storeInteger(t, n, old, order), nil
		}
		if text != "" && strings.Trim(text, "+-0123456789") == "" {
			low, high := integerRange(t.Size, t.Signed)
			advice = ", which is from " + low + " to " + high
		}
	case dict.FormEnumeration:
		return enumeration(e, text, t, old, order)
	case dict.FormAUID:
		return p.auid(e, text, t, old)
	case dict.FormDataValue:
		return readHex(e)
	case dict.FormIntegerString:
		return p.integerString(e, t, old, order)
	case dict.FormUUID:
		id, err := parseUUID(e, text)
		id = inOrder(id, order)
		return id[:], err
	case dict.FormFloat:
		var bits uint64
		bits, ok = parseFloat(text, t.Size)
		v = appendInteger(nil, bits, t.Size, order)
	case dict.FormPackageID:
		v = make([]byte, t.Size)
		ok, advice = dict.ParseDotted(v, text, umidURN), ": "+umidURN+" and eight groups of eight hexadecimal digits"
	case dict.FormRational:
		numerator, denominator, found := strings.Cut(text, "/")
		if !found {
			denominator = "1"
		}
		v, ok = parsePair(numerator, denominator, t.Size/2, true, order)
		advice = " such as 24000/1001"
	case dict.FormVersion:
		major, minor, _ := strings.Cut(text, ".")
		v, ok = parsePair(major, minor, t.Size/2, strings.Contains(text, "-"), order)
		advice = " such as 1.3"
	case dict.FormDate, dict.FormTime, dict.FormTimeStamp:
		v, ok = timeForms[t.Form].parse(text, order)
		advice = " such as " + timeForms[t.Form].example
	}
	if !ok {
		return nil, notA(e, text, t.Symbol, advice)
	}
	return v, nil
}

// enumeration reads rule 5.2, and a number for a value that has no name.
func enumeration(e *xmlio.Element, text string, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	for _, f := range t.Facets {
		// XML Schema spells its own Booleans in lower case.
		if f.Name == text || t.Symbol == "Boolean" && strings.EqualFold(f.Name, text) {
			return storeInteger(t, uint64(f.Value), old, order), nil
		}
	}
	if n, ok := parseInteger(text, t.Size, isSigned(t)); ok {
		return storeInteger(t, n, old, order), nil
	}
	// This is all that regxmllib says of such a value.
	if n, ok := integerOf(t, old, order); ok && text == "UNDEFINED" && elementName(t, n) == "" {
		return old, nil
	}
	const fewEnoughToList = 10
	names := namesOf(slices.Values(t.Facets), func(f dict.Facet) string { return f.Name })
	advice := didYouMean(text, names)
	if advice == "" && len(t.Facets) <= fewEnoughToList {
		advice = "; use " + strings.Join(slices.Collect(names), ", ")
	}
	return nil, notA(e, text, t.Symbol, advice)
}

// readHex reads rule 5.14.2.
func readHex(e *xmlio.Element) ([]byte, error) {
	if err := holdsOnlyText(e); err != nil {
		return nil, err
	}
	return parseHex(e, e.Value())
}

func parseHex(e *xmlio.Element, text string) ([]byte, error) {
	v, err := hex.DecodeString(strings.Join(strings.FieldsFunc(text, isSpace), ""))
	if err != nil {
		return nil, notA(e, text, "list of bytes, each two hexadecimal digits", "")
	}
	return append([]byte{}, v...), nil
}

// integerString reads rule 5.12.1.
func (p *parser) integerString(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	var v []byte
	for word := range strings.FieldsSeq(e.Text) {
		n, ok := parseInteger(word, t.Base.Size, t.Base.Signed)
		if !ok || n == 0 {
			return nil, notA(e, word, t.Base.Symbol, " other than zero, which ends the string")
		}
		v = appendInteger(v, n, t.Base.Size, order)
	}
	_, tail := cutString(old, t.Base.Size)
	if old == nil {
		tail = make([]byte, t.Base.Size)
	}
	return append(v, tail...), nil
}

// record reads rule 5.8. Members may come in any order, and in either case of the standard's own examples.
func (p *parser) record(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	members := make([]*xmlio.Element, len(t.Facets))
	for _, child := range e.Children {
		i := slices.IndexFunc(t.Facets, func(f dict.Facet) bool { return strings.EqualFold(f.Name, child.Name.Local) })
		if i < 0 {
			names := namesOf(slices.Values(t.Facets), func(f dict.Facet) string { return t.Scheme.Qualify(f.Name) })
			return nil, errorAt(child, "is not a member of %s%s", t.Symbol, didYouMean(child.Name.Local, names))
		}
		if members[i] != nil {
			return nil, errorAt(child, "is given twice; it is also on line %d", members[i].Line)
		}
		members[i] = child
	}
	var v []byte
	was := splitRecord(t, old)
	for i, f := range t.Facets {
		if members[i] == nil {
			return nil, errorAt(e, "lacks its member %s", t.Scheme.Qualify(f.Name))
		}
		var hint []byte
		if was != nil {
			hint = was[i]
		}
		member, err := p.value(members[i], f.Type, hint, order)
		if err != nil {
			return nil, err
		}
		v = append(v, member...)
	}
	return v, nil
}

// element reads one element of an array. It may be named after the declared type or after what that renames.
func (p *parser) element(e *xmlio.Element, array *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	names := func(t *dict.Type) bool { return e.Name.Local == t.Symbol || p.model.TypeNamed(e.Name) == t }
	if !names(array.Base) && !names(p.model.Type(array.BaseID)) {
		return nil, errorAt(e, "%s holds %s elements", e.Parent.Name.Local, array.Base.QName)
	}
	old, rest := cutElement(array, old)
	v, err := p.value(e, array.Base, old, order)
	if digits, ok := e.Attr(restName); ok && err == nil && array.Form == dict.FormBatch && array.Base.Size > 0 {
		rest, err = parseHex(e, digits)
	}
	return slices.Concat(v, rest), err
}

// array reads rules 5.4.2, 5.10.2 and 5.14.
func (p *parser) array(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	if t.Form == dict.FormFixedArray && len(e.Children) != t.Count {
		return nil, errorAt(e, "needs %d %s elements, not %d", t.Count, t.Base.QName, len(e.Children))
	}
	was, _ := splitArray(t, old, order)
	repeats := map[string]int{}
	for _, element := range was {
		repeats[string(element)]--
	}
	var v []byte
	seen := map[string]bool{}
	for i, child := range e.Children {
		var hint []byte
		if len(was) > 0 {
			hint = was[min(i, len(was)-1)]
		}
		element, err := p.element(child, t, hint, order)
		switch repeats[string(element)]++; {
		case err != nil:
			return nil, err
		case len(element) == 0 || len(v) != i*len(element):
			return nil, errorAt(child, "the elements of %s must all take the same number of bytes, and at least one", e.Name.Local)
		case t.Kind == dict.KindSet && p.refusesRepeats && seen[string(element)] && repeats[string(element)] > 0:
			return nil, errorAt(child, "%s is a set, and already holds this value", e.Name.Local)
		}
		v, seen[string(element)] = append(v, element...), true
	}
	if t.Form == dict.FormFixedArray {
		return v, nil
	}
	return joinBatch(t, len(e.Children), v, old, order), nil
}
