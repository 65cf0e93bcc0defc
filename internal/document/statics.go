package document

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// statics is static/N.xml: the RP 2057 or PHDR global document in generic stream N.
type statics struct{}

// Statics is their directory.
var Statics = ID{statics{}, place{dir: true}}

func (statics) code() uint8                        { return 3 }
func (statics) parse(_, path string) (place, bool) { return parseNumbered("static", path, 1) }
func (statics) path(_ string, at place) string     { return numberedPath("static", at) }
func (statics) top(*File) []place                  { return []place{{dir: true}} }
func (k statics) has(f *File, _ place) bool        { return len(k.streams(f)) > 0 }
func (k statics) list(f *File, _ place) []place    { return places(k.streams(f)) }

func (statics) naming() string { return "static documents are named by stream ID, as 2.xml" }

func (statics) streams(f *File) (ids []uint32) {
	if h := f.Stored.Header; h != nil {
		ids = slices.DeleteFunc(isxd.Statics(h), func(id uint32) bool { return f.Stored.Layout().Streams[id] == nil })
	}
	return f.Pending.overlay(Statics, ids)
}

func (statics) read(f *File, at place) (Content, error) {
	if h := f.Stored.Header; h == nil || !slices.Contains(isxd.Statics(h), at.n) {
		return Content{}, fs.ErrNotExist
	}
	return f.stream(at.n)
}

var errNoRoom = errors.New("documents can be added only to an ISXD track file, as frames or in static/")

func (k statics) judge(f *File, at place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	switch _, err := k.read(f, at); {
	case err == nil:
	case !f.IsNew() && f.Stored.Facts.Kind != structural.ISXD:
		return Verdict{}, errNoRoom
	case slices.Contains(k.taken(f), at.n):
		return Verdict{}, fmt.Errorf("stream ID %d is taken; use another number", at.n)
	}
	return s.storing(rules.AdmitStatic(s.Text, s.Old))
}

// taken returns the stream IDs that a new static document cannot have.
func (statics) taken(f *File) []uint32 {
	ids := []uint32{0}
	if f.IsNew() {
		return ids // the essence and its index make way; see NewTrack.Complete
	}
	for _, p := range f.Stored.Layout().Partitions {
		ids = append(ids, p.BodySID, p.IndexSID)
	}
	for _, e := range structural.NewGraph(f.Header()).OfClass(structural.EssenceData) {
		ids = append(ids, uint32(structural.EssenceStreamID.Int(e)), uint32(structural.IndexStreamID.Int(e)))
	}
	return ids
}

func (statics) mayRemove(f *File, _ place) bool {
	return f.IsNew() || f.Stored.Facts.Kind == structural.ISXD
}

func (k statics) apply(f *File, b *Batch, changes []Change) error {
	for _, c := range changes {
		if !c.Removed {
			b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: c.at.n, Data: f.Pending.span(c.Entry)})
			k.describe(f, b.Edit.Header, append(isxd.Statics(b.Edit.Header), c.at.n))
		} else if _, err := k.read(f, c.at); err == nil {
			b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: c.at.n})
			isxd.RemoveStatic(b.Edit.Header, c.at.n)
		}
	}
	return nil
}

// describe makes h describe exactly these static documents.
func (statics) describe(f *File, h *mxf.Header, ids []uint32) {
	described := isxd.Statics(h)
	for _, id := range described {
		if !slices.Contains(ids, id) {
			isxd.RemoveStatic(h, id)
		}
	}
	for _, id := range ids {
		if !slices.Contains(described, id) {
			text, _ := f.Text(Statics.Child(id))
			root, _ := isxd.RootOf(text)
			isxd.AddStatic(h, id, root.Namespace)
		}
	}
}
