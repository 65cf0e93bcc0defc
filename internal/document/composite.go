package document

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A composite kind is editable, and shows in one XML document what others hold: its parts.
// A save of it is a save of those, so it is pending itself only in a file that does not exist yet.
type composite interface {
	isPart(ID) bool
	// compose makes the document from its parts, with what is pending. It has its note.
	compose(*File) ([]byte, error)
}

// Compose returns what a composite document's parts make, also in a file that does not exist yet and so does not show it.
func (f *File) Compose(id ID) ([]byte, error) { return id.kind.(composite).compose(f) }

// IsComposite reports whether id shows what other documents hold, so that a save of it goes to those.
func (id ID) IsComposite() bool {
	_, ok := id.kind.(composite)
	return ok
}

// Wholes returns the composite documents that id would be a part of.
func (id ID) Wholes() (wholes []ID) {
	for _, k := range kinds {
		if c, ok := k.(composite); ok && c.isPart(id) {
			wholes = append(wholes, ID{kind: k})
		}
	}
	return wholes
}

// HasWhole reports whether id is a part of a composite document that the file has. It reads no media.
func (f *File) HasWhole(id ID) bool {
	return slices.ContainsFunc(id.Wholes(), func(whole ID) bool { return slices.Contains(f.unlisted(whole.kind), whole) })
}

// Part is a document that the save of a composite one changes.
type Part struct {
	ID
	Was    uint64   // the Checksum of its present text
	pieces [][]byte // shared with other parts, of which there may be a whole track
}

// Text returns the document as it is to be stored.
func (p Part) Text() []byte { return slices.Concat(p.pieces...) }

// An archive holds a composite document beside its parts, and either may have been edited there.
// So it has a note with its own checksum, which tells later whether it was, and from what state.

const noteFormat = "<!-- mxffs assembled v1 %016x -->\n"

var note = lazy.Regexp(`<!--\s*mxffs\s+assembled\s+v1\s+([0-9a-f]{16})\s*-->\n?`)

// noted returns a text with its note, after the first line.
func noted(text []byte) []byte {
	line := bytes.IndexByte(text, '\n') + 1
	return slices.Concat(text[:line], fmt.Appendf(nil, noteFormat, Checksum(text)), text[line:])
}

// Lineage is what the note in a copy of a composite document tells. Without a note, all is false.
type Lineage struct {
	Noted     bool
	Current   bool // it was made from the parts as they are
	Untouched bool // it is as it was made
}

// LineageOf tells where a text comes from, given the document as it is now.
func LineageOf(text, now []byte) Lineage {
	if decoded, err := xmlio.UTF8(text); err == nil {
		text = decoded
	}
	at := note().FindSubmatchIndex(text)
	if at == nil {
		return Lineage{}
	}
	stated, present := text[at[2]:at[3]], note().FindSubmatch(now)
	sum, _ := strconv.ParseUint(string(stated), 16, 64) // the pattern admits nothing else
	return Lineage{true, present != nil && bytes.Equal(present[1], stated), sum == Checksum(text[:at[0]], text[at[1]:])}
}

// hasComments reports whether a composite document has other comments than its note.
func hasComments(text []byte) bool {
	text, _ = xmlio.UTF8(text) // it has been read
	if note().Match(text) {
		return bytes.Count(text, []byte("<!--")) > 1
	}
	return bytes.Contains(text, []byte("<!--"))
}
