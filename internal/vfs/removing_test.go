package vfs_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/vfs"
)

const (
	cpl     = "in/CPL.xml"
	header  = "in/sound.mxf/header.xml"
	frame   = "in/isxd.mxf/frames/000003.xml"
	static  = "in/isxd.mxf/static/2.xml"
	all     = "ASSETMAP.xml CPL.xml PKL.xml VOLINDEX.xml " + allMXF
	allMXF  = "isxd.mxf picture.mxf sound.mxf subtitles.mxf"
	refused = report.Refused
	warning = report.Warning
)

func TestADocumentThatIsUnlinkedAndWrittenAgainIsSaved(t *testing.T) {
	for p, after := range map[string]string{cpl: "<Issuer>", header: "Sample sound", frame: "<Number>"} {
		t.Run(p, func(t *testing.T) {
			b := newBench(t)
			text := b.edited(p, after)
			b.remove(p)
			b.shows(p, false)
			must(t, b.write(p, text))
			b.syncs()
			if !bytes.Contains(b.read(p), []byte(after+"9")) {
				t.Error("the save is gone")
			}
		})
	}
}

func TestARefusedReplacementCostsNoDocument(t *testing.T) {
	broken := []byte("<a><b>")
	ways := map[string]func(b *bench, p string){
		"unlink, create": func(b *bench, p string) {
			b.remove(p)
			b.isRefused(b.write(p, broken))
		},
		"write, and clear away": func(b *bench, p string) {
			b.isRefused(b.write(p, broken))
			b.remove(p)
		},
		"rename away, rename in": func(b *bench, p string) {
			must(b.t, b.rename(p, p+".bak"))
			must(b.t, b.write(p+".tmp", broken))
			b.isRefused(b.rename(p+".tmp", p))
			b.holds(p+".tmp", broken)
		},
	}
	for name, way := range ways {
		for _, p := range []string{cpl, header, frame, static} {
			t.Run(name+" "+p, func(t *testing.T) {
				b := newBench(t)
				was := b.read(p)
				way(b, p)
				b.Sync()
				b.holds(p, was)
				if problems := b.Problems(); !report.Any(problems, refused) || report.Any(problems, report.Stuck, report.Dropped) {
					t.Errorf("the problems are %v", problems)
				}
			})
		}
	}
}

func TestARemovalWaitsForTheSync(t *testing.T) {
	b := newBench(t)
	before := testenv.Read(t, b.dir, "in", "isxd.mxf")
	b.remove(static, header, "in/sound.mxf/info.json")
	must(t, b.Rmdir("in/isxd.mxf/static", vfs.Caller{}))
	if pending := b.Status().Pending; len(pending) != 1 || pending[0].Documents != 1 || !bytes.Equal(before, testenv.Read(t, b.dir, "in", "isxd.mxf")) {
		t.Errorf("before the sync, %v is pending", pending)
	}
	b.syncs(warning)
	b.shows(static, false)
	b.shows(header, true)
}

func TestARemovalIsNotCarriedIntoAnotherFile(t *testing.T) {
	b := newBench(t)
	b.remove(static, cpl, "in/PKL.xml", "in/ASSETMAP.xml")
	theirs := bytes.Replace(testenv.Read(t, b.dir, cpl), []byte("<Issuer>"), []byte("<Issuer>Theirs"), 1)
	must(t, os.WriteFile(filepath.Join(b.dir, cpl), theirs, 0o644))
	file := testenv.Read(t, b.dir, "in", "isxd.mxf")
	must(t, os.WriteFile(filepath.Join(b.dir, "other"), bytes.Replace(file, []byte("<Number>1<"), []byte("<Number>7<"), 1), 0o644))
	must(t, os.Rename(filepath.Join(b.dir, "other"), filepath.Join(b.dir, "in", "isxd.mxf")))
	b.syncs(warning, warning)
	b.shows(static, true)
	b.holds(cpl, theirs)
}

func TestListsGoOnlyWithTheirWholePackage(t *testing.T) {
	b := newBench(t)
	b.remove(cpl, "in/ASSETMAP.xml")
	b.fails(b.Rmdir("in", vfs.Caller{}), mxffile.ErrNotEmpty)
	b.syncs(refused, refused)
	if got := b.stored("in"); got != all {
		t.Fatalf("the folder holds %s", got)
	}
	// A reseal in between is no change by another program.
	must(t, b.write(header, b.edited(header, "Sample sound")))
	b.remove(cpl, "in/ASSETMAP.xml", "in/PKL.xml", "in/VOLINDEX.xml")
	b.syncs()
	if got := b.stored("in"); got != allMXF {
		t.Errorf("the folder holds %s", got)
	}
}

func TestARenamedListMovesUnlessItsNameIsTakenAgain(t *testing.T) {
	b := newBench(t)
	was, text := b.read(cpl), b.edited(cpl, "<Issuer>")
	must(t, b.rename(cpl, cpl+"~"))
	must(t, b.write(cpl, text))
	b.syncs()
	b.holds(cpl+"~", was)

	b.fails(b.rename(cpl, "out.xml"), lists.ErrLeaves)
	must(t, b.rename(cpl, "in/first.xml"))
	must(t, b.rename("in/first.xml", "in/second.xml"))
	b.syncs(warning)
	b.shows(cpl, false)
	b.holds("in/second.xml", text)
	if assetMap := b.read("in/ASSETMAP.xml"); !bytes.Contains(assetMap, []byte(">second.xml<")) {
		t.Errorf("the asset map did not follow:\n%s", assetMap)
	}
}

func TestARenamedStaticDocumentMoves(t *testing.T) {
	b := newBench(t)
	was := b.read(static)
	must(t, b.rename(static, "in/isxd.mxf/static/7.xml"))
	b.syncs()
	b.shows(static, false)
	b.holds("in/isxd.mxf/static/7.xml", was)
}

func TestAProtectedFileOrListStaysAsItIs(t *testing.T) {
	for _, protected := range []string{"isxd.mxf", "PKL.xml"} {
		t.Run(protected, func(t *testing.T) {
			b := newBench(t)
			was := testenv.Read(t, b.dir, "in", "isxd.mxf")
			must(t, os.Chmod(filepath.Join(b.dir, "in", protected), 0o444))
			b.fails(b.write(frame, b.edited(frame, "<Number>")), fs.ErrPermission)
			b.fails(b.write("in/isxd.mxf/header.xml", b.edited("in/isxd.mxf/header.xml", "<PackageName>")), fs.ErrPermission)
			_ = b.Remove(static, vfs.Caller{}) // it fails now, or at the sync
			b.Sync()
			if !bytes.Equal(was, testenv.Read(t, b.dir, "in", "isxd.mxf")) {
				t.Error("the file has changed")
			}
		})
	}
}

func TestARemovalThatLeavesAGapHoldsBackNoEarlierSave(t *testing.T) {
	b := newBench(t)
	const added = "in/isxd.mxf/frames/000048.xml"
	was := b.read(frame)
	must(t, b.rename(frame, added))
	b.wants(b.Finish(), refused)
	b.holds(frame, was)
	b.holds(added, was)
}
