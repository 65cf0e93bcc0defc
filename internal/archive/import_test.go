package archive_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

var must = testenv.Must

func open(t *testing.T, dir string, o tree.Options) *tree.Tree {
	t.Helper()
	opened, err := tree.Open(dir, o)
	must(t, err)
	t.Cleanup(func() { opened.Close() })
	return opened
}

func read(t *testing.T, from *tree.Tree, p string) []byte {
	t.Helper()
	text, err := from.ReadFile(p)
	must(t, err)
	return text
}

func TestVersion1ArchivesAreRestored(t *testing.T) {
	archived := testenv.Fixture(t, "v1/archive")
	original := testenv.Read(t, archived, "a.mxf", "a.mxf")
	for _, withMedia := range []bool{true, false} {
		if !withMedia {
			must(t, os.Remove(filepath.Join(archived, "a.mxf", "a.mxf")))
		}
		dir, changes := t.TempDir(), 0
		must(t, errors.Join(archive.Import{Changed: func(string, string) { changes++ }, Noted: func(p, what string) { t.Error(p, what) }}.Run(archived, dir)...))
		if names := testenv.Names(t, dir); changes != 1 || len(names) != 1 || withMedia && !bytes.Equal(testenv.Read(t, dir, "a.mxf"), original) {
			t.Errorf("with media %v: %d changes gave %v, or other bytes", withMedia, changes, names)
		}
		restored := open(t, dir, tree.Options{})
		for _, p := range []string{"a.mxf/frames/000001.xml", "a.mxf/static/2.xml", "a.mxf/header.xml"} {
			if !bytes.Equal(read(t, restored, p), testenv.Read(t, archived, p)) {
				t.Errorf("with media %v: %s differs", withMedia, p)
			}
		}
	}
}
