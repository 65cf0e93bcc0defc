package archive_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/archive"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/internal/tree"
)

// exported returns an archive of a folder.
func exported(t *testing.T, dir string, withMedia bool) string {
	t.Helper()
	var o tree.Options
	o.Media = withMedia
	from, to := open(t, dir, o), testenv.QuickDir(t)
	defer from.Close()
	_, faults := archive.Export(from, to, report.NoMeter{})
	must(t, errors.Join(faults...))
	return to
}

func TestExportWritesTheTreeWithItsModesAndTimes(t *testing.T) {
	from, to := open(t, testenv.Delivery(t), tree.Options{}), testenv.QuickDir(t)
	if files, faults := archive.Export(from, to, report.NoMeter{}); files != 79 || faults != nil {
		t.Errorf("%d files, %v", files, faults)
	}
	if !bytes.Equal(testenv.Read(t, to, "isxd.mxf/frames/000047.xml"), sample.Frame(47)) {
		t.Error("the last frame differs")
	}
	for _, p := range []string{"CPL.xml", "isxd.mxf/frames", "isxd.mxf/frames/000047.xml", "sound.mxf/header.xml", "sound.mxf/info.json"} {
		want, err := from.Stat(p)
		must(t, err)
		got, err := os.Stat(filepath.Join(to, p))
		must(t, err)
		if got.Mode() != want.Mode || !got.ModTime().Equal(want.MTime) {
			t.Errorf("%s has %v and %v, not %v and %v", p, got.Mode(), got.ModTime(), want.Mode, want.MTime)
		}
	}
}

func TestExportOverwritesNothingAndGoesOn(t *testing.T) {
	const p = "isxd.mxf/frames/000001.xml"
	from, to := open(t, testenv.Delivery(t), tree.Options{}), testenv.QuickDir(t)
	testenv.Write(t, []byte("mine"), to, p)
	testenv.Write(t, sample.Frame(2), to, "isxd.mxf/frames/000002.xml")
	files, faults := archive.Export(from, to, report.NoMeter{})
	if files != 78 || len(faults) != 1 || !strings.HasPrefix(faults[0].Error(), p) || string(testenv.Read(t, to, p)) != "mine" {
		t.Errorf("%d files, %v", files, faults)
	}
}

func TestExportStaysOutOfItsSource(t *testing.T) {
	dir := testenv.Delivery(t)
	_, faults := archive.Export(open(t, dir, tree.Options{}), filepath.Join(dir, "out"), report.NoMeter{})
	if len(faults) != 1 || slices.Contains(testenv.Names(t, dir), "out") {
		t.Error(faults)
	}
}
