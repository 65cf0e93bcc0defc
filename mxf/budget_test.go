package mxf_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
	"github.com/mxffs/mxffs/mxf"
)

const (
	twoHours = 172_800
	fewReads = 20
)

func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func live() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func written(t testing.TB, frames [][]byte) []byte {
	path := filepath.Join(t.TempDir(), "new.mxf")
	out, err := os.Create(path)
	must(t, err)
	defer out.Close()
	w, err := mxf.NewWriter(out, header(t, shape{}.build(frames[:1])), mxf.Layout{BodySID: 1, IndexSID: 129, EditRate: [2]int32{24, 1}})
	must(t, err)
	for _, frame := range frames {
		must(t, w.WriteUnit(mxf.Element{Key: frameKey, Value: frame}))
	}
	must(t, w.WriteStream(2, []byte("<static/>")))
	must(t, w.Close())
	return testenv.Read(t, path)
}

func TestWrittenFileIsSoundAndCanBeEdited(t *testing.T) {
	var results [][]byte
	for _, count := range []int{1, 4800, 4801} {
		data := written(t, numbered(count))
		holds(t, data, numbered(count), true)
		e, want := change{keep: 4800, add: numbered(1300)}.on(t, data)
		after, _ := edited(t, data, e)
		holds(t, after, want, true)
		if stream(t, after, 2) != "<static/>" {
			t.Error("the generic stream is lost")
		}
		results = append(results, data, after)
	}
	allSound(t, results)
}

func TestHeaderTakesAFewReads(t *testing.T) {
	for _, name := range testenv.Corpus(t) {
		m := &meter{data: corpusFile(t, name)}
		if _, err := m.open(t).Header(); err != nil || m.reads > fewReads || m.bytes > 1<<20 {
			t.Errorf("%s: %d bytes in %d reads: %v", name, m.bytes, m.reads, err)
		}
	}
}

func TestHeaderAndOneFrameOfALongTrackTakeAFewReads(t *testing.T) {
	frames := numbered(twoHours)
	for name, data := range map[string][]byte{
		"our own":              written(t, frames),
		"240 to a partition":   shape{perPartition: 240}.build(frames),
		"index in the footer":  shape{index: inFooter}.build(frames),
		"index before essence": shape{index: beforeEssence, perPartition: 240, open: true, copies: true}.build(frames),
	} {
		m := &meter{data: data}
		if _, err := m.open(t).Header(); err != nil || m.reads > 5 || m.bytes > 1<<20 {
			t.Errorf("%s: the header takes %d bytes in %d reads: %v", name, m.bytes, m.reads, err)
		}
		most, size := 0, 0
		for _, n := range []int{0, 239, 240, 4800, 100_001, twoHours - 1} {
			m := &meter{data: data}
			unit, err := m.open(t).EditUnit(int64(n))
			if must(t, err); !slices.Equal(values(data, unit)[0], frames[n]) {
				t.Errorf("%s: frame %d is wrong", name, n)
			}
			most, size = max(most, m.reads), max(size, m.bytes)
		}
		if t.Logf("%s: a frame takes up to %d bytes in %d reads", name, size, most); most > fewReads || size > 1<<20 {
			t.Errorf("%s: over budget", name)
		}
	}
}

func TestListingFramesReadsNoPicture(t *testing.T) {
	for _, s := range []shape{{perPartition: 12}, {noRIP: true, zeroFooter: true}, {frameFirst: true, index: inFooter}} {
		s.picture, s.final = 4000, slices.Concat(s.metadata(40), s.fill(16384))
		m := &meter{data: s.build(numbered(40))}
		f, count := m.open(t), 0
		_, err := f.FirstElements()
		must(t, err)
		for _, err := range f.Elements(isFrame) {
			must(t, err)
			count++
		}
		if _, err := f.EditUnit(20); err != nil || count != 40 || m.picture > 0 {
			t.Errorf("%d frames, with %d reads of picture: %v", count, m.picture, err)
		}
	}
}

func TestPlanHoldsOnlyTheReplacementsAndTheIndex(t *testing.T) {
	data := shape{perPartition: 240}.build(numbered(twoHours))
	for _, count := range []int{1, twoHours} {
		e, _ := everyFrame(count).on(t, data)
		before := live()
		plan, err := open(t, data).Plan(e)
		must(t, err)
		if held := live() - before; held > int64(64*count+24*twoHours) {
			t.Errorf("a plan of %d replacements holds %d bytes", count, held)
		}
		runtime.KeepAlive(plan)
	}
}

func everyFrame(count int) change {
	c := change{replace: map[int][]byte{}}
	for n := range count {
		c.replace[n] = document(n % 50)
	}
	return c
}

func BenchmarkPlan(b *testing.B) {
	for _, per := range []int{1, 240} {
		data := shape{perPartition: per}.build(numbered(twoHours))
		for _, count := range []int{1, twoHours} {
			e, _ := everyFrame(count).on(b, data)
			b.Run(fmt.Sprintf("partitions=%d/replaced=%d", 2*twoHours/per, count), func(b *testing.B) {
				for b.Loop() {
					_, err := open(b, data).Plan(e)
					must(b, err)
				}
			})
		}
	}
}

func BenchmarkElements(b *testing.B) {
	data := shape{perPartition: 240}.build(numbered(10 * twoHours))
	b.Run("frames=1728000", func(b *testing.B) {
		for b.Loop() {
			for _, err := range open(b, data).Elements(isFrame) {
				if err != nil {
					b.Fatal(err)
				}
			}
		}
	})
}

func BenchmarkColdEditUnit(b *testing.B) {
	data := shape{perPartition: 240}.build(numbered(twoHours))
	for b.Loop() {
		_, err := open(b, data).EditUnit(twoHours / 2)
		must(b, err)
	}
}
