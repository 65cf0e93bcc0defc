package tree_test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

func TestTheCPLFollowsAStartTimecodeEvenAfterACrash(t *testing.T) {
	const picture, cpl = "VIDEO_6ed567b7-c030-46d6-9c1c-0f09bab4b962.mxf", "CPL_67be5fc8-87f1-4172-8d52-819ca14c7a20.xml"
	for name, growth := range map[string]int{"in place": 0, "rebuilt": 20_000} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Copy(t, testenv.Shared(t, "corpus/imf/htj2k"))
			tree := open(t, dir, writable(t))
			for _, frames := range []string{"108000", "216000"} {
				header := regexp.MustCompile(`<StartTimecode>\d+`).ReplaceAll(read(t, tree, picture+"/header.xml"), []byte("<StartTimecode>"+frames))
				must(t, save(tree, picture+"/header.xml", bytes.Replace(header, []byte("<PackageName>"), []byte("<PackageName>"+strings.Repeat("x", growth/2)), 1)))
			}
			crashed := testenv.QuickDir(t)
			imageOf(t, dir).write(t, crashed)
			for _, each := range []string{dir, crashed} {
				if each == crashed {
					tree = open(t, crashed, writable(t))
				}
				if synced(t, tree); !bytes.Contains(testenv.Read(t, each, cpl), []byte("<TimecodeStartAddress>01:00:00:00<")) || len(check(tree).Errors) > 0 {
					t.Errorf("the CPL in %s has not followed, or %v", each, check(tree).Errors)
				}
			}
		})
	}
}
