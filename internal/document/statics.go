package document

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// statics is static/N.xml and static/N.txt: the text in generic stream N. A stream that the header describes as an RP 2057
// or PHDR document is N.xml whatever it holds, and is shown as it is stored. One that nothing refers to is loose: its head
// gives its extension, it is shown in UTF-8, and it stays undescribed.
type statics struct{}

// Statics is their directory.
var Statics = ID{statics{}, place{dir: true}}

// plainStatics stands for those that are N.txt, whose keys are of the second track.
var plainStatics = ID{statics{}, place{dir: true, track: 1}}

func (statics) code() uint8                 { return 3 }
func (statics) top(*File) []place           { return []place{{dir: true}} }
func (k statics) has(f *File, _ place) bool { return k.list(f, place{}) != nil }

func (statics) naming() string { return "static documents are named by stream ID, as 2.xml" }

func (statics) parse(_, path string) (place, bool) {
	stem, isPlain := strings.CutSuffix(path, ".txt")
	if !isPlain {
		return parseNumbered("static", path, 1)
	}
	at, ok := parseNumbered("static", stem+".xml", 1)
	return plainStatics.Child(at.n).at, ok
}

func (statics) path(_ string, at place) string {
	if at.track == plainStatics.at.track {
		return fmt.Sprintf("static/%d.txt", at.n)
	}
	return numberedPath("static", at)
}

func (k statics) list(f *File, _ place) (found []place) {
	stored := f.streamDocuments()
	for _, dir := range []ID{Statics, plainStatics} {
		var numbers []uint32
		for _, id := range stored {
			if id == dir.Child(id.at.n) {
				numbers = append(numbers, id.at.n)
			}
		}
		for _, n := range f.Pending.overlay(dir, numbers) {
			found = append(found, dir.Child(n).at)
		}
	}
	slices.SortStableFunc(found, func(a, b place) int { return cmp.Compare(a.n, b.n) })
	return found
}

// description returns what the stored header says of a stream that it describes as a static document.
func (statics) description(f *File, n uint32) (set *mxf.Set, ok bool) {
	use := streamUses(f.Stored.Header)[n]
	return use.mention.Set, use.shown == Statics.Child(n)
}

func (k statics) isLoose(f *File, at place) bool {
	_, described := k.description(f, at.n)
	return !described && slices.Contains(f.streamDocuments(at.n), ID{k, at})
}

// isSecondName reports whether at is the N.txt by which RP 2057 plain text opens too, although it is listed as N.xml.
func (k statics) isSecondName(f *File, at place) bool {
	set, described := k.description(f, at.n)
	return described && at == plainStatics.Child(at.n).at && structural.MediaTypeOf(structural.TextMIMEMediaType.Text(set)) == "text/plain"
}

func (k statics) read(f *File, at place) (Content, error) {
	switch _, described := k.description(f, at.n); {
	case described && at == Statics.Child(at.n).at:
		return f.stream(at.n)
	case k.isSecondName(f, at):
		stored, err := f.Text(Statics.Child(at.n))
		text, _ := xmlio.Unpack(stored)
		return inMemory(text), err
	case k.isLoose(f, at):
		return f.streamText(ID{k, at}, at.n)
	}
	return Content{}, fs.ErrNotExist
}

var errNoRoom = errors.New("documents can be added only to an ISXD track file, as frames or in static/")

func (k statics) judge(f *File, at place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	isPlain := at == plainStatics.Child(at.n).at
	switch _, err := k.read(f, at); {
	case k.isLoose(f, at):
		return s.storing(k.admitLoose(f, at, s))
	case k.isSecondName(f, at):
		return k.judgePlain(f, Statics.Child(at.n), s)
	case err == nil && f.Stored.Facts.Kind != structural.ISXD:
		return s.storing(k.admitInForm(s))
	case err == nil:
	case f.IsNew() && isPlain: // it comes from an archive
		return s.storing(rules.AdmitText(s.Text, nil, false))
	case !f.IsNew() && f.Stored.Facts.Kind != structural.ISXD:
		return Verdict{}, errNoRoom
	case slices.Contains(k.taken(f), at.n):
		return Verdict{}, fmt.Errorf("stream ID %d is taken; use another number", at.n)
	case isPlain:
		return Verdict{}, errors.New("a new static document is XML (ST 2067-202 section 5.4)")
	}
	return s.storing(rules.AdmitStatic(s.Text, s.Old))
}

// judgePlain takes a save under the second name to the document itself.
func (statics) judgePlain(f *File, id ID, s Save) (Verdict, error) {
	stored, err := f.Text(id)
	if err != nil {
		return Verdict{}, err
	}
	_, form := xmlio.Unpack(stored)
	text, err := rules.AdmitText(s.Text, s.Old, false)
	if err == nil {
		text, _, err = inForm(text, form, xmlio.Unpack)
	}
	if err != nil || bytes.Equal(text, stored) {
		return Verdict{}, err
	}
	return Verdict{Text: text, Of: id}, nil
}

// admitInForm keeps a described document in UTF-16 if it was, since the key of its stream states a byte order (RP 2057).
func (statics) admitInForm(s Save) ([]byte, error) {
	old, form := xmlio.Unpack(s.Old)
	if sort, _ := xmlio.Sniff(s.Old); sort == xmlio.Binary || !form.IsWide() {
		return rules.AdmitStatic(s.Text, s.Old)
	}
	text, _ := xmlio.Unpack(s.Text)
	text, err := rules.AdmitText(text, old, true)
	if err == nil {
		text, _, err = inForm(text, form, xmlio.Unpack)
	}
	return text, err
}

// admitLoose refuses a text that would show under another name.
func (k statics) admitLoose(f *File, at place, s Save) ([]byte, error) {
	form, err := f.streamForm(at.n)
	if err != nil {
		return nil, err
	}
	text, err := rules.AdmitText(s.Text, s.Old, at == Statics.Child(at.n).at)
	if err != nil {
		return nil, err
	}
	stored, shown, err := inForm(text, form, xmlio.Unpack)
	if id := looseDocument(at.n, stored); err == nil && id != (ID{k, at}) {
		err = &rules.Breach{Finding: rules.TextKept.Found("", "a stream that nothing describes is named by how it starts, and this text would make it %v", id)}
	}
	return shown, err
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

// mayRemove keeps a loose stream, which an archive may lack only because an earlier mxffs did not show it.
func (k statics) mayRemove(f *File, at place) bool {
	return f.IsNew() || f.Stored.Facts.Kind == structural.ISXD && at == Statics.Child(at.n).at && !k.isLoose(f, at)
}

func (k statics) apply(f *File, b *Batch, changes []Change) error {
	for _, c := range changes {
		if k.isLoose(f, c.at) || c.ID != Statics.Child(c.at.n) {
			data, err := f.packed(c, c.at.n)
			if err != nil {
				return err
			}
			b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: c.at.n, Data: mxf.SpanOf(data)})
		} else if !c.Removed {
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
