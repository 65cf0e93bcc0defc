package regxml

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

// A document may have been written with older registers than the reader has. What those lack stands
// in it as private metadata, or, where the writer leaves private metadata out, not at all.

// isRecent reports whether the built-in table has a definition that its oldest registers lack.
func isRecent(id mxf.UL) bool {
	def := Builtin().model.Definition(id)
	return def != nil && def.Recent
}

// isEstablished reports whether every writer can be taken to know a definition.
func isEstablished(id mxf.UL) bool { return Builtin().knows(id) && !isRecent(id) }

// mayLackRecent reports whether a document without a local extension may have left recent
// definitions out as private. One that Marshal wrote so had nothing private to leave out:
// it has its Extensions, and no trace of the local namespace.
func mayLackRecent(document *xmlio.Document) bool {
	return document.Root.Child("Extensions") == nil || bytes.Contains(document.Text, []byte(dict.LocalSpace))
}

// note records that the document calls a class or a property by its name.
func (o *outline) note(def *dict.Definition) { o.spelled[def.ID.Canonical()] = true }

// predates reports whether the absence of a class or a property may only mean that the writer's registers lacked it.
func (o *outline) predates(id mxf.UL) bool {
	return o.mayBeOlder && isRecent(id) && !o.spelled[id.Canonical()]
}

// unmarked returns the members that an object under a private name may lack without saying so:
// a writer that did not know the class did not know what it requires.
func unmarked(class *dict.Class) []*dict.Property {
	if class == nil || isEstablished(class.ID) {
		return nil
	}
	return slices.Collect(class.Members())
}
