package document

import (
	"errors"
	"fmt"
	"slices"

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
		return Verdict{h, s.Text}, err
	}
	current := f.Header()
	if current == nil {
		return Verdict{}, f.Editable()
	}
	edit, err := f.dictionary().Apply(current, s.Text)
	if err != nil {
		return Verdict{}, err
	}
	if k.catchUp(f, edit.Header, s); edit.Header.Equal(current) {
		return Verdict{}, nil
	}
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	streams := f.Pending.overlay(Statics, nil)
	for _, p := range f.Stored.Layout().Partitions {
		if p.GenericStream {
			streams = append(streams, p.BodySID)
		}
	}
	if err := structural.Guard(current, edit.Header, structural.Essence{Units: f.Stored.Units, Streams: streams}); err != nil {
		return Verdict{}, placed(edit, err)
	}
	return Verdict{Header: edit.Header}, nil
}

// apply meets only the text that was kept for a new file.
func (header) apply(_ *File, _ *Batch, changes []Change) error { return noPlaceFor(changes[0].ID) }

// placed gives a breach its line and column in the saved document.
func placed(edit *regxml.Edit, err error) error {
	if breach, ok := errors.AsType[*structural.Breach](err); ok {
		line, column := edit.Position(breach.Set, breach.Field.ID)
		return fmt.Errorf("%d:%d: %w", line, column, err)
	}
	return err
}

// catchUp brings into saved what mxffs itself has put in the header since saved
// was read: stamps, and whatever has its home in the frames and static documents.
func (header) catchUp(f *File, saved *mxf.Header, s Save) {
	if saved.Preface() == nil {
		return
	}
	current := f.Header()
	s.Archived = s.Archived || structural.HasLaterStamp(current, saved)
	older := f.NoStamp || structural.KeepStamps(current, saved)
	now, then := structural.Describe(current), structural.Describe(saved)
	have, described := isxd.Statics(current), isxd.Statics(saved)
	if now.Kind != structural.ISXD || then.Duration == now.Duration && then.Namespace != "" && slices.Equal(have, described) {
		return
	}
	past := s.Past
	if then.Duration != now.Duration && (s.Archived || older && slices.Contains(past.Durations, then.Duration)) {
		structural.SetDuration(saved, now.Duration)
	}
	if older && then.Namespace == "" && then.Descriptor != nil && slices.Contains(past.Durations, 0) {
		structural.ISXDNamespaceURI.Put(then.Descriptor, structural.ISXDNamespaceURI.Bytes(now.Descriptor))
	}
	excused := func(id uint32) bool { return s.Archived || older && slices.Contains(past.Streams, id) }
	statics{}.describe(f, saved, append(slices.DeleteFunc(described, excused), slices.DeleteFunc(have, func(id uint32) bool { return !excused(id) })...))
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
		return nil, errors.New("1:1: the header metadata needs a Preface")
	}
	facts := structural.Describe(edit.Header)
	if facts.Kind != structural.ISXD {
		return edit.Header, nil
	}
	g := structural.NewGraph(edit.Header)
	for _, set := range append(g.Many(g.MaterialPackage(), structural.PackageTracks), facts.Descriptor) {
		for _, field := range []structural.Field{structural.EditRate, structural.SampleRate} {
			if field.Bytes(set) != nil && !field.Rational(set).Equal(facts.EditRate) || !facts.EditRate.Valid() {
				reason := fmt.Sprintf("the track runs at %v; every EditRate and the SampleRate have to say the same", facts.EditRate)
				return nil, placed(edit, &structural.Breach{Set: set, Field: field, Reason: reason})
			}
		}
	}
	return edit.Header, nil
}
