package catalog

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/testenv"
)

func refused(t *testing.T, err error, naming string) {
	t.Helper()
	if !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), naming) {
		t.Errorf("got %v, want a refusal that names %s", err, naming)
	}
}

func TestASupplementalPackageNamesTheFileThatItPlaysFromAnywhere(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "original")
	for _, name := range []string{".", "supplement", "far/away", "original/nested", ".snapshot/supplement"} {
		supplement(t, dir, name)
	}
	named(t, c.Naming("original/isxd.mxf", trackID).Followers, "original:isxd.mxf", ".:", "far/away:", "original/nested:", "supplement:")
	named(t, c.Naming("original/isxd.mxf", uuid.New()).Followers, "original:isxd.mxf")
	named(t, c.Naming("loose/isxd.mxf", trackID).Followers)
}

func TestALooseFileIsBorrowedIfNoPackageHasIt(t *testing.T) {
	dir, c := shelf(t)
	supplement(t, dir, "supplement")
	named(t, c.Naming("loose/isxd.mxf", trackID).Followers, "supplement:")
}

func TestTheNearestCopyOfAFileIsTheOneBorrowed(t *testing.T) {
	dir, c := shelf(t)
	for _, title := range []string{"a", "b"} {
		pack(t, dir, title+"/original")
		supplement(t, dir, title+"/supplement")
	}
	supplement(t, dir, "between")
	n := c.Naming("a/original/isxd.mxf", trackID)
	named(t, n.Followers, "a/original:isxd.mxf", "a/supplement:")
	if len(n.Unclear) != 1 || !strings.Contains(n.Unclear[0], "between/CPL.xml") || !strings.Contains(n.Unclear[0], "b/original") {
		t.Errorf("unclear: %q", n.Unclear)
	}
}

func TestAPackageNamesWhatItsLinksLeadTo(t *testing.T) {
	dir, c := shelf(t)
	testenv.Write(t, sampled(t, "isxd.mxf"), dir, "masters", "master.mxf")
	pack(t, dir, "absolute")
	must(t, os.Symlink(filepath.Join(dir, "masters", "master.mxf"), filepath.Join(dir, "absolute", "isxd.mxf")))
	pack(t, dir, "relative")
	must(t, os.Symlink("../absolute/isxd.mxf", filepath.Join(dir, "relative", "isxd.mxf")))
	pack(t, dir, "folder", "isxd.mxf", "media/master.mxf")
	must(t, os.Symlink("../masters", filepath.Join(dir, "folder", "media")))
	pack(t, dir, "circle")
	must(t, os.Symlink("isxd.mxf", filepath.Join(dir, "circle", "isxd.mxf")))

	named(t, c.Naming("masters/master.mxf", trackID).Followers, "absolute:isxd.mxf", "folder:media/master.mxf", "relative:isxd.mxf")
	refused(t, c.Pinned("masters/master.mxf"), "absolute/isxd.mxf")
	refused(t, c.Pinned("masters"), "absolute/isxd.mxf")
	must(t, c.Pinned("relative"))
}

func TestAListThatIsALinkIsNotWrittenThrough(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "a")
	pack(t, dir, "b")
	must(t, os.Remove(filepath.Join(dir, "b", "CPL.xml")))
	must(t, os.Symlink("../a/CPL.xml", filepath.Join(dir, "b", "CPL.xml")))
	refused(t, c.MayWrite("b", []delivery.File{{Path: "PKL.xml"}, {Path: "CPL.xml"}}, nil), "b/CPL.xml")
}

func TestAPackageWhoseListsAreAllLinksFollowsByItself(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "a")
	must(t, os.Mkdir(filepath.Join(dir, "mirror"), 0o777))
	for _, name := range []string{"ASSETMAP.xml", "PKL.xml", "CPL.xml", "isxd.mxf"} {
		must(t, os.Symlink("../a/"+name, filepath.Join(dir, "mirror", name)))
	}
	named(t, c.Naming("a/isxd.mxf", trackID).Followers, "a:isxd.mxf")
}

func TestAListOutsideTheSourceCannotBeReached(t *testing.T) {
	for list, build := range map[string]func(dir string){
		"around/ASSETMAP.xml":       func(dir string) { pack(t, dir, "..", "isxd.mxf", "shelf/isxd.mxf") },
		"around/supplement/CPL.xml": func(dir string) { supplement(t, dir, "../supplement") },
		"around/links/ASSETMAP.xml": func(dir string) {
			pack(t, dir, "../links")
			must(t, os.Symlink("../shelf/isxd.mxf", filepath.Join(dir, "../links/isxd.mxf")))
		},
	} {
		dir, c := shelf(t)
		build(dir)
		refused(t, c.Naming("isxd.mxf", trackID).Unreachable, list)
		if c.Naming("other.mxf", uuid.New()).Any() {
			t.Errorf("%s names another file", list)
		}
		if err := c.Pinned("isxd.mxf"); (err == nil) != strings.HasSuffix(list, "CPL.xml") {
			t.Errorf("%s and a rename: %v", list, err)
		}
	}
}

func TestCopiesOutsideTheSourceHoldNothingUp(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, ".")
	pack(t, dir, "../copy")
	supplement(t, dir, "../supplement")
	supplement(t, dir, "nested")
	n := c.Naming("isxd.mxf", trackID)
	must(t, n.Unreachable)
	named(t, n.Followers, ".:isxd.mxf", "nested:")
}

func TestAPackageThatComesOrGoesIsSeenOnceItsFolderIsTouched(t *testing.T) {
	dir, c := shelf(t)
	pack(t, dir, "original")
	named(t, c.Naming("original/isxd.mxf", trackID).Followers, "original:isxd.mxf")
	supplement(t, dir, "versions/de")
	c.Touch("versions/de")
	named(t, c.Naming("original/isxd.mxf", trackID).Followers, "original:isxd.mxf", "versions/de:")
	must(t, os.Rename(filepath.Join(dir, "versions"), filepath.Join(dir, "moved")))
	c.Reset()
	named(t, c.Naming("original/isxd.mxf", trackID).Followers, "original:isxd.mxf", "moved/de:")
}
