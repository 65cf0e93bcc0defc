package document

import (
	"bytes"
	"io/fs"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// subtitles is timed-text.xml: the document of a timed-text track file.
type subtitles struct{ fixed }

func (subtitles) code() uint8 { return 4 }

func (subtitles) read(f *File, _ place) (Content, error) {
	k := f.Stored.Subtitles()
	if k == nil {
		return Content{}, fs.ErrNotExist
	}
	return spanning(Stored, f.Stored.Bytes, k.Value, k.Length), nil
}

func (k subtitles) judge(f *File, _ place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	if f.Stored.Subtitles() == nil && !f.IsNew() {
		return Verdict{}, errNoRoom
	}
	verdict, err := s.storing(k.admit(f, s))
	if verdict.Text == nil || f.IsNew() {
		return verdict, err
	}
	before, err := f.asRuled()
	if err != nil {
		return Verdict{}, err
	}
	after := before
	if after.Header, after.Subtitles = carryToHeader(before.Header, s.Old, verdict.Text), verdict.Text; after.Header != before.Header {
		verdict.Header, verdict.Of = after.Header, timedText
	}
	if verdict.Warnings, err = rules.JudgeHeader(before, after); err != nil {
		return Verdict{}, err
	}
	return verdict, nil
}

// admit keeps the document in the encoding that the descriptor states.
func (subtitles) admit(f *File, s Save) ([]byte, error) {
	stored, err := rules.AdmitSubtitles(s.Text, s.Old)
	if _, fault := isxd.RootOf(s.Old); err != nil || fault != nil {
		return stored, err
	}
	encoding := strings.ToUpper(structural.UCSEncoding.Text(structural.Describe(f.Header()).Descriptor))
	if utf8.Valid(s.Old) || !strings.Contains(encoding, "16") {
		return stored, nil
	}
	before, err := xmlio.Parse(s.Old)
	if err != nil {
		return nil, err
	}
	declaration, rest, _ := bytes.Cut(bytes.TrimPrefix(stored, []byte("\ufeff")), []byte(">"))
	return before.Encode(slices.Concat(bytes.Replace(declaration, []byte("UTF-8"), []byte("UTF-16"), 1), []byte(">"), rest))
}

func (subtitles) apply(f *File, b *Batch, changes []Change) error {
	for _, c := range changes {
		if f.Stored.Subtitles() == nil || c.Removed {
			return noPlaceFor(c.ID)
		}
		b.Edit.Replace = append(b.Edit.Replace, mxf.Replacement{Element: *f.Stored.Subtitles(), Value: f.Pending.span(c.Entry)})
	}
	return nil
}
