package regxml

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// The names in the local extension (ST 2001-1 section 7.7), whose prefix is "this".
// Three end in hexadecimal: a set's key, a property's ID, and a tag that the primer lacks.
const (
	localPrefix = "this:"

	setName          = "Set_"
	propertyName     = "Property_"
	tagName          = "Tag_"
	referenceName    = "Reference"    // a strong reference whose target is missing or shown elsewhere
	packetName       = "Packet"       // a KLV packet that is no local set
	unreferencedName = "Unreferenced" // holds what the Preface does not own
	bytesName        = "bytes"        // an attribute: a value that its type cannot explain
	restName         = "rest"         // an attribute: what an array's element holds beyond its type's size
)

var interchangeObject = dict.UL("060e2b34.027f0101.0d010101.01010100")

func isLocal(e *xmlio.Element, name string) bool {
	return e.Name == xmlio.Name{Space: dict.LocalSpace, Local: name}
}

func isLocalExtension(e *xmlio.Element) bool { return e.Child("SchemeURI").Value() == dict.LocalSpace }

// localName returns a qualified name in the local extension.
func (p *printer) localName(name string) string {
	p.used[dict.Local] = true
	return localPrefix + name
}

func privateSetName(key mxf.UL) string { return setName + hex.EncodeToString(key[:]) }

func privatePropertyName(p mxf.Property) string {
	if p.ID == (mxf.UL{}) {
		return fmt.Sprintf("%s%04x", tagName, p.Tag)
	}
	return propertyName + hex.EncodeToString(p.ID[:])
}

// parsePrivateName fills dst from the digits of a name in the local extension.
func parsePrivateName(dst []byte, e *xmlio.Element, prefix string) bool {
	digits, ok := strings.CutPrefix(e.Name.Local, prefix)
	if !ok || e.Name.Space != dict.LocalSpace || len(digits) != 2*len(dst) {
		return false
	}
	_, err := hex.Decode(dst, []byte(digits))
	return err == nil
}

// localDefinitions are the unknown classes and properties that a document names, in the order met.
type localDefinitions struct {
	classes    []mxf.UL
	properties []mxf.Property
	named      map[string]bool
}

// isNew notes a name, and reports whether this is its first use.
func (l *localDefinitions) isNew(name string) bool {
	if l.named == nil {
		l.named = map[string]bool{}
	}
	seen := l.named[name]
	l.named[name] = true
	return !seen
}

// localExtension writes the meta dictionary that defines them. It cannot know more of a
// property than that it is bytes, so each is an optional DataValue of any object.
func (p *printer) localExtension(l localDefinitions) {
	define := func(element string, id mxf.UL, symbol string, fields ...string) {
		p.start(element)
		mark := p.enter()
		fields = append([]string{"Identification", id.String(), "Symbol", symbol, "Name", symbol}, fields...)
		for i := 0; i < len(fields); i += 2 {
			p.leaf("reg:"+fields[i], fields[i+1])
		}
		p.leave(element, mark)
	}
	p.start("reg:Extension")
	extension := p.enter()
	p.leaf("reg:SchemeID", dict.LocalSpace)
	p.leaf("reg:SchemeURI", dict.LocalSpace)
	p.leaf("reg:PreferredPrefix", "this")
	p.start("reg:MetaDefinitions")
	list := p.enter()
	for _, key := range l.classes {
		define("reg:ClassDefinition", key, privateSetName(key), "ParentClass", interchangeObject.String(), "IsConcrete", "true")
	}
	for _, item := range l.properties {
		tag := (&dict.Property{Tag: item.Tag}).StaticTag()
		define("reg:PropertyDefinition", item.ID, privatePropertyName(item), "Type", dict.DataValueType.String(), "IsOptional", "true",
			"LocalIdentification", strconv.Itoa(int(tag)), "MemberOf", interchangeObject.String())
	}
	p.leave("reg:MetaDefinitions", list)
	p.leave("reg:Extension", extension)
}

// localTags returns the static tags that a document's local extension gives its properties.
func localTags(extension *xmlio.Element) map[mxf.UL]uint16 {
	tags := map[mxf.UL]uint16{}
	for _, e := range extension.Child("MetaDefinitions").All("PropertyDefinition") {
		id, ok := dict.ParseAUID(e.Child("Identification").Value())
		if tag, err := strconv.ParseUint(e.Child("LocalIdentification").Value(), 10, 16); ok && err == nil && tag < dict.FirstDynamicTag {
			tags[id] = uint16(tag)
		}
	}
	return tags
}

// structuralKeys start the keys that a reader takes for the file's own structure, without their version bytes.
var structuralKeys = []string{
	"\x06\x0e\x2b\x34\x02\x7f\x01\x00\x0d\x01\x02\x01", // partition packs, the primer, index tables, the RIP
	"\x06\x0e\x2b\x34\x01\x01\x01\x00\x03\x01\x02\x10", // fill
	"\x06\x0e\x2b\x34\x01\x01\x01\x00\x0d\x01\x05\x09", // generic stream data
	"\x06\x0e\x2b\x34\x01\x02",                         // essence elements
	"\x06\x0e\x2b\x34\x02\x7f\x01\x00\x0d\x01\x03\x01", // system items and encrypted essence
}

// checkNewKey refuses a key that would not be read back as the same kind of header metadata.
func checkNewKey(o *object) error {
	key := o.key.Canonical()
	for _, start := range structuralKeys {
		if strings.HasPrefix(string(key[:]), start) {
			return errorAt(o.element, "%v belongs to the file's structure or essence, not to its header metadata", o.key)
		}
	}
	if !o.packet && o.key.IsLabel() && (o.key[4] != 0x02 || o.key[5] != localSetCoding) {
		return errorAt(o.element, "%v is not the key of a local set, whose fifth and sixth bytes are 02 53", o.key)
	}
	return nil
}
