package document_test

import (
	"bytes"
	"testing"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

var must = testenv.Must

// A file is a.mxf in memory, with a buffer in the place of its journal.
type file struct {
	*document.File
	t     *testing.T
	texts []byte
}

func fileOf(t *testing.T, data []byte) *file {
	stored := parsed.Open(bytes.NewReader(data), int64(len(data)))
	return &file{t: t, File: &document.File{Settings: &document.Settings{Lists: delivery.Auto}, Name: "a.mxf", Stored: stored, Pending: &document.Pending{}}}
}

// sampled returns a track file of the sample package.
func sampled(t *testing.T, name string) *file {
	return fileOf(t, testenv.Read(t, testenv.Root(), "testdata", "delivery", name))
}

func id(p string) document.ID { return document.Parse("a.mxf", p) }

func (f *file) text(p string) string {
	f.t.Helper()
	text, err := f.Text(id(p))
	must(f.t, err)
	return string(text)
}

func (f *file) judge(p, text string) (document.Verdict, error) {
	old, _ := f.Text(id(p)) // nil for a new document
	return f.Judge(id(p), document.Save{Text: []byte(text), Old: old})
}

// save makes a text pending, which has to be good.
func (f *file) save(p, text string) {
	f.t.Helper()
	v, err := f.judge(p, text)
	must(f.t, err)
	if v.Header != nil {
		f.Pending.Header = v.Header
	}
	if v.Text != nil {
		f.Pending.Put(id(p).Key(), document.Entry{Offset: int64(len(f.texts)), Length: uint32(len(v.Text))})
		f.texts = append(f.texts, v.Text...)
		f.Pending.Texts = bytes.NewReader(f.texts)
	}
}

func (f *file) gather() *document.Batch {
	f.t.Helper()
	b, err := f.Gather()
	must(f.t, err)
	return b
}

// edited returns the file that an edit makes of f.
func (f *file) edited(e mxf.Edit) *file {
	f.t.Helper()
	plan, err := f.Stored.MXF.Plan(e)
	must(f.t, err)
	var out memory
	if plan.InPlace {
		out = memory(f.text("a.mxf"))
	}
	must(f.t, plan.Apply(&out))
	return fileOf(f.t, out)
}

type memory []byte

func (m *memory) WriteAt(p []byte, offset int64) (int, error) {
	*m = append(*m, make([]byte, max(0, int(offset)+len(p)-len(*m)))...)
	return copy((*m)[offset:], p), nil
}

// flushed returns the file with all that can go into it.
func (f *file) flushed() *file {
	f.t.Helper()
	return f.edited(f.gather().Edit)
}
