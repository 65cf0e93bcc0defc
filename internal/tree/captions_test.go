package tree_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/mxffs/mxffs/internal/sample"
	"github.com/mxffs/mxffs/internal/testenv"
)

func TestCaptionsTakeOnePassOnRequestAndNoPicture(t *testing.T) {
	const frames, pictureSize = 200, 100_000
	dir := testenv.QuickDir(t)
	must(t, sample.Captioned(filepath.Join(dir, "a.mxf"), "High water", frames, pictureSize))
	tree, m := metered(t, dir)
	for _, name := range names(t, tree, "a.mxf") {
		if _, err := tree.Stat("a.mxf/" + name); err != nil || filepath.Ext(name) == ".srt" {
			t.Fatal(name, err)
		}
	}
	contents := bytes.Join([][]byte{read(t, tree, "a.mxf/info.json"), read(t, tree, "a.mxf/timecodes.txt")}, nil)
	if !bytes.Contains(contents, []byte("captions.srt")) || m.reads > 40 || m.bytes > pictureSize {
		t.Errorf("listing took %d bytes in %d reads", m.bytes, m.reads)
	}

	*m = meter{}
	if text := statAndRead(t, tree, "a.mxf/captions.srt"); !bytes.Contains(text, []byte("High water")) || m.bytes > 200*frames || m.reads > 3*frames+20 {
		t.Errorf("%q took %d bytes in %d reads", text, m.bytes, m.reads)
	}
	*m = meter{}
	if size := len(statAndRead(t, tree, "a.mxf/captions.scc")) * len(statAndRead(t, tree, "a.mxf/captions.mcc")); size == 0 || m.reads > 4 {
		t.Errorf("the other two took %d reads", m.reads)
	}
}
