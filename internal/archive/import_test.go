package archive_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/sample"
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

// importing applies an archive, and returns the paths that it says it has changed, and its faults.
func importing(archived, target string, dryRun bool) (changed []string, err error) {
	var mu sync.Mutex
	i := archive.Import{DryRun: dryRun, Noted: func(string, string) {}, Changed: func(p, _ string) {
		mu.Lock()
		defer mu.Unlock()
		changed = append(changed, p)
	}}
	err = errors.Join(i.Run(archived, target)...)
	return changed, err
}

func TestAnArchiveWithMediaRestoresEveryByte(t *testing.T) {
	dir, target := testenv.Delivery(t), testenv.QuickDir(t)
	archived := exported(t, dir, true)
	_, err := importing(archived, target, false)
	must(t, err)
	if names := testenv.Names(t, target); !slices.Equal(names, testenv.Names(t, dir)) {
		t.Fatal(names)
	}
	for _, name := range testenv.Names(t, dir) {
		if !bytes.Equal(testenv.Read(t, target, name), testenv.Read(t, dir, name)) {
			t.Errorf("%s differs", name)
		}
	}
	if changed, err := importing(archived, target, false); changed != nil || err != nil {
		t.Errorf("a second import changed %v: %v", changed, err)
	}
}

func TestAnEditedArchiveChangesThePackageUnlessTheRunIsDry(t *testing.T) {
	const p = "isxd.mxf/frames/000001.xml"
	dir := testenv.Delivery(t)
	archived := exported(t, dir, false)
	testenv.Write(t, sample.Frame(77), archived, p)
	for _, dryRun := range []bool{true, false} {
		changed, err := importing(archived, dir, dryRun)
		if stored := bytes.Contains(testenv.Read(t, dir, "isxd.mxf"), sample.Frame(77)); err != nil || !slices.Equal(changed, []string{p}) || stored == dryRun {
			t.Errorf("dry run %v: changed %v, stored %v, %v", dryRun, changed, stored, err)
		}
	}
	if found := check(t, dir); len(found.Errors) > 0 {
		t.Error(found.Errors)
	}
}

func TestImportNamesABadDocumentAndGoesOn(t *testing.T) {
	dir := testenv.Delivery(t)
	archived := exported(t, dir, false)
	testenv.Write(t, []byte("<Frame>"), archived, "isxd.mxf/frames/000001.xml")
	testenv.Write(t, []byte(`<tt xmlns="http://www.w3.org/ns/ttml">Later</tt>`), archived, "subtitles.mxf/timed-text.xml")
	_, err := importing(archived, dir, false)
	if !strings.Contains(fmt.Sprint(err), "isxd.mxf/frames/000001.xml:1:") || !bytes.Contains(testenv.Read(t, dir, "subtitles.mxf"), []byte(">Later<")) {
		t.Error(err)
	}
}

func TestAnImportIsOneChange(t *testing.T) {
	dir, store := testenv.Delivery(t), history.Open(testenv.QuickDir(t), history.Options{Age: time.Hour})
	archived, original := exported(t, dir, false), testenv.Copy(t, dir)
	testenv.Write(t, sample.Frame(77), archived, "isxd.mxf/frames/000001.xml")
	testenv.Write(t, []byte(`<tt xmlns="http://www.w3.org/ns/ttml">Later</tt>`), archived, "subtitles.mxf/timed-text.xml")
	testenv.Write(t, []byte("new"), archived, "notes.txt")
	i := archive.Import{Changed: func(string, string) {}, Noted: func(string, string) {}}
	i.History = store
	must(t, errors.Join(i.Run(archived, dir)...))
	done, err := tree.Undo{Store: store, Path: dir}.Run()
	must(t, err)
	if names := testenv.Names(t, dir); len(done.Files) < 4 || !slices.Equal(names, testenv.Names(t, original)) {
		t.Fatalf("undoing %v leaves %v", done.Files, names)
	}
	for _, name := range testenv.Names(t, dir) {
		if !bytes.Equal(testenv.Read(t, dir, name), testenv.Read(t, original, name)) {
			t.Errorf("%s differs", name)
		}
	}
}
