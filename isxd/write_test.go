package isxd_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

func TestPeersAcceptNewTrackFiles(t *testing.T) {
	for name, statics := range map[string]map[uint32][]byte{"plain": nil, "with static documents": statics} {
		t.Run(name, func(t *testing.T) {
			frames := numbered(30)
			path := saved(t, trackFile(t, frames, statics))
			t.Run("mxfcheck", func(t *testing.T) { testenv.Passes(t, "mxfcheck", path) })
			t.Run("asdcplib", func(t *testing.T) {
				dir, program := t.TempDir(), testenv.Peer(t, "as-02-unwrap")
				out, err := testenv.Run(program, path, filepath.Join(dir, "frame"))
				entries, _ := os.ReadDir(dir)
				if err != nil || !slices.EqualFunc(entries, frames, func(e os.DirEntry, want []byte) bool { return bytes.Equal(testenv.Read(t, dir, e.Name()), want) }) {
					t.Errorf("%d files: %v\n%s", len(entries), err, out)
				}
			})
			t.Run("Photon", func(t *testing.T) {
				out, err := testenv.Run(testenv.Peer(t, "IMPAnalyzer"), path)
				if err != nil || !strings.Contains(out, "has no errors or warnings") {
					t.Errorf("%v\n%s", err, out)
				}
			})
		})
	}
}

func TestWriteRefusesAHeaderThatSaysOtherwise(t *testing.T) {
	for _, tt := range []struct {
		name    string
		header  *mxf.Header
		frames  int
		statics map[uint32][]byte
	}{
		{"no frames", newHeader(0, nil), 0, nil},
		{"another length", newHeader(3, nil), 2, nil},
		{"a missing static document", newHeader(2, statics), 2, nil},
		{"the essence's stream ID", newHeader(2, nil), 2, map[uint32][]byte{1: nil}},
		{"no edit rate", isxd.NewHeader([2]int32{}, namespace, time.Now()), 2, nil},
		{"no header", &mxf.Header{}, 2, nil},
	} {
		if isxd.Write(&memory{}, tt.header, each(numbered(tt.frames)), tt.statics) == nil {
			t.Errorf("%s: accepted", tt.name)
		}
	}
}

func TestStaticDocumentsShareOneTrackAndGoWithoutTrace(t *testing.T) {
	plain := newHeader(2, nil)
	h := plain.Clone()
	for _, id := range []uint32{5, 3, 5} {
		isxd.AddStatic(h, id, namespace)
	}
	if tracks := structural.NewGraph(h).OfClass(structural.StaticTrack); len(tracks) != 1 || !slices.Equal(isxd.Statics(h), []uint32{3, 5}) {
		t.Errorf("%d static tracks describe %v", len(tracks), isxd.Statics(h))
	}
	if isxd.RemoveStatic(h, 5); !slices.Equal(isxd.Statics(h), []uint32{3}) {
		t.Errorf("%v are left", isxd.Statics(h))
	}
	if isxd.RemoveStatic(h, 3); !h.Equal(plain) {
		t.Error("something is left of them")
	}
}

func TestStaticsAreTheGenericStreamsOfTheCorpus(t *testing.T) {
	for _, name := range testenv.Corpus(t) {
		f := open(t, testenv.Read(t, testenv.Shared(t, "corpus/"+name)))
		h, err := f.Header()
		testenv.Must(t, err)
		partitions, err := f.Partitions()
		if err != nil || name == "single/metarex-mixed.mxf" { // cut before its stream; with one that nothing describes
			continue
		}
		var want []uint32
		for _, p := range partitions {
			if p.GenericStream && structural.Describe(h).Kind != structural.TimedText && structural.Describe(h).Kind != structural.SADM {
				want = append(want, p.BodySID)
			}
		}
		if slices.Sort(want); !slices.Equal(isxd.Statics(h), want) {
			t.Errorf("%s: %v, want %v", name, isxd.Statics(h), want)
		}
	}
}

func TestWriteStatesTheLengthThatANewHeaderLacks(t *testing.T) {
	var counted, stated memory
	h := newHeader(0, nil)
	testenv.Must(t, isxd.Write(&counted, h, each(numbered(5)), nil))
	structural.SetDuration(h, 5)
	testenv.Must(t, isxd.Write(&stated, h, each(numbered(5)), nil))
	if !bytes.Equal(counted, stated) {
		t.Error("the files differ")
	}
}
