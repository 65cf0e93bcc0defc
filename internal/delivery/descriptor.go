package delivery

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

const registers = "http://www.smpte-ra.org/reg/"

// registered reports whether an element is in a namespace of the SMPTE registers.
// Unregistered metadata is never embedded, because other tools leave it out
// of the descriptor that they compare a CPL with.
func registered(e *xmlio.Element) bool {
	return strings.HasPrefix(e.Name.Space, registers)
}

func registeredChildren(e *xmlio.Element) []*xmlio.Element {
	return slices.DeleteFunc(slices.Clone(e.Children), func(c *xmlio.Element) bool { return !registered(c) })
}

// descriptor returns the root of the track's Reg-XML fragment, or nil if it has none.
func (t Track) descriptor() (*xmlio.Element, error) {
	if len(t.Descriptor) == 0 {
		return nil, nil
	}
	document, err := xmlio.Parse(t.Descriptor)
	if err != nil {
		return nil, fmt.Errorf("%s: the essence descriptor: %s", t.Path, err.Error())
	}
	if !registered(document.Root) {
		return nil, nil
	}
	return document.Root, nil
}

// embed copies Reg-XML for a place below parent, which may be nil. It uses the
// prefixes in scope there, and declares those that it lacks.
func embed(source, parent *xmlio.Element) *etree.Element {
	scope := map[string]string{}
	for e := parent; e != nil; e = e.Parent {
		for _, b := range e.Bindings {
			if _, shadowed := scope[b.Prefix]; !shadowed {
				scope[b.Prefix] = b.Space
			}
		}
	}
	prefixes := map[string]string{"http://www.w3.org/XML/1998/namespace": "xml"}
	for _, prefix := range slices.Sorted(maps.Keys(scope)) {
		prefixes[scope[prefix]] = prefix
	}
	top := etree.NewElement("")
	prefixFor := func(space string, attribute bool) string {
		if prefix, ok := prefixes[space]; ok && (prefix != "" || !attribute) {
			return prefix
		}
		for n := 0; ; n++ {
			if prefix := fmt.Sprintf("r%d", n); scope[prefix] == "" {
				scope[prefix], prefixes[space] = space, prefix
				top.CreateAttr("xmlns:"+prefix, space)
				return prefix
			}
		}
	}
	var fill func(to *etree.Element, from *xmlio.Element)
	fill = func(to *etree.Element, from *xmlio.Element) {
		to.Space, to.Tag = prefixFor(from.Name.Space, false), from.Name.Local
		for _, a := range from.Attrs {
			switch {
			case a.Name.Local == "path" || a.Name.Local == "uid": // these place a fragment in its file
			case a.Name.Space == "":
				to.CreateAttr(a.Name.Local, a.Value)
			default:
				to.CreateAttr(prefixFor(a.Name.Space, true)+":"+a.Name.Local, a.Value)
			}
		}
		if len(from.Children) == 0 && from.Text != "" {
			to.SetText(from.Text)
		}
		for _, c := range registeredChildren(from) {
			fill(to.CreateElement(""), c)
		}
	}
	fill(top, source)
	return top
}

// A Difference is a place where a CPL's copy of a descriptor departs from the file's.
type Difference struct {
	Listed, Actual *xmlio.Element // one is nil where the other side alone has the element
	Parent         *xmlio.Element // in the CPL
}

// Name returns that of the element which differs.
func (d Difference) Name() string {
	if d.Actual != nil {
		return d.Actual.Name.Local
	}
	return d.Listed.Name.Local
}

// incidental reports whether the difference says nothing about the encoding:
// track files that share one descriptor differ in these.
func (d Difference) incidental() bool {
	return d.Name() == "InstanceID" || d.Name() == "EssenceLength" || d.Name() == "LinkedGenerationID"
}

// OtherClass reports whether both sides have an element here, and those are of different classes.
func (d Difference) OtherClass() bool {
	return d.Listed != nil && d.Actual != nil && symbol(d.Listed) != symbol(d.Actual)
}

// Differences returns where the clip's copy of a descriptor says other things of the encoding than its track file does.
func (c Clip) Differences(file *Track) ([]Difference, error) {
	listed := c.Descriptor()
	actual, err := file.descriptor()
	if listed == nil || actual == nil {
		return nil, err
	}
	return slices.DeleteFunc(compare(listed, actual), Difference.incidental), nil
}

// symbol returns an element's name without its class's, which some dictionaries put before it.
func symbol(e *xmlio.Element) string {
	if class, name, found := strings.Cut(e.Name.Local, "_"); found && e.Parent != nil && class == e.Parent.Name.Local {
		return name
	}
	return e.Name.Local
}

// compare returns the differences in meaning between two pieces of Reg-XML.
func compare(listed, actual *xmlio.Element) []Difference {
	whole := []Difference{{listed, actual, listed.Parent}}
	switch hasListed, hasActual := len(registeredChildren(listed)) > 0, len(registeredChildren(actual)) > 0; {
	case symbol(listed) != symbol(actual):
		return whole
	case hasListed != hasActual && sameValue(labelIn(listed), labelIn(actual)) && labelIn(listed) != "":
	case hasListed, hasActual && len(listed.Children) > 0:
		return compareChildren(listed, actual)
	case hasActual || !sameValue(listed.Value(), actual.Value()):
		return whole
	}
	return nil
}

// labelIn returns an element's value, or as a URN the label that some dictionaries show as its 16 bytes.
func labelIn(e *xmlio.Element) string {
	octets := e.All("UInt8")
	if len(octets) != 16 {
		return e.Value()
	}
	var label [16]byte
	for i, octet := range octets {
		label[i] = byte(NumberOf(octet, 0))
	}
	return fmt.Sprintf("urn:smpte:ul:%x.%x.%x.%x", label[:4], label[4:8], label[8:12], label[12:])
}

func compareChildren(listed, actual *xmlio.Element) []Difference {
	wanted := registeredChildren(actual)
	partners, unpaired := pair(registeredChildren(listed), wanted)
	var found []Difference
	for i, a := range wanted {
		if partners[i] == nil {
			found = append(found, Difference{nil, a, listed})
		} else {
			found = append(found, compare(partners[i], a)...)
		}
	}
	for _, l := range unpaired {
		found = append(found, Difference{l, nil, listed})
	}
	return found
}

var (
	caselessValue = lazy.Regexp(`(?i)^(urn:(uuid|smpte):.*|true|false|([0-9a-f]{2}){4,})$`)
	numericValue  = lazy.Regexp(`^(-?(0|[1-9][0-9]{0,19})(/[1-9][0-9]{0,19})?|0x[0-9a-fA-F]{1,16})$`)
	labelValue    = lazy.Regexp(`(?i)^(urn:smpte:ul:060e2b34\.[0-9a-f]{6})[0-9a-f]{2}(\..*)$`)
	truthValues   = map[string]string{"true": "1", "false": "0"}
)

// sameValue compares values across the spellings that Reg-XML writers use.
func sameValue(a, b string) bool { return a == b || normalValue(a) == normalValue(b) }

func normalValue(value string) string {
	if numericValue().MatchString(value) {
		if n, ok := new(big.Rat).SetString(value); ok {
			return n.RatString()
		}
	}
	if !caselessValue().MatchString(value) {
		return value
	}
	value = strings.ToLower(value)
	if digit, ok := truthValues[value]; ok {
		return digit
	}
	// Byte 8 of a label is the version of the register, not part of its meaning.
	return labelValue().ReplaceAllString(value, "${1}00${2}")
}
