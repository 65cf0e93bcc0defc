package mxffile

import (
	"bytes"
	"errors"
	"io/fs"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Save is a text on its way into a document.
type Save struct {
	Text    []byte
	Durable bool // it has to survive a loss of power
	Basis   Basis
	By      *source.User
	// Archived and Unjudged are those of document.Save.
	Archived, Unjudged bool
}

// A ruling is the verdict on a save that is not refused.
type ruling struct {
	document.Verdict
	lineage document.Lineage // of a composite document
}

func (r ruling) changes() bool { return r.Header != nil || r.Text != nil || len(r.Parts) > 0 }

// rule judges a text that differs from old, among the saves that went before it.
func rule(docs *document.File, among *overlaps, id document.ID, s document.Save) (r ruling, err error) {
	if r.Verdict, err = docs.Judge(id, s); err != nil {
		return ruling{}, err
	}
	if id.IsComposite() {
		if r.lineage = document.LineageOf(s.Text, s.Old); r.changes() {
			err = among.vetWhole(id, r.lineage, s.Archived)
		}
	} else if r.changes() {
		err = among.vetPart(id, s.Text)
	}
	return r, err
}

// accepted takes in a save that stands.
func (all *overlaps) accepted(id document.ID, r ruling) {
	if id.IsComposite() {
		all.savedWhole(id, r.lineage, r.Parts)
	} else {
		all.savedPart(id, r.changes())
	}
}

func (f *File) judge(id document.ID, s Save) (ruling, error) {
	var old []byte
	c, err := f.docs().Find(id)
	if err == nil && id != document.Media {
		old, err = c.Bytes()
	}
	stale := false
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return ruling{}, err
	case old != nil && bytes.Equal(old, s.Text):
		return ruling{lineage: document.Lineage{Current: true}}, nil
	case !id.IsEditable():
		if s.Archived {
			return ruling{}, nil
		}
	case id.IsComposite() && f.isNew(): // it waits for its parts; see saveWaiting
		_, err := xmlio.Root(s.Text)
		return ruling{document.Verdict{Text: s.Text}, document.Lineage{Current: true}}, err
	case f.racing, s.Basis != 0 && s.Basis != Basis(f.reads.changes+1):
		return ruling{}, report.ErrStale
	case id.IsComposite() && document.LineageOf(s.Text, old).Current: // which is proof
		f.reads.noteFresh(id.Key(), s.Text)
	default:
		stale = f.reads.isStale(id.Key(), s.Text, old) && !s.Archived
	}
	judged := document.Save{Text: s.Text, Old: old, Past: f.past, Archived: s.Archived, Unjudged: s.Unjudged}
	r, err := rule(f.docs(), f.overlaps(), id, judged)
	if _, harmless := errors.AsType[superseded](err); stale && !harmless {
		return ruling{}, report.ErrStale
	}
	if _, breach := errors.AsType[*rules.Breach](err); breach && id == document.Header && f.set.History != nil {
		f.recall()
		judged.Past = f.past
		return rule(f.docs(), f.overlaps(), id, judged)
	}
	return r, err
}

// Rehearsal judges saves as Save would, one after another, and writes nothing.
type Rehearsal struct {
	file     *File
	pending  document.Pending // all but the frames that no other document shows
	texts    []byte
	overlaps overlaps
}

// Rehearse starts a rehearsal.
func (f *File) Rehearse() *Rehearsal { return &Rehearsal{file: f} }

// Save is File.Save, but for its effect.
func (r *Rehearsal) Save(id document.ID, s Save) (changed bool, err error) {
	f := r.file
	err = f.locked(recent, func() error {
		docs := f.docs()
		if !r.pending.IsEmpty() && f.pending == nil {
			docs.Pending = &r.pending
		}
		if f.racing {
			return report.ErrStale
		}
		old, _ := docs.Text(id)
		if old != nil && bytes.Equal(old, s.Text) {
			return nil
		}
		verdict, err := rule(docs, &r.overlaps, id, document.Save{Text: s.Text, Old: old, Archived: s.Archived})
		if _, is := errors.AsType[superseded](err); is {
			return nil
		} else if err != nil {
			return err
		}
		r.overlaps.accepted(id, verdict)
		if changed = verdict.changes(); verdict.Header != nil {
			r.pending.Header, id = verdict.Header, verdict.Of
		}
		if verdict.Text != nil && (!id.IsNumerous() || docs.HasWhole(id)) {
			r.keep(id, verdict.Text)
		}
		return nil
	})
	return changed, err
}

// keep makes a text pending, for the saves that follow to be judged against.
func (r *Rehearsal) keep(id document.ID, text []byte) {
	if id.IsNamed() {
		r.pending.Name(id)
	}
	r.pending.Put(id.Key(), document.Entry{Offset: int64(len(r.texts)), Length: uint32(len(text))})
	r.texts = append(r.texts, text...)
	r.pending.Texts = bytes.NewReader(r.texts)
}
