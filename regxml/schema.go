package regxml

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/beevik/etree"

	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// WriteSchemas writes the data model into a folder, which it creates:
//
//   - mxf.xsd, with the schemas that it imports, validates what Marshal writes;
//   - strict/mxf.xsd also wants each required property, and no property twice or
//     private, as ST 2001-1 section 9 does;
//   - dictionaries/ holds a meta dictionary for each namespace, which Load reads.
func (d *Dictionary) WriteSchemas(dir string) error {
	files := map[string]*etree.Element{}
	for folder, strict := range map[string]bool{"": false, "strict": true} {
		files[filepath.Join(folder, "mxf.xsd")] = entrySchema()
		for i, root := range newSchemas(d.model, strict) {
			if s := d.model.Schemes[i]; root != nil {
				files[filepath.Join(folder, schemaFile(s))] = root
			}
		}
	}
	for _, s := range d.model.Schemes {
		if s.Index < dict.Local || s.Index > dict.Link {
			root := d.model.Extension(s, "", false)
			root.CreateAttr("xmlns", dict.MetaSpace)
			files[filepath.Join("dictionaries", fileStem(s)+".xml")] = root
		}
	}
	for name, root := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, serialize(root), 0o666); err != nil {
			return err
		}
	}
	return nil
}

func fileStem(s *dict.Scheme) string { return cmp.Or(s.Prefix, "element") }

func schemaFile(s *dict.Scheme) string { return fileStem(s) + ".xsd" }

// entrySchema imports all others. Nothing imports it: xmllint warns of a file that it reaches by two spellings.
func entrySchema() *etree.Element {
	root := etree.NewElement("xs:schema")
	root.CreateAttr("xmlns:xs", schemaSpace)
	xs(root, "import", "namespace", dict.GroupsSpace, "schemaLocation", "reg.xsd")
	return root
}

const schemaSpace = "http://www.w3.org/2001/XMLSchema"

// xs adds an element of XML Schema, with attributes as names and values in turn.
func xs(parent *etree.Element, name string, attributes ...string) *etree.Element {
	e := parent.CreateElement("xs:" + name)
	for i := 0; i < len(attributes); i += 2 {
		e.CreateAttr(attributes[i], attributes[i+1])
	}
	return e
}

// schemas writes the model mapping rules of ST 2001-1 section 9.
type schemas struct {
	model    *dict.Model
	strict   bool
	roots    []*etree.Element // by scheme
	declared map[string]bool  // the global elements
}

// newSchemas returns a schema for each scheme, and nil for the one that XML Schema itself defines.
func newSchemas(model *dict.Model, strict bool) []*etree.Element {
	w := schemas{model, strict, make([]*etree.Element, len(model.Schemes)), map[string]bool{}}
	for i, s := range model.Schemes {
		if i != dict.Instance {
			w.roots[i] = w.schema(s)
		}
	}
	w.baseline()
	w.localExtension()
	xs(w.roots[dict.Link], "attribute", "name", "href", "type", "xs:anyURI")
	for _, c := range model.Classes {
		w.class(c)
	}
	for _, p := range model.Properties {
		if w.declares(&p.Definition) {
			xs(w.roots[p.Scheme.Index], "element", "name", p.Symbol, "type", p.Type.QName, "nillable", "true")
			if model.Type(p.Type.ID) == nil {
				w.typ(p.Type) // rule 5.1's, which no register has
			}
		}
	}
	for _, t := range model.Types {
		w.typ(t)
	}
	return w.roots
}

// declares reports whether a definition is the first to need a global element of its name.
func (w schemas) declares(d *dict.Definition) bool {
	isNew := !w.declared[d.QName]
	w.declared[d.QName] = true
	return isNew
}

func (w schemas) schema(own *dict.Scheme) *etree.Element {
	root := etree.NewElement("xs:schema")
	root.CreateAttr("xmlns:xs", schemaSpace)
	root.CreateAttr("targetNamespace", own.URI)
	root.CreateAttr("elementFormDefault", "qualified")
	root.CreateAttr("attributeFormDefault", "unqualified")
	for _, s := range w.model.Schemes {
		if s.Index == dict.Instance {
			continue
		}
		root.CreateAttr(s.Declaration(), s.URI)
		if s != own {
			xs(root, "import", "namespace", s.URI, "schemaLocation", schemaFile(s))
		}
	}
	return root
}

// baseline writes rules 1 to 3.
func (w schemas) baseline() {
	root := w.roots[dict.Groups]
	simpleType(root, "TargetType", "xs:token")
	simpleType(root, "HexByteArrayType", "xs:string", `(\s*[0-9a-fA-F]{2})*\s*`)
	labels := simpleType(root, "LabelSymbolType", "xs:token")
	for _, l := range w.model.Labels {
		xs(labels, "enumeration", "value", l.Symbol)
	}
	for _, a := range [][2]string{{"uid", "reg:TargetType"}, {"actualType", "reg:TargetType"}, {"stream", "xs:ENTITY"}, {"escaped", "xs:boolean"}, {"path", "xs:string"}} {
		xs(root, "attribute", "name", a[0], "type", a[1])
	}
	orders := xs(xs(xs(root, "attribute", "name", "byteOrder"), "simpleType"), "restriction", "base", "xs:token")
	xs(orders, "enumeration", "value", "BigEndian")
	xs(orders, "enumeration", "value", "LittleEndian")

	extension := xs(xs(xs(root, "element", "name", "Extension"), "complexType"), "all")
	xs(extension, "element", "name", "SchemeID", "type", "xs:anyURI")
	xs(extension, "element", "name", "SchemeURI", "type", "xs:anyURI")
	xs(extension, "element", "name", "PreferredPrefix", "type", "xs:NCName", "minOccurs", "0")
	xs(extension, "element", "name", "Description", "type", "xs:string", "minOccurs", "0")
	anyElements(xs(xs(extension, "element", "name", "MetaDefinitions", "minOccurs", "0"), "complexType"), "skip")

	mxf := xs(root, "element", "name", "MXF")
	content := xs(mxf, "complexType")
	parts := xs(content, "sequence")
	extensions := xs(xs(xs(parts, "element", "name", "Extensions", "minOccurs", "0"), "complexType"), "sequence")
	xs(extensions, "element", "ref", "reg:Extension", "minOccurs", "0", "maxOccurs", "unbounded")
	xs(parts, "element", "ref", "aaf:Preface")
	if !w.strict {
		xs(parts, "element", "ref", localPrefix+unreferencedName, "minOccurs", "0")
	}
	xs(content, "attribute", "name", "version", "type", "type:VersionType"+textSuffix, "use", "required")
	for _, field := range []string{"SchemeID", "SchemeURI"} {
		unique := xs(mxf, "unique", "name", "_U_MD"+field)
		xs(unique, "selector", "xpath", "reg:Extensions/reg:Extension")
		xs(unique, "field", "xpath", "reg:"+field)
	}
}

func anyElements(complexType *etree.Element, process string) {
	xs(xs(complexType, "sequence"), "any", "processContents", process, "minOccurs", "0", "maxOccurs", "unbounded")
}

func (w schemas) localExtension() {
	root := w.roots[dict.Local]
	marks := xs(root, "attributeGroup", "name", "Bytes")
	for _, name := range []string{bytesName, restName} {
		xs(root, "attribute", "name", name, "type", "reg:HexByteArrayType")
		xs(marks, "attribute", "ref", localPrefix+name)
	}
	xs(root, "element", "name", referenceName, "type", "type:UUID")
	anyElements(xs(xs(root, "element", "name", unreferencedName), "complexType"), "lax")
	packet := xs(xs(xs(root, "element", "name", packetName), "complexType"), "simpleContent")
	xs(xs(packet, "extension", "base", "reg:HexByteArrayType"), "attribute", "name", "key", "type", "xs:anyURI", "use", "required")
}

// orPrivate lets a choice be anything of the local extension.
func (w schemas) orPrivate(choice *etree.Element) {
	if !w.strict {
		xs(choice, "any", "namespace", dict.LocalSpace, "processContents", "lax")
	}
}

// class writes rule 4. Its xs:all can hold neither private properties nor the
// repeats that real files have, so only the strict schemas use it.
func (w schemas) class(c *dict.Class) {
	if !w.declares(&c.Definition) {
		return
	}
	content := xs(xs(w.roots[c.Scheme.Index], "element", "name", c.Symbol, "abstract", strconv.FormatBool(!c.Concrete)), "complexType")
	var group *etree.Element
	if w.strict {
		group = xs(content, "all")
	} else {
		group = xs(content, "choice", "minOccurs", "0", "maxOccurs", "unbounded")
	}
	for p := range c.Members() {
		if w.model.Property(c, p.ID) == p {
			if e := xs(group, "element", "ref", p.QName); w.strict && p.Optional {
				e.CreateAttr("minOccurs", "0")
			}
		}
	}
	// The register gives some classes no InstanceID, which a strong reference in MXF needs.
	if id := w.model.Property(c, instanceIDProperty); id != nil && id.For(c) == nil {
		xs(group, "element", "ref", id.QName, "minOccurs", "0")
	}
	w.orPrivate(group)
	if uid := xs(content, "attribute", "ref", "reg:uid"); w.strict && c.Key() != nil && !c.Key().Optional {
		uid.CreateAttr("use", "required")
	}
	xs(content, "attribute", "ref", "reg:path")
}

// textSuffix names the simple type within a type, which is complex so that it can have the local extension's attributes.
const textSuffix = ".Text"

// typ writes rule 6.
func (w schemas) typ(t *dict.Type) {
	root := w.roots[t.Scheme.Index]
	if !t.Actual.HoldsObjects() && w.declares(&t.Definition) {
		xs(root, "element", "name", t.Symbol, "type", t.QName)
	}
	content := xs(root, "complexType", "name", t.Symbol)
	if t.Actual != t {
		xs(xs(content, "complexContent"), "extension", "base", t.Actual.QName)
		return
	}
	var attributes []string
	switch t.Form {
	case dict.FormRecord:
		members := xs(content, "sequence")
		for _, f := range t.Facets {
			xs(members, "element", "name", f.Name, "type", f.Type.QName)
		}
	case dict.FormStrong, dict.FormFixedArray, dict.FormBatch, dict.FormStringArray:
		w.elements(content, t)
	case dict.FormIndirect:
		content.CreateAttr("mixed", "true")
		anyElements(content, "skip")
		attributes = []string{"reg:actualType", "reg:byteOrder", "reg:escaped", "xlink:href", "reg:stream"}
	case dict.FormStream:
		attributes = []string{"reg:stream", "xlink:href", "reg:byteOrder"}
	case dict.FormCharacter, dict.FormString:
		content, attributes = xs(xs(content, "simpleContent"), "extension", "base", "xs:string"), []string{"reg:escaped"}
	case dict.FormOpaque:
		content, attributes = xs(xs(content, "simpleContent"), "extension", "base", "reg:HexByteArrayType"), []string{"reg:actualType", "reg:byteOrder"}
	default:
		w.text(root, t)
		content = xs(xs(content, "simpleContent"), "extension", "base", t.QName+textSuffix)
	}
	for _, name := range attributes {
		xs(content, "attribute", "ref", name)
	}
	if !w.strict {
		xs(content, "attributeGroup", "ref", localPrefix+"Bytes")
	}
}

func (w schemas) elements(content *etree.Element, t *dict.Type) {
	least, most := "0", "unbounded"
	if t.Size > 0 {
		least = strconv.Itoa(max(t.Count, 1))
		most = least
	}
	choice := xs(content, "choice", "minOccurs", least, "maxOccurs", most)
	if !t.HoldsObjects() {
		xs(choice, "element", "ref", t.Base.QName)
		return
	}
	for _, c := range w.model.Classes {
		if c.Concrete && c.IsA(t.Target) {
			xs(choice, "element", "ref", c.QName)
		}
	}
	w.orPrivate(choice)
}

// simpleType adds a restriction to patterns, and returns it. The name may be empty.
func simpleType(parent *etree.Element, name, base string, patterns ...string) *etree.Element {
	e := xs(parent, "simpleType")
	if name != "" {
		e.CreateAttr("name", name)
	}
	restriction := xs(e, "restriction", "base", base)
	for _, pattern := range patterns {
		xs(restriction, "pattern", "value", pattern)
	}
	return restriction
}

const (
	hexDigit    = `[0-9a-fA-F]`
	uuidPattern = `urn:uuid:` + hexDigit + `{8}-(` + hexDigit + `{4}-){3}` + hexDigit + `{12}`
	zonePattern = `.+(((\+|\-)\d\d:\d\d)|Z)`
)

// text writes the simple type of a form that is plain text.
func (w schemas) text(root *etree.Element, t *dict.Type) {
	union := xs(xs(root, "simpleType", "name", t.Symbol+textSuffix), "union")
	either := func(base string, patterns ...string) *etree.Element { return simpleType(union, "", base, patterns...) }
	switch t.Form {
	case dict.FormInteger, dict.FormEnumeration:
		if len(t.Facets) > 0 {
			names := either("xs:token")
			for _, f := range t.Facets {
				xs(names, "enumeration", "value", f.Name)
			}
		}
		if len(t.Facets) == 0 || !w.strict {
			low, high := integerRange(t.Size, isSigned(t))
			number := either("xs:integer")
			xs(number, "minInclusive", "value", low)
			xs(number, "maxInclusive", "value", high)
			either("xs:token", fmt.Sprintf("0x%s{1,%d}", hexDigit, 2*t.Size))
		}
	case dict.FormAUID:
		either("xs:token", `urn:smpte:ul:(`+hexDigit+`{8}\.){3}`+hexDigit+`{8}`, uuidPattern, `\S+:\S+ \S+`)
		either("reg:LabelSymbolType")
	case dict.FormDate, dict.FormTime, dict.FormTimeStamp:
		either(timeForms[t.Form].schemaType, zonePattern)
		either("xs:token", timeForms[t.Form].unknown)
	case dict.FormFloat:
		either("xs:double")
	case dict.FormUUID:
		either("xs:token", uuidPattern)
	case dict.FormPackageID:
		either("xs:token", umidURN+`(`+hexDigit+`{8}\.){7}`+hexDigit+`{8}`)
	case dict.FormRational:
		either("xs:token", `\-?\d{1,10}(/\-?\d{1,10})?`)
	case dict.FormVersion:
		either("xs:token", `\-?\d{1,3}\.\-?\d{1,3}`)
	case dict.FormIntegerString:
		either("xs:token", `((\-?\d+|0x`+hexDigit+`+)( (\-?\d+|0x`+hexDigit+`+))*)?`)
	case dict.FormDataValue:
		either("reg:HexByteArrayType")
	case dict.FormWeak:
		either("reg:TargetType")
	}
}
