package document

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// NewTrack is an ISXD track file that is yet to be written.
type NewTrack struct {
	Header  *mxf.Header
	Frames  iter.Seq2[[]byte, error]
	Statics map[uint32][]byte
	loose   map[uint32]bool // of them, those that the header is not to describe
}

// Add gives the track a document other than a frame. Its stream is loose if the original had it without a description.
func (t *NewTrack) Add(id ID, text []byte, loose bool) error {
	switch n := id.at.n; {
	case id.IsShared():
		return texts{}.put(t.Header, id.at, text)
	case id.kind != statics{} && id.kind != streams{}:
		return errors.New("an ISXD track file has no place for it")
	case t.Statics[n] != nil:
		return fmt.Errorf("another document has stream ID %d too", n)
	case t.Statics == nil:
		t.Statics, t.loose = map[uint32][]byte{}, map[uint32]bool{}
	}
	t.Statics[id.at.n], t.loose[id.at.n] = text, loose || id != Statics.Child(id.at.n)
	return nil
}

// Complete makes the header describe a track of count frames, the first of which is given, and its static documents.
func (t *NewTrack) Complete(count int64, first []byte) {
	facts := structural.Describe(t.Header)
	if facts.Duration >= 0 && facts.Duration != count {
		structural.SetDuration(t.Header, count)
	}
	if root, err := isxd.RootOf(first); facts.Namespace == "" && err == nil {
		structural.ISXDNamespaceURI.Put(facts.Descriptor, []byte(root.Namespace))
	}
	t.makeWay()
	for _, id := range isxd.Statics(t.Header) {
		if t.Statics[id] == nil {
			isxd.RemoveStatic(t.Header, id)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(t.Statics)) {
		if root, _ := isxd.RootOf(t.Statics[id]); !t.loose[id] {
			isxd.AddStatic(t.Header, id, root.Namespace)
		}
	}
}

// makeWay gives the essence and its index other stream IDs, where static documents have theirs.
// An index that the header itself has share its ID with one stays, so that an archived file comes back as it was.
func (t *NewTrack) makeWay() {
	described := isxd.Statics(t.Header)
	for _, e := range structural.NewGraph(t.Header).OfClass(structural.EssenceData) {
		for _, field := range []structural.Field{structural.EssenceStreamID, structural.IndexStreamID} {
			id := uint32(field.Int(e))
			if t.Statics[id] == nil || field == structural.IndexStreamID && slices.Contains(described, id) {
				continue
			}
			for t.Statics[id] != nil || id == 0 || int64(id) == structural.EssenceStreamID.Int(e) || int64(id) == structural.IndexStreamID.Int(e) {
				id++
			}
			field.Put(e, structural.Uint32(id))
		}
	}
}

// Write writes the file.
func (t *NewTrack) Write(to io.WriterAt) error { return isxd.Write(to, t.Header, t.Frames, t.Statics) }

// AdmitNewFrame judges a frame of a new track file, and returns it as it is to be stored.
func AdmitNewFrame(text []byte, root isxd.Root) ([]byte, error) {
	if text, err := rules.AdmitFrame(text, nil, root); err != nil || root.Namespace != "" {
		return text, err
	}
	return nil, errors.New("1:1: the root element needs a namespace (ST 2067-202 section 8.3)")
}

// NeedsMedia returns why the file of that name cannot be made from its XML alone, or "".
func NeedsMedia(facts structural.Facts, name string) string {
	essence := 0
	for _, t := range facts.Tracks {
		if t.IsEssence() {
			essence++
		}
	}
	if facts.Kind == structural.ISXD && !facts.Encrypted && essence <= 1 {
		return ""
	}
	return fmt.Sprintf("its %s essence is not in the documents, and the media file %s/%s is missing; archive with --media", facts.Kind, name, name)
}

// GatherNew is Gather for a file that does not exist yet. The track is nil while something holds it up.
func (f *File) GatherNew() (*Batch, *NewTrack, error) {
	p, b := f.Pending, &Batch{HeldAll: true}
	facts := structural.Describe(p.Header)
	if b.Held = NeedsMedia(facts, f.Name); b.Held != "" {
		return b, nil, nil
	}
	var count uint32
	if count, b.Held = (frames{}).extent(f); b.Held != "" {
		return b, nil, nil
	}
	t := &NewTrack{Header: p.Header.Clone()}
	for _, id := range slices.Concat(f.List(Statics).Others, f.List(ID{texts{}, place{dir: true}}).Others) {
		text, err := f.Text(id)
		if err != nil {
			return nil, nil, err
		}
		if err := t.Add(id, text, false); err != nil {
			b.Held = fmt.Sprintf("%v: %v", id, err)
			return b, nil, nil
		}
	}
	first, err := f.Text(Frames.Child(0))
	if err != nil {
		return nil, nil, err
	}
	t.Complete(int64(count), first)
	b = &Batch{Changes: slices.Collect(p.All()), Header: p.Header, Edit: mxf.Edit{Header: t.Header}, Reshapes: true}
	texts := p.Texts
	t.Frames = func(yield func([]byte, error) bool) {
		var text []byte
		for _, c := range b.Changes {
			if c.ID != Frames.Child(c.at.n) || c.Removed {
				continue
			}
			text = slices.Grow(text[:0], int(c.Length))[:c.Length]
			if _, err := texts.ReadAt(text, c.Offset); !yield(text, err) || err != nil {
				return
			}
		}
	}
	return b, t, nil
}
