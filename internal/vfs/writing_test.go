package vfs_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/vfs"
)

func TestAWriteFarOutIsRefused(t *testing.T) {
	b := newBench(t)
	h := b.begin(frame, nil)
	defer h.Close()
	b.fails(h.WriteAt([]byte{1}, 1<<40), source.ErrTooLarge)
}

func TestADraftFollowsItsFolder(t *testing.T) {
	for p, after := range map[string]string{"/CPL.xml": "<Issuer>", "/isxd.mxf/frames/000003.xml": "<Number>"} {
		t.Run(p, func(t *testing.T) {
			b := newBench(t)
			must(t, os.CopyFS(filepath.Join(b.dir, "next"), os.DirFS(filepath.Join(b.dir, "in"))))
			was, text := b.read("in"+p), b.edited("in"+p, after)
			h := b.begin("in"+p, text)
			must(t, b.rename("in", "old"))
			must(t, b.rename("next", "in"))
			must(t, end(h))
			b.syncs()
			b.holds("old"+p, text)
			b.holds("in"+p, was)
		})
	}
}

func TestADraftOfAListThatAnotherHasReplacedIsRefused(t *testing.T) {
	b := newBench(t)
	h := b.begin(cpl, b.edited(cpl, "<Issuer>"))
	theirs := b.edited(cpl, "<Creator>")
	must(t, os.WriteFile(filepath.Join(b.dir, cpl), theirs, 0o644))
	b.fails(end(h), report.ErrStale)
	b.holds(cpl, theirs)
}

func TestAFileThatIsRenamedWhileOpenLosesNoWrite(t *testing.T) {
	b := newBench(t)
	text, more := b.edited(frame, "<Number>"), []byte("<!-- more -->")
	scratch := b.begin("in/isxd.mxf/new", text)
	must(t, b.rename("in/isxd.mxf/new", frame))
	must(t, scratch.WriteAt(more, int64(len(text))))
	must(t, end(scratch))
	b.holds(frame, append(text, more...))

	real := b.begin("new", text)
	must(t, b.rename("new", frame))
	b.fails(real.WriteAt(more, int64(len(text))), report.ErrStale)
	must(t, end(real))
	b.holds(frame, text)
}

func TestAnEmptiedDocumentComesBack(t *testing.T) {
	b := newBench(t)
	was := b.read(frame)
	must(t, b.Truncate(frame, 0, vfs.Caller{}))
	b.holds(frame, nil)
	b.syncs(warning)
	b.holds(frame, was)
}

func TestACopyOfADerivedDocumentPassesAndAnEditDoesNot(t *testing.T) {
	b := newBench(t)
	const dir = "in/sound.mxf/"
	copies := map[string][]byte{}
	for _, name := range []string{"descriptor.xml", "info.json", "PKL.xml", "sound.mxf"} {
		copies[name] = b.read(dir + name)
		must(t, b.write(dir+name, copies[name]))
	}
	b.syncs()
	b.fails(b.write(dir+"descriptor.xml", b.edited(dir+"descriptor.xml", "ChannelCount>")), report.ErrDerived)
	b.fails(b.write(dir+"PKL.xml", b.edited(dir+"PKL.xml", "<Size>")), report.ErrDerived)
	b.syncs(refused, refused)

	must(t, b.write(header, bytes.ReplaceAll(b.read(header), []byte("Language>en<"), []byte("Language>de<"))))
	b.syncs()
	for name, text := range copies {
		must(t, b.write(dir+name, text))
	}
	b.syncs(warning, warning) // the list is kept, and the earlier file is named
	if !bytes.Contains(b.read(dir+"descriptor.xml"), []byte("Language>de<")) {
		t.Error("a stale copy has undone the edit")
	}
}

func TestSavingASynthesizedListUnchangedMakesAPackageUnlessItsNoteComesToo(t *testing.T) {
	b := newBench(t)
	must(t, os.Mkdir(filepath.Join(b.dir, "loose"), 0o755))
	must(t, os.WriteFile(filepath.Join(b.dir, "loose", "isxd.mxf"), testenv.Read(t, b.dir, "in", "isxd.mxf"), 0o644))
	playlist, assetMap := b.read("loose/CPL.xml"), b.read("loose/ASSETMAP.xml")
	b.fails(b.write("loose/ASSETMAP.xml", b.edited("loose/ASSETMAP.xml", "<Issuer>")), report.ErrDerived)
	must(t, b.write("loose/CPL.xml", playlist))
	must(t, b.write("loose/ASSETMAP.xml", assetMap))
	b.syncs(refused)
	if got := b.stored("loose"); got != "isxd.mxf" {
		t.Fatalf("the folder holds %s", got)
	}
	must(t, b.write("loose/CPL.xml", playlist))
	b.syncs()
	if got := b.stored("loose"); got != "ASSETMAP.xml CPL.xml PKL.xml VOLINDEX.xml isxd.mxf" {
		t.Errorf("the folder holds %s", got)
	}
}

func TestNoLinkLeadsPastTheJudging(t *testing.T) {
	b := newBench(t)
	was := b.read(cpl)
	must(t, b.Link(cpl, "copy", vfs.Caller{}))
	must(t, b.write("copy", []byte("junk")))
	b.holds(cpl, was)
	b.fails(b.Link(header, "copy", vfs.Caller{}), fs.ErrExist)

	must(t, os.Link(filepath.Join(b.dir, "copy"), filepath.Join(b.dir, "backup")))
	must(t, b.rename(header, "copy"))
	b.holds("copy", b.read(header))
	b.holds("backup", []byte("junk"))
}

func TestWhatIsLeftAtTheEndIsKept(t *testing.T) {
	b := newBench(t)
	must(t, b.write("in/sound.mxf/notes.txt", []byte("notes")))
	must(t, b.write("in/picture.mxf/.header.xml.swp", []byte("swap")))
	kept := b.syncs(warning)[0].Kept
	b.holds("in/sound.mxf/notes.txt", testenv.Read(t, kept, "notes.txt"))
	b.syncs()

	h := b.begin(frame, []byte("<half"))
	problems := b.wants(b.Finish(), report.Dropped, warning, report.Dropped)
	for i, want := range [][2]string{{"notes.txt", "notes"}, {".header.xml.swp", "swap"}, {"", "<half"}} {
		if got := testenv.Read(t, problems[i].Kept, want[0]); string(got) != want[1] {
			t.Errorf("%s holds %q", problems[i].Kept, got)
		}
	}
	b.fails(h.WriteAt([]byte("more"), 5), report.ErrStale)
}

func TestADirectoryOutlivesItsLastDocumentWhileItHoldsAFile(t *testing.T) {
	b := newBench(t)
	must(t, b.write(static+"~", []byte("backup")))
	b.remove(static)
	b.syncs()
	b.shows("in/isxd.mxf/static", true)
	b.holds(static+"~", []byte("backup"))
}

func TestALargeScratchFileThatCannotBeKeptStaysInTheSource(t *testing.T) {
	b := newBench(t)
	large := bytes.Repeat([]byte("large"), 2<<20)
	must(t, b.write("in/sound.mxf/notes", large))
	_, err := b.Book.Keep("in", nil, false) // a file, where a folder is needed
	must(t, err)
	if kept := b.wants(b.Finish(), report.Dropped)[0].Kept; !bytes.Equal(testenv.Read(t, kept), large) {
		t.Errorf("%s is not the file", kept)
	}
}
