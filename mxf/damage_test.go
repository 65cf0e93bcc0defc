package mxf_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func TestFileCutAnywhereShowsWhatIsWholeAndIsNotEdited(t *testing.T) {
	frames := numbered(6)
	data := shape{perPartition: 2, noRIP: true}.build(frames)
	places := elements(t, data, isFrame)
	for size := range data {
		f, err := mxf.Open(bytes.NewReader(data), int64(size))
		if size < 108 && isDamage(err) {
			continue
		}
		must(t, err)
		if _, err := f.Plan(mxf.Edit{}); !isDamage(err) {
			t.Fatalf("cut at %d: %v", size, err)
		}
		whole := slices.DeleteFunc(slices.Clone(places), func(k mxf.KLV) bool { return k.End() > int64(size) })
		if got := elements(t, data[:size], isFrame); !slices.Equal(got, whole) {
			t.Fatalf("cut at %d: %d frames, want %d", size, len(got), len(whole))
		}
		if h, _ := f.Header(); len(whole) > 0 && (h == nil || size < len(data)-108 && !f.Unfinished()) {
			t.Fatalf("cut at %d: no header, or the cut goes unnoticed", size)
		}
	}
}

func TestWrongBookkeepingIsReportedAndRepaired(t *testing.T) {
	const headerCount, indexCount = 20 + 32, 20 + 40
	add := func(partition int, field, change int64) func([]byte, []mxf.Partition) []byte {
		return func(data []byte, p []mxf.Partition) []byte {
			at := data[p[partition].Offset+field:]
			be.PutUint64(at, be.Uint64(at)+uint64(change))
			return data
		}
	}
	s := shape{perPartition: 3, index: beforeEssence, copies: true}
	segment := int64(len(s.segment(make([]unit, 3), 0, 3, 0)))
	frame := int64(20 + len(numbered(1)[0]))
	tests := []struct {
		name, report string
		spoil        func([]byte, []mxf.Partition) []byte
	}{
		{"header count too small", "HeaderByteCount", add(0, headerCount, -7)},
		{"header count ends between sets", "HeaderByteCount", add(0, headerCount, 108+int64(len(s.primer()))+68-108-int64(len(s.metadata(9)))-300)},
		{"header count takes in a frame", "HeaderByteCount", add(1, headerCount, frame)},
		{"header count beyond the file", "HeaderByteCount", add(0, headerCount, 1<<40)},
		{"index count of zero", "IndexByteCount", add(2, indexCount, -segment)},
		{"index count too small", "IndexByteCount", add(2, indexCount, -1)},
		{"index count takes in a frame", "IndexByteCount", add(2, indexCount, frame)},
		{"wrong ThisPartition", "ThisPartition", add(2, 20+8, 5)},
		{"wrong PreviousPartition", "PreviousPartition", add(2, 20+16, 5)},
		{"wrong FooterPartition", "FooterPartition", add(0, 20+24, -50)},
		{"RIP with a wrong offset", "entries", func(data []byte, _ []mxf.Partition) []byte { data[len(data)-17]++; return data }},
		{"RIP with a wrong length", "length", func(data []byte, _ []mxf.Partition) []byte { data[len(data)-1]++; return data }},
		{"RIP without stream IDs", "entries", func(data []byte, _ []mxf.Partition) []byte {
			for i := range 5 {
				clear(data[len(data)-16-12*i:][:4])
			}
			return data
		}},
		{"RIP that skips a partition", "entries", func(data []byte, _ []mxf.Partition) []byte {
			entries := data[len(data)-64 : len(data)-4]
			return slices.Concat(data[:len(data)-84], s.klv(ripKey, entries[:24], entries[36:], u32(72)))
		}},
	}
	var results [][]byte
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			sound := s.build(numbered(9))
			data := tt.spoil(bytes.Clone(sound), partitions(t, sound))
			if faults := grave(t, data); len(faults) != 1 || !strings.Contains(faults[0].Message, tt.report) {
				t.Errorf("the faults are %v", faults)
			}
			if first, err := open(t, data).FirstElements(); len(first) != 1 || !header(t, data).Equal(header(t, sound)) {
				t.Errorf("the header or the first element is not found: %v", err)
			}
			name := make([]byte, 100)
			inPlace, _ := edited(t, data, mxf.Edit{Header: named(t, data, name)})
			followed(t, sound, inPlace, name)
			e, want := changes[6].on(t, data)
			after, _ := edited(t, data, e)
			holds(t, after, want, true)
			results = append(results, after)
		})
	}
	allSound(t, results)
}

func TestDamageInTheMiddleCostsOnlyItsOwnFrames(t *testing.T) {
	frames := numbered(20)
	sound := shape{perPartition: 4}.build(frames)
	p, k := partitions(t, sound), elements(t, sound, isFrame)
	tests := []struct {
		name     string
		from, to int64
		lost     []int
		editable bool
	}{
		{"a frame's key", k[9].Offset, k[9].Value, []int{9}, true},
		{"the pack of some essence", p[5].Offset, p[5].Offset + 108, []int{8, 9, 10, 11}, false},
		{"one byte of that pack's key", p[5].Offset + 9, p[5].Offset + 10, []int{8, 9, 10, 11}, false},
		{"the pack of some index", p[6].Offset, p[6].Offset + 108, []int{8, 9, 10, 11}, false},
		{"an index segment", p[6].Offset + 108, p[7].Offset, []int{8, 9, 10, 11}, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			data := bytes.Clone(sound)
			clear(data[tt.from:tt.to])
			f := open(t, data)
			for n := range frames {
				unit, err := f.EditUnit(int64(n))
				if lost := slices.Contains(tt.lost, n); lost && !isDamage(err) || !lost && (err != nil || unit[0] != k[n]) {
					t.Errorf("frame %d: %v, %v", n, unit, err)
				}
			}
			if _, err := f.Plan(mxf.Edit{}); isDamage(err) == tt.editable || len(grave(t, data)) == 0 {
				t.Errorf("Plan says %v, and Check %v", err, grave(t, data))
			}
		})
	}
}

func TestFailedReadIsNeverTakenForDamage(t *testing.T) {
	for _, s := range []shape{{perPartition: 3, streams: true}, {noRIP: true, open: true, copies: true, grid: 64}, {tail: "more", zeroFooter: true}} {
		data := s.build(numbered(9))
		e, _ := changes[6].on(t, data)
		want, _ := edited(t, data, e)
		for n := 2; ; n++ {
			m := &meter{data: data, failingAtRead: n}
			f := m.open(t)
			_, err := f.EditUnit(7)
			if err == nil {
				_, err = f.Plan(e)
			}
			if m.reads < n {
				break
			}
			plan, again := f.Plan(e)
			if err != nil && !errors.Is(err, errDisk) || again != nil || !bytes.Equal(carryOut(t, data, plan), want) {
				t.Fatalf("read %d fails: %v, and then %v", n, err, again)
			}
		}
	}
}

func TestNotMXF(t *testing.T) {
	sound := shape{}.build(numbered(1))
	for name, data := range map[string][]byte{
		"empty": nil, "text": []byte("hello"), "half a key": sound[:9], "too long a run-in": append(make([]byte, 65536), sound...),
		"no header partition": sound[partitions(t, sound)[1].Offset:],
	} {
		if _, err := mxf.Open(bytes.NewReader(data), int64(len(data))); !isDamage(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
	holds(t, append(make([]byte, 65535), sound...), numbered(1), true)
}

func TestLimitsRefuseWithinABoundOnMemory(t *testing.T) {
	var s shape
	start := slices.Concat(s.primer(), s.set(structural.Preface, 1))
	withHeader := func(more []byte) []byte { return shape{final: append(bytes.Clone(start), more...)}.build(numbered(1)) }
	farOffset := shape{index: inHeader, constant: true}.build(numbered(3))
	be.PutUint64(farOffset[partitions(t, farOffset)[1].Offset+20+52:], 1<<50)
	at := bytes.Index(farOffset, item(0x3f0d, u64(3)))
	clear(farOffset[at+4:][:8])
	grow := func(data []byte) mxf.Edit {
		e, _ := changes[0].on(t, data)
		return e
	}
	manyEntries := shape{}.build(numbered(3))
	be.PutUint32(manyEntries[bytes.Index(manyEntries, append(u32(3), u32(11)...)):], 1<<32-1)
	manyTags := withHeader(nil)
	be.PutUint32(manyTags[108+20:], 1<<32-1)
	tests := []struct {
		name, says string
		data       []byte
		edit       mxf.Edit
		megabytes  uint64
	}{
		{"sets", "limit of 250000", withHeader(bytes.Repeat(s.klv(privateKey), 250_001)), mxf.Edit{}, 100},
		{"header size", "limit of 64 MiB", withHeader(shape{width: 9}.klv(privateKey, make([]byte, 64<<20))), mxf.Edit{}, 2},
		{"primer entries", "declares 4294967295", manyTags, mxf.Edit{}, 2},
		{"index entries", "declares 4294967295", manyEntries, grow(manyEntries), 2},
		{"constant units", "one size", farOffset, grow(farOffset), 2},
	}
	for _, tt := range tests {
		var err error
		used := allocated(func() { _, err = open(t, tt.data).Plan(tt.edit) })
		if !isDamage(err) || !strings.Contains(err.Error(), tt.says) || used > tt.megabytes<<20 {
			t.Errorf("%s: %v, with %d bytes allocated", tt.name, err, used)
		}
	}
}

func TestWrongCountDoesNotTurnEssenceIntoMetadata(t *testing.T) {
	data := shape{noRIP: true, zeroFooter: true}.build(numbered(3))
	body := partitions(t, data)[1].Offset
	be.PutUint64(data[20+32:], 1<<40)
	data[body+9] = 0
	be.PutUint64(data[partitions(t, shape{noRIP: true}.build(numbered(3)))[2].Offset+20+16:], 0)
	if _, err := open(t, data).Plan(mxf.Edit{}); !isDamage(err) || !strings.Contains(err.Error(), "without a BodySID") {
		t.Errorf("Plan says %v", err)
	}
}
