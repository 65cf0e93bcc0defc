package document

import (
	"bytes"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/regxml"
)

var labelComment = lazy.Regexp(` <!-- \S+ -->`)

// ShowedFormerly reports whether a text is a derived document as an earlier mxffs, with older registers,
// showed it. A list is known only by its Ids, and so is never exact.
func (f *File) ShowedFormerly(id ID, text []byte) (alike, exact bool) {
	switch {
	case id.IsOfPackage():
		return delivery.WasSynthesizedFor(f.Stored.Facts.ID, text), false
	case id.kind == nil || !id.IsDerived() || id == Media || id == Info:
		return false, false
	}
	settings := *f.Settings
	settings.Dictionary = regxml.Oldest()
	shown, err := (&File{Settings: &settings, Name: f.Name, Stored: f.Stored, Pending: f.Pending}).Text(id)
	if err != nil {
		return false, false
	}
	// Older registers also have names for fewer labels.
	exact = bytes.Equal(labelComment().ReplaceAll(shown, nil), labelComment().ReplaceAll(text, nil)) &&
		!slices.ContainsFunc(labelComment().FindAll(text, -1), func(comment []byte) bool { return !bytes.Contains(shown, comment) })
	return exact, exact
}
