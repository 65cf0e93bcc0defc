package tree_test

import (
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

// A fadingSource is no local folder, and goes out of reach after so many reads.
type fadingSource struct {
	source.Source
	left *int
}

type fadingFile struct {
	source.File
	left *int
}

func (s fadingSource) Open(p string) (source.File, error) {
	f, err := s.Source.Open(p)
	return fadingFile{f, s.left}, err
}

func (f fadingFile) ReadAt(p []byte, offset int64) (int, error) {
	if *f.left--; *f.left < 0 {
		return 0, &fs.PathError{Op: "read", Path: "a.mxf", Err: syscall.ECONNRESET}
	}
	return f.File.ReadAt(p, offset)
}

func TestADocumentThatCannotBeFetchedDoesNotPassForAbsent(t *testing.T) {
	const units, size = 6, 100_000
	zipped := func(n int) [][]byte { return [][]byte{sample.SADMPayload(takeText(n), true)} }
	for name, write := range map[string]func(string) error{
		"captions.scc":       func(p string) error { return sample.Captioned(p, "Ebb", 40, size) },
		"timecodes.txt":      func(p string) error { return sample.Captioned(p, "Ebb", 40, size) },
		"dolby-vision.xml":   func(p string) error { return sample.Dolby{Frames: units, ShotLength: 3}.PHDR(p, size) },
		"data/2/000004.json": func(p string) error { return sample.Data(p, units, size, takes) },
		"frames/000004.xml":  func(p string) error { return sample.MGA(p, false, units, size, zipped) },
	} {
		dir := testenv.QuickDir(t)
		must(t, write(filepath.Join(dir, "a.mxf")))
		neverAbsent(t, dir, "a.mxf/"+name)
	}
}

func TestNoDocumentOfARealFilePassesForAbsent(t *testing.T) {
	dir := testenv.Shared(t, "samples")
	shown, count := open(t, dir, Options{}), 0
	var walk func(p string, inside bool)
	walk = func(p string, inside bool) {
		all := names(t, shown, p)
		if inside && !mxffile.HasName(path.Base(p)) {
			all = all[:min(len(all), 2)]
		}
		for _, name := range all {
			entry := source.Join(p, name)
			if a, err := shown.Stat(entry); err == nil && a.Mode.IsDir() {
				walk(entry, inside || mxffile.HasName(name))
			} else if inside && name != "ERROR.txt" {
				neverAbsent(t, dir, entry)
				count++
			}
		}
	}
	if walk(".", false); count == 0 {
		t.Error("no document was tried")
	}
}

// neverAbsent asks for a document while its source goes out of reach, at each of the first reads in turn.
func neverAbsent(t *testing.T, dir, p string) {
	t.Helper()
	for reads, left := 0, -1; left < 0 && reads < 100; reads++ {
		folder, err := source.OpenFolder(dir)
		must(t, err)
		left = reads
		tree, err := New(fadingSource{folder, &left}, "", Options{})
		must(t, err)
		_, err = tree.Stat(p)
		if tree.Close(); errors.Is(err, fs.ErrNotExist) || left >= 0 && err != nil {
			t.Errorf("%s, out of reach after %d reads: %v", p, reads, err)
			return
		}
	}
}
