package vfs_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

var must = testenv.Must

// A bench is a writable FS over a copy of the sample delivery, in the folder "in".
type bench struct {
	*vfs.FS
	t   *testing.T
	dir string
}

func newBench(t *testing.T) *bench {
	t.Parallel()
	b := &bench{t: t, dir: testenv.QuickDir(t)}
	must(t, os.CopyFS(filepath.Join(b.dir, "in"), os.DirFS(filepath.Join(testenv.Root(), "testdata", "delivery"))))
	state := testenv.QuickDir(t)
	shown, err := tree.Open(b.dir, tree.Options{
		KeepDir: filepath.Join(state, "kept"),
		Options: mxffile.Options{Writable: true, History: history.Open(filepath.Join(state, "history"), history.Options{Age: history.DefaultAge})},
	})
	must(t, err)
	b.FS = vfs.New(shown)
	t.Cleanup(func() { b.Close() })
	return b
}

func (b *bench) read(p string) []byte {
	b.t.Helper()
	h, err := b.Open(p, os.O_RDONLY, 0, vfs.Caller{})
	must(b.t, err)
	defer h.Close()
	data := make([]byte, 1<<20)
	n, err := h.ReadAt(data, 0)
	must(b.t, err)
	return data[:n]
}

// begin opens a file as a shell does, and writes to it.
func (b *bench) begin(p string, data []byte) vfs.Handle {
	b.t.Helper()
	h, err := b.Open(p, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644, vfs.Caller{})
	must(b.t, err)
	must(b.t, h.WriteAt(data, 0))
	return h
}

func end(h vfs.Handle) error {
	defer h.Close()
	return h.Flush()
}

func (b *bench) write(p string, data []byte) error {
	b.t.Helper()
	return end(b.begin(p, data))
}

// edited returns a document with a word put after the first place where it has a text.
func (b *bench) edited(p, after string) []byte {
	b.t.Helper()
	text := b.read(p)
	if !bytes.Contains(text, []byte(after)) {
		b.t.Fatalf("%s has no %s", p, after)
	}
	return bytes.Replace(text, []byte(after), []byte(after+"9"), 1)
}

func (b *bench) remove(paths ...string) {
	b.t.Helper()
	for _, p := range paths {
		must(b.t, b.Remove(p, vfs.Caller{}))
	}
}

func (b *bench) rename(from, to string) error { return b.Rename(from, to, vfs.Caller{}) }

func (b *bench) shows(p string, want bool) {
	b.t.Helper()
	if _, err := b.Stat(p); (err == nil) != want || err != nil && !errors.Is(err, fs.ErrNotExist) {
		b.t.Errorf("%s: %v, and should be shown: %v", p, err, want)
	}
}

func (b *bench) holds(p string, want []byte) {
	b.t.Helper()
	if got := b.read(p); !bytes.Equal(got, want) {
		b.t.Errorf("%s holds %.200q, not %.200q", p, got, want)
	}
}

func (b *bench) stored(dir string) string {
	return strings.Join(testenv.Names(b.t, filepath.Join(b.dir, dir)), " ")
}

// syncs wants exactly these kinds of problem, and returns the problems.
func (b *bench) syncs(want ...report.Kind) []report.Problem {
	b.t.Helper()
	b.Sync()
	return b.wants(b.Problems(), want...)
}

func (b *bench) wants(problems []report.Problem, want ...report.Kind) []report.Problem {
	b.t.Helper()
	if len(problems) != len(want) {
		b.t.Fatalf("the problems are %v, not of the kinds %v", problems, want)
	}
	for i, p := range problems {
		if p.Kind != want[i] {
			b.t.Fatalf("the problems are %v, not of the kinds %v", problems, want)
		}
	}
	return problems
}

func (b *bench) fails(err, want error) {
	b.t.Helper()
	if !errors.Is(err, want) {
		b.t.Errorf("the call gives %v, not %v", err, want)
	}
}

func (b *bench) isRefused(err error) {
	b.t.Helper()
	if _, refused := errors.AsType[*report.Refusal](err); !refused {
		b.t.Errorf("the call gives %v, and no refusal", err)
	}
}
