package parsed

import (
	"bytes"
	"errors"
	"io"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// joined reads the values of packets as one.
type joined struct {
	from    io.ReaderAt
	packets []mxf.KLV
}

func (j joined) ReadAt(p []byte, offset int64) (done int, err error) {
	for _, k := range j.packets {
		if want := int(min(int64(len(p)-done), k.Length-offset)); want > 0 {
			if n, err := j.from.ReadAt(p[done:done+want], k.Value+offset); n < want {
				return done + n, errors.Join(io.ErrUnexpectedEOF, err)
			}
			done += want
		}
		offset = max(0, offset-k.Length)
	}
	return done, nil
}

// Stream returns the data of a generic stream, or nil if the file has none that can be read.
func (f *File) Stream(id uint32) *io.SectionReader {
	packets, size := f.Layout().Streams[id], int64(0)
	if packets == nil {
		return nil
	}
	for _, k := range packets {
		size += k.Length
	}
	return io.NewSectionReader(joined{f.Bytes, packets}, 0, size)
}

// read returns as much of a range as r has.
func read(r *io.SectionReader, offset, length int64) ([]byte, error) {
	data := make([]byte, max(0, min(length, r.Size()-offset)))
	_, err := io.ReadFull(io.NewSectionReader(r, offset, int64(len(data))), data)
	return data, err
}

// Head returns the first bytes of a stream, which tell what it is.
func Head(r *io.SectionReader) ([]byte, error) { return read(r, 0, xmlio.HeadSize) }

// maxPadding bounds the NULs at the end of a stream that are looked through.
const maxPadding = 1 << 20

// A StreamText is a stream as it is shown: in UTF-8, and without NULs at its end.
type StreamText struct {
	stream *io.SectionReader
	// Length is that of the text where that is the start of the stream. Otherwise it is -1, and the text has to be unpacked.
	Length int64
}

// TextOf measures a stream's text from its two ends. One that is too large to convert stays as it is.
func TextOf(r *io.SectionReader) (StreamText, error) {
	head, err := Head(r)
	if _, form := xmlio.Sniff(head); err != nil || !form.IsUTF8() && r.Size() <= xmlio.MaxSize {
		return StreamText{r, -1}, err
	} else if !form.IsUTF8() {
		return StreamText{r, r.Size()}, nil
	}
	end := r.Size()
	for step := int64(64); end > 0 && r.Size()-end < maxPadding; step *= 4 {
		from := max(0, end-step)
		tail, err := read(r, from, end-from)
		if end = from + int64(len(bytes.TrimRight(tail, "\x00"))); err != nil || end > from {
			return StreamText{r, end}, err
		}
	}
	return StreamText{r, end}, nil
}

// Unpack reads the whole text.
func (t StreamText) Unpack() ([]byte, xmlio.Form, error) {
	if t.stream.Size() > xmlio.MaxSize {
		return nil, xmlio.Form{}, errors.New("the stream is larger than the limit of 64 MiB")
	}
	stored, err := read(t.stream, 0, t.stream.Size())
	text, form := xmlio.Unpack(stored)
	return text, form, err
}

// Open returns a reader of the text.
func (t StreamText) Open() (io.Reader, error) {
	if t.Length >= 0 {
		return io.NewSectionReader(t.stream, 0, t.Length), nil
	}
	text, _, err := t.Unpack()
	return bytes.NewReader(text), err
}

// HeaderText returns a text of the header metadata in UTF-8.
func HeaderText(t structural.Text) ([]byte, xmlio.Form) {
	stored, _ := t.Stored()
	if t.IsUTF16() {
		return xmlio.UnpackUTF16(stored)
	}
	return xmlio.Unpack(stored)
}
