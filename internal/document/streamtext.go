package document

import (
	"bytes"
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// A text in a generic stream is shown, and waits in the journal, in UTF-8. It gets the stream's own form again when it is applied.

// streamText returns the document id, which is the text in a stream.
func (f *File) streamText(id ID, stream uint32) (Content, error) {
	r := f.Stored.Stream(stream)
	if r == nil {
		return Content{}, fs.ErrNotExist
	}
	text, err := parsed.TextOf(r)
	switch {
	case err != nil:
		f.damaged(id, err)
		return Content{}, err
	case text.Length >= 0:
		return spanning(Stored, r, 0, text.Length), nil
	}
	return f.renderAlone(id, func() ([]byte, error) {
		shown, _, err := text.Unpack()
		return shown, err
	})
}

// streamForm returns how the text in a stream is stored.
func (f *File) streamForm(stream uint32) (xmlio.Form, error) {
	r := f.Stored.Stream(stream)
	if r == nil {
		return xmlio.Form{}, fs.ErrNotExist
	}
	text, err := parsed.TextOf(r)
	if err != nil {
		return xmlio.Form{}, err
	}
	_, form, err := text.Unpack()
	return form, err
}

// inForm returns an admitted text as it would be stored in a form, and as unpack would then show it.
func inForm(text []byte, form xmlio.Form, unpack func([]byte) ([]byte, xmlio.Form)) (stored, shown []byte, err error) {
	if stored, err = form.Pack(bytes.TrimPrefix(text, []byte("\ufeff"))); err != nil {
		return nil, nil, rules.TextBreach(err)
	}
	shown, _ = unpack(stored)
	if again, _ := form.Pack(shown); !bytes.Equal(again, stored) {
		return nil, nil, &rules.Breach{Finding: rules.TextKept.Found("", "in the encoding that it is stored in, this text would read as another")}
	}
	return stored, shown, nil
}

// packed returns the new data of a stream whose text is pending.
func (f *File) packed(c Change, stream uint32) ([]byte, error) {
	form, err := f.streamForm(stream)
	if errors.Is(err, fs.ErrNotExist) || c.Removed {
		return nil, noPlaceFor(c.ID)
	}
	var text []byte
	if err == nil {
		text, err = f.Pending.Text(c.Entry)
	}
	if err != nil {
		return nil, err
	}
	if text, err = form.Pack(text); err != nil {
		return nil, &mxf.FormatError{Message: c.String() + ":" + err.Error()}
	}
	return text, nil
}
