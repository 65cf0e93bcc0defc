package document

import (
	"bytes"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"unicode/utf8"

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
	return s.storing(k.admit(f, s))
}

var ucsEncoding = structural.Field{Symbol: "UCSEncoding", ID: structural.Label("060e2b34.0101010c.04090500.00000000")}

// admit keeps the document in the namespace and the encoding that the descriptor states.
func (subtitles) admit(f *File, s Save) ([]byte, error) {
	stored, err := isxd.Admit(s.Text, s.Old)
	was, fault := isxd.RootOf(s.Old)
	if err != nil || fault != nil {
		return stored, err
	}
	if is, _ := isxd.RootOf(stored); is != was {
		return nil, fmt.Errorf("1:1: the root element is %v, but the track file's descriptor is for %v", is, was)
	}
	encoding := strings.ToUpper(ucsEncoding.Text(structural.Describe(f.Header()).Descriptor))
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
