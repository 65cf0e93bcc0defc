package mxf_test

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

// A change is an edit in terms of frame numbers.
type change struct {
	name    string
	replace map[int][]byte
	keep    int // frames; 0 for all
	add     [][]byte
}

// on returns the edit for a file, and the frames that it should leave.
func (c change) on(t failer, data []byte) (mxf.Edit, [][]byte) {
	places := elements(t, data, isFrame)
	e, frames := mxf.Edit{Append: spans(c.add), AppendKey: places[0].Key, Units: int64(len(places))}, values(data, places)
	if c.keep > 0 && c.keep < len(places) {
		e.Truncate, e.Units, frames = places[c.keep].Offset, int64(c.keep), frames[:c.keep]
	}
	for _, n := range slices.Sorted(maps.Keys(c.replace)) {
		if n < len(frames) {
			e.Replace, frames[n] = append(e.Replace, mxf.Replacement{Element: places[n], Value: mxf.SpanOf(c.replace[n])}), c.replace[n]
		}
	}
	return e, append(frames, c.add...)
}

func document(size int) []byte { return []byte("<a>" + strings.Repeat("x", size) + "</a>") }

var changes = []change{
	{name: "replace", replace: map[int][]byte{0: document(700), 3: document(0), 4: document(130), 9: document(70000)}},
	{name: "drop the last", keep: 9},
	{name: "cut at a partition", keep: 8},
	{name: "cut across partitions", keep: 1},
	{name: "append", add: [][]byte{document(5), document(600)}},
	{name: "append past one segment", add: numbered(6000)},
	{name: "all at once", replace: map[int][]byte{2: document(300)}, keep: 4, add: numbered(3)},
}

func TestFrameEditsOnEveryLayout(t *testing.T) {
	var results [][]byte
	for _, s := range shapes {
		for _, c := range changes {
			if s.picture > 0 && c.name != "replace" {
				continue
			}
			t.Run(s.name+"/"+c.name, func(t *testing.T) {
				data := s.build(numbered(10))
				e, want := c.on(t, data)
				after, _ := edited(t, data, e)
				holds(t, after, want, s.index != noIndex)
				if !bytes.HasSuffix(after, []byte(s.tail)) || !bytes.HasPrefix(after, data[:s.runIn]) || s.index != noIndex && !bytes.Contains(after, []byte(vendorItem)) {
					t.Error("the run-in, the bytes after the RIP or the unknown index item are lost")
				}
				if s.streams && (stream(t, after, 7) != builtStreams[7] || stream(t, after, 8) != builtStreams[8]) {
					t.Error("a generic stream changed")
				}
				for _, k := range elements(t, after, isFrame) {
					if k.Offset%int64(max(1, s.grid)) != 0 {
						t.Fatalf("the element at %d is off the grid", k.Offset)
					}
				}
				if !s.noRIP && s.tail == "" && len(want) < 100 {
					results = append(results, after)
				}
			})
		}
	}
	allSound(t, results)
}

// Where the builder and a rebuild have no choices, they have to agree on every byte from the header's end to the footer.
func TestReplacingGivesTheBytesOfAFreshWrap(t *testing.T) {
	for _, s := range []shape{{perPartition: 4}, {width: 9}, {picture: 300, frameFirst: true, perPartition: 3}, {picture: 300, deltas: true, index: inFooter}} {
		s.final = slices.Concat(s.metadata(10), s.fill(9000))
		data := s.build(numbered(10))
		e, want := changes[0].on(t, data)
		if after, _ := edited(t, data, e); !bytes.Equal(after, s.build(want)) {
			t.Errorf("width %d, picture %d: the files differ", s.width, s.picture)
		}
	}
}

func TestConstantIndexStaysWhereItCan(t *testing.T) {
	s := shape{index: inHeader, constant: true}
	s.final = slices.Concat(s.metadata(10), s.fill(9000))
	data := s.build(numbered(10))
	for _, c := range []change{{keep: 3}, {add: numbered(5)}} {
		e, want := c.on(t, data)
		if after, _ := edited(t, data, e); !bytes.Equal(after, s.build(want)) {
			t.Errorf("%d frames: not the bytes of a fresh wrap", len(want))
		}
	}
}

func TestImpossibleEditsAreRefused(t *testing.T) {
	data := shape{perPartition: 4, streams: true}.build(numbered(10))
	fixed := shape{picture: 300, frameFirst: true, deltas: true}.build(numbered(10))
	k, value := elements(t, data, isFrame), mxf.SpanOf(document(1))
	moved := k[2]
	moved.Length--
	overlapping := bytes.Clone(data)
	clear(overlapping[partitions(t, data)[3].Offset+20+52:][:8])
	damaged, hidden := bytes.Clone(data), bytes.Clone(data)
	clear(damaged[k[6].Offset:k[6].Value])
	copy(hidden[k[6].Offset:], indexKey[:])
	misplaced := header(t, data).Clone()
	misplaced.Sets = append(misplaced.Sets, &mxf.Set{Key: indexKey})
	replace := func(packets ...mxf.KLV) (e mxf.Edit) {
		for _, k := range packets {
			e.Replace = append(e.Replace, mxf.Replacement{Element: k, Value: value})
		}
		return e
	}
	tests := []struct {
		name string
		data []byte
		edit mxf.Edit
	}{
		{"replacements out of order", data, replace(k[1], k[0])},
		{"one element twice", data, replace(k[1], k[1])},
		{"an element that is not there", data, replace(moved)},
		{"a replacement without a value", data, mxf.Edit{Replace: []mxf.Replacement{{Element: k[0]}}}},
		{"a cut inside an element", data, mxf.Edit{Truncate: k[2].Value, Units: 2}},
		{"a cut beyond the essence", data, mxf.Edit{Truncate: int64(len(data)) - 4, Units: 10}},
		{"an empty track", data, mxf.Edit{Truncate: k[0].Offset}},
		{"too few units", data, mxf.Edit{Truncate: k[5].Offset, Units: 4}},
		{"too many units", data, mxf.Edit{Truncate: k[5].Offset, Units: 6}},
		{"an element without a key", data, mxf.Edit{Append: []mxf.Span{value}, Units: 10}},
		{"the essence's stream ID", data, mxf.Edit{Streams: []mxf.Stream{{ID: 1, Data: value}}}},
		{"the index's stream ID", data, mxf.Edit{Streams: []mxf.Stream{{ID: 129, Data: value}}}},
		{"one stream twice", data, mxf.Edit{Streams: []mxf.Stream{{ID: 9, Data: value}, {ID: 9}}}},
		{"an index segment as a set", data, mxf.Edit{Header: misplaced}},
		{"no Preface", data, mxf.Edit{Header: &mxf.Header{}}},
		{"a size that a delta entry fixes", fixed, replace(elements(t, fixed, isFrame)[0])},
		{"damage further on", damaged, replace(k[0])},
		{"an index segment among the essence", hidden, replace(k[0])},
		{"ambiguous stream offsets", overlapping, replace(k[5])},
	}
	for _, tt := range tests {
		if _, err := open(t, tt.data).Plan(tt.edit); err == nil {
			t.Errorf("%s: accepted", tt.name)
		}
	}
}

func TestRandomEditsMatchAModel(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		must(t, seed.Value.Set("377"))
	}
	text := rapid.Map(rapid.OneOf(rapid.IntRange(0, 140), rapid.IntRange(470, 530)), document)
	rapid.Check(t, func(t *rapid.T) {
		s := shapes[rapid.IntRange(0, len(shapes)-1).Draw(t, "shape")]
		data, streams := s.build(numbered(rapid.IntRange(1, 14).Draw(t, "frames"))), map[uint32]string{}
		if s.streams {
			streams = maps.Clone(builtStreams)
		}
		for range rapid.IntRange(1, 6).Draw(t, "edits") {
			c := change{replace: rapid.MapOfN(rapid.IntRange(0, 14), text, 0, 4).Draw(t, "replace")}
			if s.picture == 0 {
				c.keep, c.add = rapid.IntRange(0, 20).Draw(t, "keep"), rapid.SliceOfN(text, 0, 4).Draw(t, "add")
			}
			e, want := c.on(t, data)
			for id := uint32(7); id < 10; id++ {
				switch rapid.IntRange(0, 3).Draw(t, "stream") {
				case 1:
					streams[id], e.Streams = "", append(e.Streams, mxf.Stream{ID: id})
				case 2:
					streams[id] = string(text.Draw(t, "data"))
					e.Streams = append(e.Streams, mxf.Stream{ID: id, Data: mxf.SpanOf([]byte(streams[id]))})
				}
			}
			name := make([]byte, rapid.SampledFrom([]int{2, 200, 20000}).Draw(t, "name"))
			e.Header = named(t, data, name)
			data, _ = edited(t, data, e)
			holds(t, data, want, s.index != noIndex)
			if !bytes.Equal(structural.PackageName.Bytes(materialPackage(header(t, data))), name) {
				t.Fatalf("the name is lost")
			}
			for id, want := range streams {
				held := slices.ContainsFunc(partitions(t, data), func(p mxf.Partition) bool { return p.BodySID == id })
				if got := stream(t, data, id); got != want || held != (want != "") {
					t.Fatalf("stream %d is %q, want %q; it has a partition: %v", id, got, want, held)
				}
			}
		}
	})
}

// unwrapped returns the files that one of asdcplib's programs extracts, in name order.
func unwrapped(t *testing.T, program string, data []byte) (files [][]byte) {
	t.Helper()
	dir := t.TempDir()
	if out, err := testenv.Run(testenv.Peer(t, program), saved(t, data), filepath.Join(dir, "out")); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range entries {
		files = append(files, testenv.Read(t, dir, e.Name()))
	}
	return files
}

func TestFrameEditsOnOtherWritersFiles(t *testing.T) {
	tests := []struct {
		file              string
		indexed, asdcplib bool
		changes           []change
	}{
		{"imf/isxd-dolby/ISXD_TEST_1_01_dovi_isxd.mxf", true, true, append([]change{{name: "cut at 240", keep: 240}, {name: "cut at 481", keep: 481, add: numbered(2)}}, changes[0], changes[4])},
		{"made/asdcplib-isxd.mxf", true, true, changes},
		{"odd/run-in.mxf", true, false, changes[6:]},
		{"odd/no-rip.mxf", true, false, changes[6:]},
		{"odd/zero-footer-offsets.mxf", true, false, changes[6:]},
		{"odd/other-version-bytes.mxf", true, false, changes[6:]},
		{"single/isxd-metarex.mxf", false, false, changes[6:]},
		{"imf/phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf", true, false, changes[:1]},
	}
	var results [][]byte
	for _, tt := range tests {
		for _, c := range tt.changes {
			t.Run(tt.file+"/"+c.name, func(t *testing.T) {
				data := corpusFile(t, tt.file)
				e, want := c.on(t, data)
				e.Header = header(t, data).Clone()
				structural.SetDuration(e.Header, int64(len(want)))
				after, _ := edited(t, data, e)
				if tt.indexed {
					holds(t, after, want, true)
				} else if !slices.EqualFunc(values(after, elements(t, after, isFrame)), want, bytes.Equal) {
					t.Error("a walk finds other frames")
				}
				switch faults, _ := open(t, data).Check(); {
				case c.name == "replace":
					secondOpinion(t, data, after, want)
				case len(faults) > 0:
					secondOpinion(t, data, after, nil)
				default:
					results = append(results, after)
				}
				if tt.asdcplib && !slices.EqualFunc(unwrapped(t, "as-02-unwrap", after), want, bytes.Equal) {
					t.Error("asdcplib returns other frames")
				}
			})
		}
	}
	allSound(t, results)
}

func TestTimedTextCanBeReplaced(t *testing.T) {
	for file, program := range map[string]string{"dcp-subtitles": "asdcp-unwrap", "imsc-text": "as-02-unwrap", "imsc-images": "as-02-unwrap"} {
		t.Run(file, func(t *testing.T) {
			data := corpusFile(t, "single/"+file+".mxf")
			k := elements(t, data, func(mxf.UL) bool { return true })[0]
			text := fmt.Appendf(nil, "%s<!-- %0500d -->", data[k.Value:k.End()], 0)
			after, _ := edited(t, data, mxf.Edit{Replace: []mxf.Replacement{{Element: k, Value: mxf.SpanOf(text)}}})
			secondOpinion(t, data, after, nil)
			want := unwrapped(t, program, data)
			want[slices.IndexFunc(want, func(b []byte) bool { return bytes.HasPrefix(text, b) })] = text
			if !slices.EqualFunc(unwrapped(t, program, after), want, bytes.Equal) {
				t.Error("asdcplib returns another document, or other resources")
			}
		})
	}
}

func TestGenericStreamsOfTheCorpusCanBeReplacedAndRemoved(t *testing.T) {
	for _, name := range []string{"single/imsc-images.mxf", "single/dcp-subtitles.mxf", "imf/phdr/VIDEO_23e9a145-f2da-4183-86b2-1c399db41afb.mxf"} {
		t.Run(name, func(t *testing.T) {
			data := corpusFile(t, name)
			found := partitions(t, data)
			sid := found[slices.IndexFunc(found, func(p mxf.Partition) bool { return p.GenericStream })].BodySID
			replaced, _ := edited(t, data, mxf.Edit{Streams: []mxf.Stream{{ID: sid, Data: mxf.SpanOf(document(99))}}})
			moved, _ := edited(t, data, mxf.Edit{Streams: []mxf.Stream{{ID: sid}, {ID: 77, Data: mxf.SpanOf(document(9))}}})
			if stream(t, replaced, sid) != string(document(99)) || stream(t, moved, sid) != "" || stream(t, moved, 77) != string(document(9)) {
				t.Error("the streams are not as edited")
			}
			allSound(t, [][]byte{replaced, moved})
		})
	}
}
