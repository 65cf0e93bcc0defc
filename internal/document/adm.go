package document

import (
	"crypto/sha1"
	"errors"
	"fmt"
	"io/fs"

	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/mxf"
)

// adm is adm.xml: the axml chunk of a sound file (ST 2131).
type adm struct{ fixed }

var (
	admKind = adm{fixed{"adm.xml"}}
	admID   = ID{kind: admKind}
)

func (adm) code() uint8 { return 6 }

func (k adm) read(f *File, at place) (Content, error) {
	stream := structural.ADMStream(f.Stored.Header)
	if stream == 0 {
		return Content{}, fs.ErrNotExist
	}
	if f.Stored.Stream(stream) == nil && !f.Stored.Facts.Encrypted {
		f.damaged(ID{k, at}, fmt.Errorf("the header puts it in generic stream %d, which is missing or damaged", stream))
	}
	return f.streamText(ID{k, at}, stream)
}

func (k adm) judge(f *File, _ place, s Save) (Verdict, error) {
	if err := f.Editable(); err != nil {
		return Verdict{}, err
	}
	if f.IsNew() { // it is judged when the file itself arrives
		return s.storing(s.Text, nil)
	}
	form, err := f.streamForm(structural.ADMStream(f.Stored.Header))
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the file has no ADM document, and none can be added")
	}
	if err != nil {
		return Verdict{}, err
	}
	text, err := rules.AdmitADM(s.Text)
	if err == nil {
		_, text, err = inForm(text, form, xmlio.Unpack)
	}
	verdict, err := s.storing(text, err)
	if verdict.Text == nil {
		return verdict, err
	}
	before, err := k.ruled(f)
	if err != nil {
		return Verdict{}, err
	}
	after := before
	after.ADM = verdict.Text
	if verdict.Warnings, err = rules.JudgeHeader(before, after); err != nil {
		return Verdict{}, err
	}
	return verdict, nil
}

// ruled returns the file as the rules see it, with a pending ADM document too.
func (k adm) ruled(f *File) (rules.File, error) {
	ruled, err := f.asRuled()
	if e, pending := f.Pending.Entry(ID{kind: k}); pending && err == nil {
		ruled.ADM, err = f.Pending.Text(e)
	}
	return ruled, err
}

// withADM has new header metadata wait for a pending ADM document, whose IDs it may name.
func (f *File) withADM(v Verdict) (_ Verdict, err error) {
	if e, pending := f.Pending.Entry(admID); pending && v.Text == nil {
		v.Of = admID
		v.Text, err = f.Pending.Text(e)
	}
	return v, err
}

func (adm) apply(f *File, b *Batch, changes []Change) error {
	stream := structural.ADMStream(f.Stored.Header)
	data, err := f.packed(changes[0], stream)
	if err != nil {
		return err
	}
	b.Edit.Streams = append(b.Edit.Streams, mxf.Stream{ID: stream, Data: mxf.SpanOf(data)})
	for _, c := range structural.Chunks(b.Edit.Header) {
		if c.Stream == stream && structural.RIFFChunkHashSHA1.Bytes(c.Set) != nil {
			structural.RIFFChunkHashSHA1.Put(c.Set, new(sha1.Sum(data))[:])
		}
	}
	return nil
}

// catchUp gives an older header.xml the hash that has followed the document since.
func (adm) catchUp(current, saved *mxf.Header) {
	g := structural.NewGraph(current)
	for _, c := range structural.Chunks(saved) {
		hash := structural.RIFFChunkHashSHA1
		if now := hash.Bytes(g.Twin(c.Set)); c.Stream == structural.ADMStream(current) && now != nil && hash.Bytes(c.Set) != nil {
			hash.Put(c.Set, now)
		}
	}
}
