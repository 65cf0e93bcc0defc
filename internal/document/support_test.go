package document_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/sample"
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
	f.take(id(p), v)
}

func (f *file) take(saved document.ID, v document.Verdict) {
	if v.Header != nil {
		f.Pending.Header, saved = v.Header, v.Of
	}
	if v.Text != nil {
		f.Pending.Name(saved)
		f.Pending.Put(saved.Key(), document.Entry{Offset: int64(len(f.texts)), Length: uint32(len(v.Text))})
		f.texts = append(f.texts, v.Text...)
		f.Pending.Texts = bytes.NewReader(f.texts)
	}
}

func (f *file) gather() *document.Batch {
	f.t.Helper()
	b, err := f.Gather(true)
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

func (f *file) remove(p string) {
	f.Pending.Name(id(p))
	f.Pending.Put(id(p).Key(), document.Entry{Removed: true})
}

// with returns a document with the first occurrence of some text replaced.
func (f *file) with(p, old, with string) string {
	f.t.Helper()
	text := f.text(p)
	contains(f.t, text, old)
	return strings.Replace(text, old, with, 1)
}

func (f *file) names(dir string) (names []string) {
	l := f.List(id(dir))
	for _, n := range l.Numbers {
		names = append(names, id(dir).Child(n).String())
	}
	for _, other := range l.Others {
		names = append(names, other.Path(f.Name))
	}
	return names
}

func (f *file) lists(dir, want string) {
	f.t.Helper()
	if got := strings.Join(f.names(dir), " "); got != want {
		f.t.Errorf("%s lists %s, not %s", dir, got, want)
	}
}

// made returns the file that a function of package sample writes.
func made(t *testing.T, write func(path string) error) *file {
	name := filepath.Join(testenv.QuickDir(t), "a.mxf")
	must(t, write(name))
	return fileOf(t, testenv.Read(t, name))
}

// track returns an ISXD file of three frames.
func track(t *testing.T) *file { return made(t, func(p string) error { return sample.ISXD(p, 3) }) }

// phdr returns a picture file of three frames, each with its XML.
func phdr(t *testing.T) *file {
	return made(t, func(p string) error { return sample.Picture(p, 3, 0, true) })
}

func frame(n int) string { return string(sample.Frame(n)) }

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("no %q in %.2000q", part, text)
		}
	}
}
