package tree_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	. "github.com/mxffs/mxffs/internal/tree"
)

// A save that looked into its own mount would wait for itself. A package that could not follow shows whether it looks.
func TestASaveNeverLooksWhereTheTreeIsToBeMounted(t *testing.T) {
	for _, told := range []bool{false, true} {
		dir, err := filepath.EvalSymlinks(testenv.QuickDir(t))
		must(t, err)
		src, mnt := filepath.Join(dir, "src"), filepath.Join(dir, "mnt")
		for _, to := range []string{src, mnt} {
			must(t, os.CopyFS(to, os.DirFS(filepath.Join(testenv.Root(), "testdata", "delivery"))))
		}
		must(t, os.Remove(filepath.Join(mnt, "isxd.mxf")))
		must(t, os.Symlink("../src/isxd.mxf", filepath.Join(mnt, "isxd.mxf")))
		o := writable(t)
		if told {
			o.Mountpoint = mnt
		}
		err = replace(open(t, src, o), "isxd.mxf/frames/000001.xml", "<Level>", "<Level>1")
		if told && err != nil || !told && (err == nil || !strings.Contains(err.Error(), mnt)) {
			t.Errorf("with the mount point %q: %v", o.Mountpoint, err)
		}
	}
}

func TestAMountPointThatWillBeRefusedHidesNoPackage(t *testing.T) {
	dir, err := filepath.EvalSymlinks(testenv.QuickDir(t))
	must(t, err)
	for _, mountpoint := range []string{filepath.Dir(dir), dir, filepath.Join(dir, "package")} {
		if tree := open(t, dir, Options{Mountpoint: mountpoint}); tree.Folder.Surroundings().Avoids(mountpoint) {
			t.Errorf("%s is avoided", mountpoint)
		}
	}
}
