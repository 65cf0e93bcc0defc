package document

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// header is header.xml: all header metadata, as one Reg-XML document.
type header struct{ fixed }

func (header) code() uint8 { return 1 }

func (k header) read(f *File, at place) (Content, error) {
	return f.render(ID{k, at}, func() ([]byte, error) {
		if f.Header() == nil {
			return nil, nil
		}
		return f.dictionary().Marshal(f.Header())
	})
}

func (k header) judge(f *File, _ place, s Save) (Verdict, error) {
	if f.IsNew() {
		// The text is kept too: if the file itself arrives, this is a save of its header.
		h, err := f.NewHeader(s.Text)
		return Verdict{Header: h, Text: s.Text, Of: Header}, err
	}
	current := f.Header()
	if current == nil {
		return Verdict{}, f.Editable()
	}
	edit, err := f.dictionary().Apply(current, s.Text)
	if err != nil {
		return Verdict{}, err
	}
	if edit.Header.Preface() == nil {
		return Verdict{}, errNoPreface
	}
	overtaken, err := texts{}.catchUp(current, edit.Header, s)
	if err != nil {
		return Verdict{}, placed(edit, err)
	}
	// A text from before an earlier save has the old comment beside a label that it changed then.
	older := k.catchUp(f, edit.Header, s) && (!f.NoStamp || s.Past.Edited) || s.Archived
	comment, commented := changedComment(s.Old, s.Text)
	switch same := edit.Header.Equal(current); {
	case same && commented && !older:
		return Verdict{}, &rules.Breach{Finding: comment}
	case same:
		return Verdict{Warnings: overtaken}, nil
	}
	verdict, err := k.rule(f, edit)
	verdict.Warnings = append(verdict.Warnings, overtaken...)
	if comment.Severity = rules.Warning; err == nil && commented && !older {
		verdict.Warnings = append(verdict.Warnings, comment)
	}
	return verdict, err
}

var errNoPreface = errors.New("1:1: the header metadata needs a Preface")

// rule has what is stored twice follow an edit, and holds the result to the rules.
func (header) rule(f *File, edit *regxml.Edit) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	before, err := admKind.ruled(f)
	if err != nil {
		return Verdict{}, err
	}
	verdict, after := Verdict{Header: edit.Header}, before
	structural.FollowContainers(before.Header, edit.Header)
	if after.Header = edit.Header; before.Subtitles != nil {
		if after.Subtitles = carryToDocument(before.Subtitles, before.Header, edit.Header); !bytes.Equal(after.Subtitles, before.Subtitles) {
			verdict.Text, verdict.Of = after.Subtitles, timedText
		}
	}
	if verdict.Warnings, err = rules.JudgeHeader(before, after); err != nil {
		return Verdict{}, placed(edit, err)
	}
	for _, id := range f.renamedBy(edit.Header) {
		if _, pending := f.Pending.Entry(id); pending {
			return Verdict{}, fmt.Errorf("1:1: the edit would give %v another name while a save of that is pending; run `mxffs sync` first", id)
		}
		verdict.Warnings = append(verdict.Warnings, rules.Renamed.Found("", "%v is no longer shown by that name", id))
	}
	return f.withADM(verdict)
}

// renamedBy returns the texts and streams whose names depend on something that new header metadata changes.
func (f *File) renamedBy(h *mxf.Header) (ids []ID) {
	for _, t := range headerTexts(f.Header()) {
		if _, stays := textAt(h, t.id.at); !stays {
			ids = append(ids, t.id)
		}
	}
	was, is := streamUses(f.Header()), streamUses(h)
	for _, id := range f.streamIDs() {
		if old := f.streamDocument(id, was[id]); old != f.streamDocument(id, is[id]) {
			ids = append(ids, old)
		}
	}
	return ids
}

// apply meets only the text that was kept for a new file.
func (header) apply(_ *File, _ *Batch, changes []Change) error { return noPlaceFor(changes[0].ID) }

// placed gives a breach its line and column in the saved document.
func placed(edit *regxml.Edit, err error) error {
	if breach, ok := errors.AsType[*rules.Breach](err); ok {
		breach.Finding = breach.At(edit.Position(breach.Set, breach.Field.ID))
	}
	return err
}

// catchUp brings into saved what mxffs itself has put in the header since saved
// was read: stamps, and whatever has its home in the other documents.
// It reports whether saved may be from before an earlier save.
func (header) catchUp(f *File, saved *mxf.Header, s Save) (older bool) {
	current := f.Header()
	s.Archived = s.Archived || structural.HasLaterStamp(current, saved)
	if older = f.NoStamp || structural.KeepStamps(current, saved); older && !f.NoStamp {
		keepTwins(current, saved, s.Past)
	}
	if older && !f.NoStamp || s.Archived {
		admKind.catchUp(current, saved)
	}
	excused := func(id uint32) bool { return s.Archived || older && slices.Contains(s.Past.Streams, id) }
	resources{}.catchUp(current, saved, excused)
	now, then := structural.Describe(current), structural.Describe(saved)
	have, described := isxd.Statics(current), isxd.Statics(saved)
	if now.Kind != structural.ISXD || then.Duration == now.Duration && then.Namespace != "" && slices.Equal(have, described) {
		return older
	}
	past := s.Past
	if then.Duration != now.Duration && (s.Archived || older && slices.Contains(past.Durations, then.Duration)) {
		structural.SetDuration(saved, now.Duration)
	}
	if older && then.Namespace == "" && then.Descriptor != nil && slices.Contains(past.Durations, 0) {
		structural.ISXDNamespaceURI.Put(then.Descriptor, structural.ISXDNamespaceURI.Bytes(now.Descriptor))
	}
	statics{}.describe(f, saved, append(slices.DeleteFunc(described, excused), slices.DeleteFunc(have, func(id uint32) bool { return !excused(id) })...))
	return older
}

// Describe returns what a header.xml says, without judging it.
func (s *Settings) Describe(text []byte) (structural.Facts, error) {
	edit, err := s.dictionary().Apply(nil, text)
	if err != nil {
		return structural.Facts{}, err
	}
	return structural.Describe(edit.Header), nil
}

// NewHeader returns the header metadata in a header.xml that has no file to be held against.
func (s *Settings) NewHeader(text []byte) (*mxf.Header, error) {
	edit, err := s.dictionary().Apply(nil, text)
	if err != nil {
		return nil, err
	}
	if edit.Header.Preface() == nil {
		return nil, errNoPreface
	}
	// Any other kind waits for its file, and is judged against that.
	if structural.Describe(edit.Header).Kind != structural.ISXD {
		return edit.Header, nil
	}
	if err := rules.JudgeNew(edit.Header); err != nil {
		return nil, placed(edit, err)
	}
	return edit.Header, nil
}
