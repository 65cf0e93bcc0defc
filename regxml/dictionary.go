package regxml

import (
	"fmt"
	"os"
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

var builtin = sync.OnceValue(func() *Dictionary { return link(dict.Definitions{}) })

// Builtin returns the dictionary that was derived from the SMPTE registers.
func Builtin() *Dictionary { return builtin() }

func link(added dict.Definitions) *Dictionary {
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
	var added dict.Definitions
	files := make([]dict.Definitions, len(paths)) // what the paths that are files define
	for i, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		read := dict.ReadRegisters
		if !info.IsDir() {
			read = readMetaDictionary
		}
		definitions, err := read(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files[i] = *definitions
		}
		added.Add(definitions)
	}
	d := link(added)
	// Registers are known to hold loose ends. In a meta dictionary, one is a mistake to report.
	for i, definitions := range files {
		for def := range definitions.All() {
			if !d.knows(def.ID) {
				return nil, fmt.Errorf("%s: %s cannot be used: it rests on a class or type that is missing, circular or not storable in a local set, or another definition has its name", paths[i], def.Symbol)
			}
		}
	}
	return d, nil
}

func readMetaDictionary(path string) (*dict.Definitions, error) {
	root, err := dict.ParseFile(path)
	if err != nil {
		return nil, err
	}
	definitions, err := dict.ReadExtension(root)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	for def := range definitions.All() {
		def.Vendor = !Builtin().knows(def.ID)
	}
	return definitions, nil
}

func (d *Dictionary) knows(id mxf.UL) bool {
	return d.model.Class(id) != nil || d.model.Type(id) != nil || d.model.Property(nil, id) != nil
}

const maxExtensionDefinitions = 4096

// extendedBy returns d with the definitions that only a document's Extensions hold.
// Where both define an ID or a name, d's definition stands (ST 2001-1 section 7.4).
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
	extra.Classes = slices.DeleteFunc(extra.Classes, func(c dict.Class) bool { return d.knows(c.ID) || m.ClassNamed(c.Name()) != nil })
	extra.Types = slices.DeleteFunc(extra.Types, func(t dict.Type) bool { return d.knows(t.ID) || m.TypeNamed(t.Name()) != nil })
	extra.Properties = slices.DeleteFunc(extra.Properties, func(p dict.Property) bool { return d.knows(p.ID) || m.PropertyNamed(nil, p.Name()) != nil })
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
	var added dict.Definitions
	added.Add(&d.added)
	added.Add(&extra)
	return link(added), nil
}

// Symbol returns the symbol of a label or a class, whatever its version byte, and "" if it is unknown.
func (d *Dictionary) Symbol(label mxf.UL) string {
	if c := d.model.Class(label); c != nil {
		return c.Symbol
	}
	return d.model.Label(label)
}
