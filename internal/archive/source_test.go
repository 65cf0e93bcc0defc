package archive_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

func broken(t *testing.T, local string) (names []string) {
	found := check(t, local)
	for _, f := range slices.Concat(found.Errors, found.Warnings) {
		names = append(names, f.Rule)
	}
	return names
}

func TestEachRuleAboutASourceIsKeptAndBroken(t *testing.T) {
	const frame = "isxd.mxf/frames/000001.xml"
	with := func(dir, name string, data []byte) string {
		testenv.Write(t, data, dir, name)
		return dir
	}
	pending, o := testenv.Delivery(t), tree.Options{KeepDir: testenv.QuickDir(t)}
	o.Writable, o.Quiet = true, time.Hour
	_, err := open(t, pending, o).SaveFile(frame, mxffile.Save{Text: sample.Frame(77)})
	must(t, err)
	breaking := map[string]string{
		rules.Unreadable.Name:         with(testenv.Delivery(t), "sound.mxf", []byte("no MXF")),
		rules.Pending.Name:            pending,
		rules.WithoutMedia.Name:       exported(t, filepath.Join(testenv.Delivery(t), "isxd.mxf"), false),
		rules.ListedWithoutMedia.Name: exported(t, testenv.Delivery(t), false),
		rules.ArchiveDiffers.Name:     with(exported(t, testenv.Delivery(t), true), frame, sample.Frame(77)),
		rules.ArchiveFaulty.Name:      with(exported(t, testenv.Delivery(t), true), frame, []byte("<cut")),
	}
	kept := slices.Concat(broken(t, testenv.Delivery(t)), broken(t, exported(t, testenv.Delivery(t), true)))
	for _, r := range rules.All() {
		if !strings.HasPrefix(r.Name, "source/") && !strings.HasPrefix(r.Name, "archive/") {
			continue
		}
		if dir, tried := breaking[r.Name]; !tried || !slices.Contains(broken(t, dir), r.Name) || slices.Contains(kept, r.Name) {
			t.Errorf("%s is not broken by %q, or is by the sample", r.Name, dir)
		}
	}
}

func TestListsNeedAPackingListButLooseFilesDoNot(t *testing.T) {
	dir := testenv.Delivery(t)
	must(t, os.Mkdir(filepath.Join(dir, "lists"), 0o755))
	must(t, os.Rename(filepath.Join(dir, "CPL.xml"), filepath.Join(dir, "lists", "CPL.xml")))
	testenv.Write(t, bytes.Replace(testenv.Read(t, dir, "ASSETMAP.xml"), []byte(">CPL.xml"), []byte(">lists/CPL.xml"), 1), dir, "ASSETMAP.xml")
	if found := check(t, dir); len(found.Errors) > 0 || found.Packages != 1 {
		t.Errorf("with the CPL in a subfolder: %+v", found)
	}
	for _, name := range []string{"PKL.xml", "ASSETMAP.xml"} {
		if must(t, os.Remove(filepath.Join(dir, name))); len(check(t, dir).Errors) == 0 {
			t.Errorf("no error without %s", name)
		}
	}
	if must(t, os.RemoveAll(filepath.Join(dir, "lists"))); len(check(t, dir).Errors) > 0 {
		t.Errorf("loose files break %v", broken(t, dir))
	}
}
