package document

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/regxml"
)

var labelComment = regexp.MustCompile(` <!-- \S+ -->`)

// ShowedFormerly reports whether a text is a derived document as an earlier mxffs, with older registers,
// showed it. Lists are compared but for their hashes, and so are never exact.
func (f *File) ShowedFormerly(id ID, text []byte) (alike, exact bool) {
	if id.kind == nil || !id.IsDerived() || id == Media || id == Info {
		return false, false
	}
	settings := *f.Settings
	settings.Dictionary = regxml.Oldest()
	former := &File{Settings: &settings, Name: f.Name, Stored: f.Stored, Pending: f.Pending}
	shown, err := former.Text(id)
	switch {
	case err != nil:
		return false, false
	case id.IsOfPackage():
		now, _ := f.Track(f.Header(), delivery.Hash{}) // the list has been made of it
		then, _ := former.Track(f.Header(), delivery.Hash{})
		return !bytes.Equal(now.Descriptor, then.Descriptor) && delivery.SameButForSeals(shown, text), false
	}
	// Older registers also have names for fewer labels.
	exact = bytes.Equal(labelComment.ReplaceAll(shown, nil), labelComment.ReplaceAll(text, nil)) &&
		!slices.ContainsFunc(labelComment.FindAll(text, -1), func(comment []byte) bool { return !bytes.Contains(shown, comment) })
	return exact, exact
}
