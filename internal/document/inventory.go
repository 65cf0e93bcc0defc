package document

import (
	"encoding/json"
	"slices"
	"strings"
)

// Inventory is what an archived info.json says that its file had.
type Inventory struct {
	Streams []uint32 // the generic streams
	names   []string // nil if it is of an earlier mxffs, which named none
}

// InventoryIn returns that of an info.json. What is none gives an empty one.
func InventoryIn(info []byte) (v Inventory) {
	var s summary
	_ = json.Unmarshal(info, &s)
	for _, p := range s.Partitions {
		if p.Kind == "generic-stream" {
			v.Streams = append(v.Streams, p.BodySID)
		}
	}
	v.names = s.Documents
	return v
}

// MayOmit reports whether an archive can lack a document or a directory that its file had: because
// that is listed only with Settings.All, or because the mxffs that made the archive did not show it.
func (v Inventory) MayOmit(id ID) bool {
	if _, isCostly := id.kind.(costly); v.names != nil {
		named := func(name string) bool { return name == id.String() || strings.HasPrefix(name, id.String()+"/") }
		return isCostly && slices.ContainsFunc(v.names, named)
	}
	switch id.kind {
	case Header.kind, timedText.kind, resources{}:
		return false
	case Frames.kind:
		return id.IsDir()
	case Statics.kind:
		return id.IsDir() && v.Streams != nil || slices.Contains(v.Streams, id.at.n)
	}
	return true
}

// IsOfPackage reports whether id is one of the lists in a file's directory.
func (id ID) IsOfPackage() bool {
	_, ok := id.kind.(list)
	return ok
}

// SameSummary reports whether two texts of info.json agree in all that does not depend on the version and the settings of mxffs.
func SameSummary(shown, text []byte) bool {
	var s summary
	if json.Unmarshal(text, &s) != nil {
		return false
	}
	s.Documents = nil
	text, _ = json.Marshal(s) // it has just been read
	return Resembles(Info, shown, text)
}
