package regxml

import (
	"fmt"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// Dictionary is a Reg-XML data model: classes, properties, types and labels.
// It does not change, and is safe for concurrent use.
type Dictionary struct {
	model *dict.Model
	added dict.Definitions // on top of the built-in table, unlinked
}

var builtin = sync.OnceValue(func() *Dictionary { return link() })

// Builtin returns the dictionary that was derived from the SMPTE registers.
func Builtin() *Dictionary { return builtin() }

func link(sources ...*dict.Definitions) *Dictionary {
	var added dict.Definitions
	for _, definitions := range sources {
		added.Add(definitions)
	}
	all := dict.Builtin()
	all.Add(&added)
	return &Dictionary{model: dict.NewModel(all), added: added}
}

// Load returns the built-in dictionary with the definitions at each path added: a meta
// dictionary XML file, or a folder of SMPTE registers. Later definitions replace earlier ones.
func Load(paths ...string) (*Dictionary, error) {
	if len(paths) == 0 {
		return Builtin(), nil
	}
	sources, isRegisters := make([]*dict.Definitions, len(paths)), make([]bool, len(paths))
	for i, path := range paths {
		var err error
		if sources[i], isRegisters[i], err = dict.Read(path); err != nil {
			return nil, err
		}
		for def := range sources[i].All() {
			def.Vendor = !isRegisters[i] && !isBaseline(def)
		}
	}
	d := link(sources...)
	// Registers are known to hold loose ends. One must not displace a built-in definition that works.
	displaces := func(def *dict.Definition) bool { return !d.knows(def.ID) && Builtin().knows(def.ID) }
	lost := false
	for i, definitions := range sources {
		if isRegisters[i] && definitions.DeleteFunc(displaces) {
			lost = true
		}
	}
	if lost {
		d = link(sources...)
	}
	// In a meta dictionary, a loose end is a mistake to report.
	for i, definitions := range sources {
		for def := range definitions.All() {
			if !isRegisters[i] && !d.knows(def.ID) {
				return nil, fmt.Errorf("%s: %s cannot be used: it rests on a class or type that is missing, circular or not storable in a local set, or another definition has its name", paths[i], def.Symbol)
			}
		}
	}
	return d, nil
}

// isBaseline reports whether a document can use a definition without carrying it in its Extensions.
func isBaseline(def *dict.Definition) bool {
	own := Builtin().model.Definition(def.ID)
	return own != nil && (!own.Recent || own.Name() == def.Name())
}

func (d *Dictionary) knows(id mxf.UL) bool { return d.model.Definition(id) != nil }

const maxExtensionDefinitions = 4096

// extendedBy returns d with the definitions that only a document's Extensions hold.
// Where both define an ID or a name, d's definition stands (ST 2001-1 section 7.4), except that
// a document keeps its own name for what the built-in table has only recently gained.
func (d *Dictionary) extendedBy(extensions []*xmlio.Element) (*Dictionary, error) {
	var extra dict.Definitions
	for _, e := range extensions {
		if isLocalExtension(e) {
			continue
		}
		definitions, err := dict.ReadExtension(e)
		if err != nil {
			return nil, asError(err)
		}
		extra.Add(definitions)
	}
	m := d.model
	settled := func(id mxf.UL) bool { return d.knows(id) && !isRecent(id) }
	extra.Classes = slices.DeleteFunc(extra.Classes, func(c dict.Class) bool { return settled(c.ID) || m.ClassNamed(c.Name()) != nil })
	extra.Types = slices.DeleteFunc(extra.Types, func(t dict.Type) bool { return settled(t.ID) || m.TypeNamed(t.Name()) != nil })
	extra.Properties = slices.DeleteFunc(extra.Properties, func(p dict.Property) bool { return settled(p.ID) || m.PropertyNamed(nil, p.Name()) != nil })
	extra.Labels = slices.DeleteFunc(extra.Labels, func(l dict.Label) bool {
		_, named := m.LabelNamed(l.Symbol)
		return named || m.Label(l.ID) != ""
	})
	switch count := len(extra.Classes) + len(extra.Types) + len(extra.Properties) + len(extra.Labels); {
	case count == 0:
		return d, nil
	case count > maxExtensionDefinitions:
		return nil, errorAt(extensions[0].Parent, "passes the limit of %d definitions; load them as a dictionary instead", maxExtensionDefinitions)
	}
	return link(&d.added, &extra), nil
}

// Symbol returns the symbol of a label or a class, whatever its version byte, and "" if it is unknown.
func (d *Dictionary) Symbol(label mxf.UL) string {
	if c := d.model.Class(label); c != nil {
		return c.Symbol
	}
	return d.model.Label(label)
}
