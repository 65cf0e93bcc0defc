package archive_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/regxml"
)

// immersive returns a folder with a.mxf, which has ADM, a header text and a binary stream, and the path of the text.
func immersive(t *testing.T) (dir, text string) {
	dir = testenv.QuickDir(t)
	must(t, sample.Immersive(filepath.Join(dir, "a.mxf")))
	must(t, sample.Add(filepath.Join(dir, "a.mxf"), sample.WithStream(3, []byte{0, 1, 2})))
	l, err := open(t, dir, tree.Options{}).List("a.mxf/text")
	must(t, err)
	return dir, "a.mxf/text/" + l.Entries[0].Name
}

func replaceIn(t *testing.T, dir, p, old, with string) {
	t.Helper()
	text := testenv.Read(t, dir, p)
	if !bytes.Contains(text, []byte(old)) {
		t.Fatalf("%s has no %q", p, old)
	}
	must(t, os.Remove(filepath.Join(dir, p)))
	testenv.Write(t, bytes.ReplaceAll(text, []byte(old), []byte(with)), dir, p)
}

// told applies an archive, and returns its notes and its faults.
func told(archived, target string) (notes, faults string) {
	errs := archive.Import{Changed: func(string, string) {}, Noted: func(p, what string) { notes += p + ": " + what + "\n" }}.Run(archived, target)
	if len(errs) > 0 {
		faults = errors.Join(errs...).Error()
	}
	return notes, faults
}

func TestEitherCopyOfAHeaderTextIsImportedAndStays(t *testing.T) {
	for _, inHeader := range []bool{false, true} {
		dir, p := immersive(t)
		unedited, archived, edited := exported(t, dir, false), exported(t, dir, true), p
		if inHeader {
			edited = "a.mxf/header.xml"
		}
		replaceIn(t, archived, edited, "First", "Second")
		if found := check(t, archived); len(found.Errors) > 0 || !says(found.Warnings, edited, "differs") || strings.Count(fmt.Sprint(found), "differs from") != 1 {
			t.Errorf("%s: %+v", edited, found)
		}
		for _, want := range [][]string{{edited}, nil} {
			if changed, err := importing(archived, dir, false); err != nil || !slices.Equal(changed, want) || !bytes.Contains(testenv.Read(t, dir, "a.mxf"), []byte("Second pass")) {
				t.Errorf("%s: changed %v, not %v, or the edit is gone: %v", edited, changed, want, err)
			}
		}
		must(t, os.RemoveAll(filepath.Join(unedited, "a.mxf", "text"))) // as an earlier mxffs made it
		if _, err := importing(unedited, dir, false); err != nil || !bytes.Contains(testenv.Read(t, dir, "a.mxf"), []byte("First pass")) {
			t.Errorf("%s: the unedited archive is not restored: %v", edited, err)
		}
	}
}

func TestDifferentEditsOfOneTextAreRefused(t *testing.T) {
	dir, p := immersive(t)
	archived, original := exported(t, dir, false), testenv.Read(t, dir, "a.mxf")
	replaceIn(t, archived, p, "First", "Second")
	replaceIn(t, archived, "a.mxf/header.xml", "First", "Third")
	if _, faults := told(archived, dir); !strings.Contains(faults, "different edits") || !bytes.Equal(testenv.Read(t, dir, "a.mxf"), original) {
		t.Error(faults)
	}
}

func TestAHeaderMayNameWhatTheArchivesADMAdds(t *testing.T) {
	dir, _ := immersive(t)
	archived := exported(t, dir, true)
	replaceIn(t, archived, "a.mxf/adm.xml", "<audioContent ", `<audioProgramme audioProgrammeID="APR_1002"/><audioContent `)
	replaceIn(t, archived, "a.mxf/header.xml", "APR_1001", "APR_1002")
	if found := check(t, archived); len(found.Errors) > 0 {
		t.Error(found.Errors)
	}
	if changed, err := importing(archived, dir, false); len(changed) != 2 || err != nil || len(check(t, dir).Errors) > 0 {
		t.Errorf("%v, %v", changed, err)
	}
}

func TestAnEditedReadOnlyDocumentIsReported(t *testing.T) {
	for _, c := range []struct {
		p, old        string
		media, faulty bool
	}{
		{"a.mxf/streams/3.bin", "\x01", true, true},
		{"a.mxf/streams/3.bin", "\x01", false, false},
		{"a.mxf/descriptor.xml", "48000", true, false},
		{"a.mxf/info.json", "OP1a", true, false},
	} {
		dir, _ := immersive(t)
		archived := exported(t, dir, c.media)
		if notes, faults := told(archived, dir); notes+faults != "" {
			t.Fatal(notes, faults)
		}
		replaceIn(t, archived, c.p, c.old, "9")
		targets := []string{dir}
		if c.media {
			targets = append(targets, testenv.QuickDir(t))
		}
		for _, target := range targets {
			if notes, faults := told(archived, target); !strings.Contains(notes+faults, c.p+": is read-only") || (faults != "") != c.faulty {
				t.Errorf("%s: noted %q, failed with %q", c.p, notes, faults)
			}
		}
		if found := fmt.Sprint(check(t, archived)); c.media && !strings.Contains(found, "is read-only") {
			t.Errorf("%s: %s", c.p, found)
		}
	}
}

func TestARebuiltTrackKeepsItsLooseStreamsUndescribed(t *testing.T) {
	dir, target := testenv.QuickDir(t), testenv.QuickDir(t)
	must(t, sample.ISXD(filepath.Join(dir, "a.mxf"), 2))
	must(t, sample.Add(filepath.Join(dir, "a.mxf"), sample.WithStream(5, []byte("<Loose/>")), sample.WithStream(6, []byte("Slate")),
		sample.WithStream(7, []byte{0, 1}), sample.WithText("text/plain", false, []byte("Notes"))))
	archived := exported(t, dir, false)
	if notes, faults := told(archived, target); notes+faults != "" {
		t.Fatal(notes, faults)
	}
	if outcome, out := diffed(t, filepath.Join(dir, "a.mxf"), filepath.Join(target, "a.mxf")); outcome == archive.DocumentsDiffer {
		t.Error(out)
	}
}

func diffed(t *testing.T, a, b string) (archive.Outcome, string) {
	var out strings.Builder
	d := archive.Diff{Out: &out, Printable: func(s string) string { return s }}
	outcome, err := d.Files(archive.Named{Local: a, Name: "a"}, archive.Named{Local: b, Name: "b"})
	must(t, err)
	return outcome, out.String()
}

func TestDiffPassesOverWhatAnEarlierArchiveLacks(t *testing.T) {
	dir, _ := immersive(t)
	archived := filepath.Join(exported(t, dir, false), "a.mxf")
	for _, name := range []string{"adm.xml", "text", "streams"} {
		must(t, os.RemoveAll(filepath.Join(archived, name)))
	}
	if outcome, out := diffed(t, archived, filepath.Join(dir, "a.mxf")); outcome != archive.DocumentsDiffer || !strings.Contains(out, "+++ b/adm.xml") {
		t.Errorf("documents that were removed are no difference: %s", out)
	}
	replaceIn(t, archived, "info.json", `"documents"`, `"unknown"`)
	if outcome, out := diffed(t, archived, filepath.Join(dir, "a.mxf")); outcome != archive.NoDifference {
		t.Error(out)
	}
}

func TestADescriptorMadeWithOlderRegistersIsKnown(t *testing.T) {
	dir, _ := immersive(t)
	var o tree.Options
	f, id := open(t, dir, o).Files.Get("a.mxf"), document.Parse("", "descriptor.xml")
	o.Dictionary = regxml.Oldest()
	text := read(t, open(t, dir, o), "a.mxf/descriptor.xml")
	if bytes.Contains(text, []byte("RIFF")) || f.Compare(id, text) != mxffile.Earlier {
		t.Error("it is not known, or is not older")
	}
	if f.Compare(id, bytes.Replace(text, []byte("48000"), []byte("96000"), 1)) != mxffile.Unlike {
		t.Error("an edit of it is not seen")
	}
}

func TestTheListsOfAVersion1ArchiveAreKnown(t *testing.T) {
	archived := filepath.Join(testenv.Fixture(t, "v1/archive"), "a.mxf")
	var o tree.Options
	o.Lists = delivery.Auto
	own, other := open(t, filepath.Join(archived, "a.mxf"), o).Files.Get("a.mxf"), open(t, testenv.Delivery(t), o).Files.Get("sound.mxf")
	for _, name := range []string{"CPL.xml", "PKL.xml", "ASSETMAP.xml"} {
		id, text := document.Parse("", name), testenv.Read(t, archived, name)
		if own.Compare(id, text) == mxffile.Unlike || other.Compare(id, text) != mxffile.Unlike {
			t.Errorf("%s is not known, or is taken for another file's", name)
		}
	}
}

func TestAStreamTooLargeForADiffIsStillCompared(t *testing.T) {
	dir := testenv.QuickDir(t)
	must(t, sample.Carrying(filepath.Join(dir, "a.mxf"), sample.WithStream(2, make([]byte, source.MaxInMemory+1))))
	var o tree.Options
	o.All = true
	archived := testenv.QuickDir(t)
	_, faults := archive.Export(open(t, dir, o), archived, report.NoMeter{})
	must(t, errors.Join(faults...))
	for _, want := range []string{"", "Binary files a/streams/2.bin and b/streams/2.bin differ\n"} {
		if _, out := diffed(t, filepath.Join(archived, "a.mxf"), filepath.Join(dir, "a.mxf")); out != want {
			t.Errorf("got %q, want %q", out, want)
		}
		stream := filepath.Join(archived, "a.mxf", "streams", "2.bin")
		must(t, errors.Join(os.Chmod(stream, 0o644), os.Truncate(stream, source.MaxInMemory+2)))
	}
}
