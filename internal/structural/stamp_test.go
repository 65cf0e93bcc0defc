package structural

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

func renamed(h *mxf.Header, name string) *mxf.Header {
	h = h.Clone()
	PackageName.Put(NewGraph(h).MaterialPackage(), UTF16(name))
	return h
}

// everyHeader runs a test on the built header and on those of the corpus.
func everyHeader(t *testing.T, test func(*testing.T, *mxf.Header)) {
	t.Run("built", func(t *testing.T) { test(t, built()) })
	t.Run("corpus", func(t *testing.T) {
		for _, name := range testenv.Corpus(t) {
			t.Run(name, func(t *testing.T) {
				_, h := corpusFile(t, name)
				test(t, h)
			})
		}
	})
}

func TestOneRunLeavesOneIdentificationAndOldBuffersChangeNothing(t *testing.T) {
	everyHeader(t, func(t *testing.T, old *mxf.Header) {
		stamp, now := Stamp{Editor, "1.0", uuid.New()}, time.Date(2030, 1, 2, 3, 4, 5, 996e6, time.UTC)
		first := renamed(old, "one")
		stamp.Apply(old, first, now.Add(-time.Hour))
		second := renamed(old, "two")
		if !KeepStamps(first, second) {
			t.Error("an old buffer is not seen as older")
		}
		stamp.Apply(first, second, now)
		g := NewGraph(second)
		if len(second.Sets) != len(old.Sets)+1 || LastRole(second) != Editor || LastRole(old) != "" {
			t.Errorf("%d sets were added, in the role %q", len(second.Sets)-len(old.Sets), LastRole(second))
		}
		if got := FileLastModified.Bytes(g.Preface()); !bytes.Equal(got, []byte{0x07, 0xee, 1, 2, 3, 4, 5, 249}) {
			t.Errorf("the date is % x", got)
		}
		for _, s := range second.Sets {
			if (LinkedGenerationID.UUID(s) == stamp.Generation) != (s == g.Preface() || s == g.MaterialPackage()) {
				t.Errorf("set %v has the wrong generation", s.Key)
			}
		}
		again := renamed(old, "two")
		if KeepStamps(second, again); !again.Equal(second) {
			t.Error("saving the old buffer once more is a change")
		}
		if KeepStamps(second, second.Clone()) {
			t.Error("a current buffer is seen as older")
		}
	})
}

// trim sets the start and length of the built header's material clip.
func trim(g Graph, start, length int64) {
	components := g.Components(g.Many(g.MaterialPackage(), PackageTracks)[1])
	StartPosition.Put(components[1], Int64(start))
	for _, c := range components {
		ComponentLength.Put(c, Int64(length))
	}
}

func TestSetDurationReachesEveryLengthAndCanBeTakenBack(t *testing.T) {
	h := built()
	SetDuration(h, 10)
	for _, s := range h.Sets {
		if ComponentLength.Bytes(s) != nil && ComponentLength.Int(s) != 10 || EssenceLength.Bytes(s) != nil && EssenceLength.Int(s) != 20000 {
			t.Errorf("set %v keeps its length", s.Key)
		}
	}
	everyHeader(t, func(t *testing.T, old *mxf.Header) {
		facts, h := Describe(old), old.Clone()
		if facts.Kind != ISXD && facts.Title != "Reel" || facts.Duration <= 0 {
			return
		}
		if SetDuration(h, 5000); Describe(h).Duration != 5000 || slices.ContainsFunc(h.Sets, func(s *mxf.Set) bool { return ComponentLength.Int(s) == facts.Duration }) {
			t.Error("the new length is not stated throughout")
		}
		if SetDuration(h, facts.Duration); !h.Equal(old) {
			t.Error("the old length does not give the old header")
		}
	})
}

func TestSetDurationKeepsATrimmedClipWithinTheEssence(t *testing.T) {
	for units, want := range map[int64]int64{100: 20, 25: 15} {
		h := built()
		clip := NewGraph(h).OfClass(SourceClip)[0]
		trim(NewGraph(h), 10, 20)
		if SetDuration(h, units); ComponentLength.Int(clip) != want {
			t.Errorf("of %d units the clip plays %d, want %d", units, ComponentLength.Int(clip), want)
		}
	}
}

func TestRenumberLeavesNoOldID(t *testing.T) {
	everyHeader(t, func(t *testing.T, old *mxf.Header) {
		h, id, g := old.Clone(), uuid.New(), NewGraph(old)
		Renumber(h, id)
		was, err := old.MarshalBinary()
		testenv.Must(t, err)
		stored, err := h.MarshalBinary()
		testenv.Must(t, err)
		if Describe(h).ID != id || bytes.Contains(stored, PackageID.Bytes(g.FilePackage())) || bytes.Contains(stored, PackageID.Bytes(g.MaterialPackage())) {
			t.Error("an old ID is left")
		}
		if bytes.Count(stored, PackageID.Bytes(NewGraph(h).FilePackage())) != bytes.Count(was, PackageID.Bytes(g.FilePackage())) {
			t.Error("a clip lost its source")
		}
	})
}
