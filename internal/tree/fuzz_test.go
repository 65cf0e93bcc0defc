package tree_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/report"
	. "github.com/mxffs/mxffs/internal/tree"

	"github.com/mxffs/mxffs/internal/testenv"
)

// FuzzSave saves any text as any document of a package. A refusal must change
// nothing, and an accepted save must leave a package without errors of structure, size or hash.
func FuzzSave(f *testing.F) {
	documents := []string{"a.mxf/header.xml", "a.mxf/frames/000001.xml", "a.mxf/frames/000004.xml", "a.mxf/static/2.xml", "a.mxf/static/9.xml", lists.CPL, lists.PKL, lists.AssetMap}
	source, o := smallPackage(f), writable(f)
	seeds := open(f, source, Options{})
	for i, p := range documents {
		text, _ := seeds.ReadFile(p)
		f.Add(uint8(i), text)
		f.Add(uint8(i), bytes.Replace(text, []byte("</"), []byte("1</"), 1))
	}
	f.Add(uint8(2), read(f, seeds, documents[1]))
	start, dir := imageOf(f, source), filepath.Join(testenv.QuickDir(f), "source")
	f.Fuzz(func(t *testing.T, which uint8, text []byte) {
		start.write(t, dir)
		defer os.RemoveAll(o.KeepDir)
		tree, p := open(t, dir, o), documents[int(which)%len(documents)]
		refusal := save(tree, p, text)
		problems := tree.Close()
		if refusal != nil {
			if imageOf(t, dir).digest() != start.digest() {
				t.Fatalf("a refused save changed the source: %v", refusal)
			}
			return
		}
		if report.Any(problems, report.Stuck) {
			t.Fatalf("an accepted save is stuck: %v", problems)
		}
		for _, finding := range check(open(t, dir, Options{})).Errors {
			// A header may be edited to depart from ST 2067-202, and a list to leave files out.
			if filepath.Dir(p) != "." && finding.Clause[:min(len(finding.Clause), 11)] != "ST 2067-202" {
				t.Fatalf("an accepted save left %v", finding)
			}
		}
	})
}

// FuzzFile shows any bytes as an MXF file: everything that is listed has to be readable, at the size that stat gives.
func FuzzFile(f *testing.F) {
	f.Add(testenv.Read(f, looseTrack(f, 2), "a.mxf"))
	f.Add(testenv.Read(f, testenv.Root(), "testdata", "delivery", "subtitles.mxf"))
	dir := testenv.QuickDir(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		must(t, os.WriteFile(filepath.Join(dir, "a.mxf"), data, 0o644))
		tree := open(t, dir, Options{})
		var walk func(p string)
		walk = func(p string) {
			a, err := tree.Stat(p)
			must(t, err)
			if !a.Mode.IsDir() {
				if size := len(read(t, tree, p)); int64(size) != a.Size {
					t.Fatalf("%s has %d bytes, and stat says %d", p, size, a.Size)
				}
				return
			}
			for _, name := range names(t, tree, p) {
				walk(path.Join(p, name))
			}
		}
		walk(".")
		check(tree)
	})
}

// FuzzJournal recovers with any bytes as the journal, their checksums made right. Nothing may panic or hang.
func FuzzJournal(f *testing.F) {
	source, o := looseTrack(f, 4), writable(f)
	start := imageOf(f, source)
	tree := open(f, source, o)
	for _, s := range []step{editFrame, outgrow, remove("a.mxf/frames/000003.xml")} {
		must(f, s(tree))
		f.Add(testenv.Read(f, source, ".a.mxf.mxffs-journal"))
	}
	tree.Abort()
	dir := filepath.Join(testenv.QuickDir(f), "source")
	f.Fuzz(func(t *testing.T, log []byte) {
		image{"a.mxf": start["a.mxf"], ".a.mxf.mxffs-journal": withChecksums(log)}.write(t, dir)
		defer os.RemoveAll(o.KeepDir)
		for _, options := range []Options{{}, o} {
			tree := open(t, dir, options)
			names(t, tree, "a.mxf")
			for _, problem := range tree.Close() {
				if bytes.Contains([]byte(problem.Message), []byte("internal error")) {
					t.Fatal(problem)
				}
			}
		}
	})
}

// withChecksums repairs each record's checksum, as docs/formats.md defines it.
func withChecksums(log []byte) []byte {
	log = bytes.Clone(log)
	const magic, head = 16, 22
	for at := magic; at+head <= len(log); {
		end := at + head + int(binary.BigEndian.Uint32(log[at:])&0xffffff)
		if end+4 > len(log) {
			break
		}
		binary.BigEndian.PutUint32(log[end:], crc32.Checksum(log[at:end], crc32.MakeTable(crc32.Castagnoli)))
		at = end + 4
	}
	return log
}
