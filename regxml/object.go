package regxml

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// localSetCoding is the byte of a group's key that announces two-byte tags and lengths.
const localSetCoding = 0x53

// An object is a set as a document states it, with its values still unread.
type object struct {
	element *xmlio.Element
	class   *dict.Class // nil if unknown
	key     mxf.UL
	id      uuid.UUID // as stated; once objects are matched, as it will be stored
	items   []*item
	idItem  *item            // the first InstanceID
	absent  []*dict.Property // marked as missing from the file

	packet    bool // it is no local set
	reference bool // it only stands for the set with its id
	loose     bool // nothing owns it

	old  *mxf.Set // the set that it edits, if any
	set  *mxf.Set // the result
	slot int      // its place among the old sets
}

// An item is a property as a document states it.
type item struct {
	element  *xmlio.Element
	def      *dict.Property // nil if it is private
	stored   mxf.Property   // how a new one is stored; with its value, if that is given as bytes
	children []*object
}

func newItem(e *xmlio.Element, def *dict.Property) *item {
	return &item{element: e, def: def, stored: mxf.Property{ID: def.ID, Tag: def.StaticTag()}}
}

func (it *item) isBytes() bool { return it.stored.Value != nil }

func (it *item) holdsObjects() bool { return !it.isBytes() && it.def.Type.HoldsObjects() }

// An outline is the objects of a document.
type outline struct {
	model   *dict.Model
	preface *object
	loose   []*object
	all     []*object // in document order, without references
	uids    map[string][]*object
	tags    map[mxf.UL]uint16

	bare  bool // the document is a Preface alone, as other tools write it
	blind bool // it has no local extension, so it cannot show private metadata

	mayBeOlder bool            // it is blind, and its writer may not have known the recent definitions
	spelled    map[mxf.UL]bool // the classes and properties that it calls by name
}

// readOutline reads rule 2, or a bare Preface.
func readOutline(model *dict.Model, document *xmlio.Document) (*outline, error) {
	root := document.Root
	o := &outline{model: model, uids: map[string][]*object{}, spelled: map[mxf.UL]bool{}, bare: root.Name.Local != "MXF", blind: true}
	parts := []*xmlio.Element{root}
	if !o.bare {
		if err := holdsOnlyElements(root); err != nil {
			return nil, err
		}
		parts = root.Children
	}
	for _, e := range root.Child("Extensions").All("Extension") {
		if isLocalExtension(e) {
			o.blind, o.tags = false, localTags(e)
		}
	}
	o.mayBeOlder = o.blind && mayLackRecent(document)
	var err error
	for _, e := range parts {
		switch {
		case e.Name.Local == "Preface" && o.preface == nil:
			if o.preface, err = o.object(e, nil, 1); err == nil && !o.preface.key.Is(prefaceClass) {
				err = errorAt(e, "is not the Preface of an MXF file")
			}
		case o.bare:
			err = errorAt(e, "the root element must be reg:MXF or aaf:Preface")
		case isLocal(e, unreferencedName) && o.preface != nil:
			var loose []*object
			loose, err = o.objects(e, nil, 1)
			o.loose = append(o.loose, loose...)
		case e != root.Child("Extensions"):
			err = errorAt(e, "reg:MXF holds one reg:Extensions, one aaf:Preface and then this:Unreferenced, and nothing else")
		}
		if err != nil {
			return nil, err
		}
	}
	if o.preface == nil {
		return nil, errorAt(root, "lacks its aaf:Preface")
	}
	return o, nil
}

// objects reads the children of a property that holds objects of a class, or of this:Unreferenced.
func (o *outline) objects(parent *xmlio.Element, of *dict.Class, depth int) ([]*object, error) {
	if err := holdsOnlyElements(parent); err != nil {
		return nil, err
	}
	list := make([]*object, len(parent.Children))
	for i, e := range parent.Children {
		var err error
		switch {
		case of != nil && isLocal(e, referenceName):
			list[i] = &object{element: e, reference: true}
			list[i].id, err = parseUUID(e, e.Value())
		case of == nil && isLocal(e, packetName):
			list[i], err = o.packet(e)
		default:
			list[i], err = o.object(e, of, depth)
		}
		if err != nil {
			return nil, err
		}
		list[i].loose = of == nil
	}
	return list, nil
}

func (o *outline) packet(e *xmlio.Element) (*object, error) {
	text, _ := e.Attr("key")
	key, ok := dict.ParseAUID(strings.Trim(text, spaces))
	if !ok {
		return nil, errorAt(e, "needs a key attribute that holds a URN")
	}
	packet := &object{element: e, key: key, packet: true}
	o.all = append(o.all, packet)
	return packet, nil
}

// object reads rule 3.
func (o *outline) object(e *xmlio.Element, of *dict.Class, depth int) (*object, error) {
	if depth > maxDepth {
		return nil, errorAt(e, "passes the limit of %d objects within one another", maxDepth)
	}
	obj := &object{element: e, class: o.model.ClassNamed(e.Name)}
	switch {
	case obj.class != nil:
		o.note(&obj.class.Definition)
		if obj.key = obj.class.ID; obj.key.IsLabel() {
			obj.key[5] = localSetCoding
		}
	case parsePrivateName(obj.key[:], e, setName):
		obj.class = o.model.Class(obj.key)
		obj.absent = unmarked(obj.class)
	default:
		return nil, o.unknownClass(e, of)
	}
	o.all = append(o.all, obj)
	if uid, ok := e.Attr("uid"); ok {
		uid = strings.Trim(uid, spaces)
		if !slices.ContainsFunc(o.uids[uid], func(other *object) bool { return other.class == obj.class }) {
			o.uids[uid] = append(o.uids[uid], obj)
		}
	}
	if err := holdsOnlyElements(e); err != nil {
		return nil, err
	}
	for _, child := range e.Children {
		var err error
		if child.Name.Space == dict.LocalSpace {
			err = o.private(obj, child)
		} else {
			err = o.item(obj, child, depth)
		}
		if err != nil {
			return nil, err
		}
	}
	return obj, nil
}

// item reads rule 4. Content counts for more than the attributes that mark a missing or malformed value.
func (o *outline) item(obj *object, e *xmlio.Element, depth int) (err error) {
	def := o.model.PropertyNamed(obj.class, e.Name)
	if def == nil {
		return o.unknownProperty(e, obj.class)
	}
	o.note(&def.Definition)
	it := newItem(e, def)
	digits, hasBytes := e.Attr(bytesName)
	switch {
	case hasBytes && isEmpty(e):
		it.stored.Value, err = parseHex(e, digits)
	case isTrue(e, "nil") && isEmpty(e):
		if !slices.Contains(obj.absent, def) {
			obj.absent = append(obj.absent, def)
		}
		return nil
	case def.Type.HoldsObjects():
		it.children, err = o.objects(e, def.Type.Target, depth+1)
	}
	if def.ID.Is(instanceIDProperty) && obj.idItem == nil && err == nil {
		if !it.isBytes() && isEmpty(e) {
			return nil
		}
		if obj.idItem = it; !it.isBytes() {
			obj.id, err = parseUUID(e, e.Value())
		} else if len(it.stored.Value) == len(obj.id) {
			obj.id = uuid.UUID(it.stored.Value)
		}
	}
	obj.items = append(obj.items, it)
	return err
}

func (o *outline) private(obj *object, e *xmlio.Element) (err error) {
	it, tag := &item{element: e}, make([]byte, 2)
	switch {
	case parsePrivateName(it.stored.ID[:], e, propertyName) && it.stored.ID != mxf.UL{}:
		it.stored.Tag = o.tags[it.stored.ID]
	case parsePrivateName(tag, e, tagName):
		it.stored = mxf.Property{Tag: be.Uint16(tag)}
	default:
		return badPrivateName(e)
	}
	it.stored.Value, err = readHex(e)
	obj.items = append(obj.items, it)
	return err
}

func badPrivateName(e *xmlio.Element) error {
	return errorAt(e, "a private property is named %s and the 32 hexadecimal digits of its ID", localPrefix+propertyName)
}

func (o *outline) unknownClass(e *xmlio.Element, of *dict.Class) error {
	for _, c := range o.model.Classes {
		if c.Symbol == e.Name.Local {
			return wrongNamespace(e, &c.Definition)
		}
	}
	names := namesOf(slices.Values(o.model.Classes), func(c *dict.Class) string {
		if !c.Concrete || of != nil && !c.IsA(of) {
			return ""
		}
		return c.QName
	})
	return errorAt(e, "is not a class%s", didYouMean(e.Name.Local, names))
}

func (o *outline) unknownProperty(e *xmlio.Element, class *dict.Class) error {
	if class == nil {
		return errorAt(e, "is not a property%s", didYouMean(e.Name.Local, namesOf(slices.Values(o.model.Properties), qualifiedName)))
	}
	for p := range class.Members() {
		if p.Symbol == e.Name.Local {
			return wrongNamespace(e, &p.Definition)
		}
	}
	return notAMember(e, class)
}

func notAMember(e *xmlio.Element, class *dict.Class) error {
	return errorAt(e, "is not a property of %s%s", class.Symbol, didYouMean(e.Name.Local, namesOf(class.Members(), qualifiedName)))
}

func qualifiedName(p *dict.Property) string { return p.QName }

func wrongNamespace(e *xmlio.Element, d *dict.Definition) error {
	return errorAt(e, "is in the wrong namespace; write %s, with %s=%q", d.QName, d.Scheme.Declaration(), d.Space)
}
