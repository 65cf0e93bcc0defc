package archive_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

func check(t *testing.T, local string) archive.Report {
	return archive.Check(open(t, local, tree.Options{}), report.NoMeter{})
}

func says(findings []rules.Finding, file, words string) bool {
	return slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.File == file && strings.Contains(f.Message, words) })
}

func TestCheckPassesTheSampleAndItsArchive(t *testing.T) {
	dir := testenv.Delivery(t)
	if found := check(t, dir); found.Files != 4 || found.Packages != 1 || len(found.Errors) > 0 {
		t.Errorf("the sample: %+v", found)
	}
	if found := check(t, exported(t, dir, true)); found.Files != 4 || len(found.Errors) > 0 {
		t.Errorf("its archive: %+v", found)
	}
}

func TestCheckSaysOnceThatAnArchiveLacksAFilesMedia(t *testing.T) {
	archived := exported(t, testenv.Delivery(t), false)
	if found := check(t, archived); found.Files != 0 || len(found.Errors) != 4 || len(found.Warnings) > 0 || !says(found.Errors, "sound.mxf", "not its media") {
		t.Errorf("%+v", found)
	}
	must(t, os.RemoveAll(filepath.Join(archived, "sound.mxf")))
	if found := check(t, archived); len(found.Errors) != 4 || !says(found.Errors, "ASSETMAP.xml", "sound.mxf is missing") {
		t.Errorf("without one file's documents too: %+v", found)
	}
	if found := check(t, exported(t, filepath.Join(testenv.Delivery(t), "isxd.mxf"), false)); len(found.Errors) > 0 || !says(found.Warnings, "isxd.mxf", "not its media") {
		t.Errorf("outside a package: %+v", found)
	}
}

func TestCheckFindsOneChangedByteFromTheFolderOrTheFile(t *testing.T) {
	dir := testenv.Delivery(t)
	testenv.Write(t, bytes.Replace(testenv.Read(t, dir, "isxd.mxf"), []byte("<Number>1<"), []byte("<Number>7<"), 1), dir, "isxd.mxf")
	for _, local := range []string{dir, filepath.Join(dir, "isxd.mxf")} {
		if found := check(t, local); !says(found.Errors, "isxd.mxf", "4StofxAkORN2JK82Gf+Z26p8EVA=") {
			t.Errorf("%s: %+v", local, found.Errors)
		}
	}
}

func TestCheckNamesTheDocumentThatWasEditedInAnArchive(t *testing.T) {
	const p = "isxd.mxf/frames/000001.xml"
	archived := exported(t, testenv.Delivery(t), true)
	testenv.Write(t, sample.Frame(77), archived, p)
	if found := check(t, archived); !says(found.Warnings, p, "differs from the archived MXF file") {
		t.Errorf("%+v", found)
	}
}

func TestReissueTakesOnlyTheEditedFiles(t *testing.T) {
	dir := testenv.Delivery(t)
	o := tree.Options{KeepDir: testenv.QuickDir(t)}
	o.Writable = true
	edited, sound := open(t, dir, o), testenv.Read(t, dir, "sound.mxf")
	_, err := edited.SaveFile("isxd.mxf/frames/000001.xml", mxffile.Save{Text: sample.Frame(77)})
	must(t, err)
	_, err = archive.Reissue(edited, nil)
	must(t, err)
	edited.Close()
	for _, list := range []string{"CPL.xml", "PKL.xml", "ASSETMAP.xml"} {
		if bytes.Contains(testenv.Read(t, dir, list), []byte("75706288-dcdc-5eb1-9ba9-8c33ecf70209")) {
			t.Errorf("%s still has the old Id", list)
		}
	}
	if found := check(t, dir); len(found.Errors) > 0 || !bytes.Equal(testenv.Read(t, dir, "sound.mxf"), sound) {
		t.Errorf("another file has changed, or %v", found.Errors)
	}
}
