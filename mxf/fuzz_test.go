package mxf_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// essence returns a file's elements, unless damage hides some.
func essence(f *mxf.File) (found []mxf.KLV, whole bool) {
	for k, err := range f.Elements(func(mxf.UL) bool { return true }) {
		if err != nil {
			return nil, false
		}
		found = append(found, k)
	}
	return found, true
}

func FuzzOpen(f *testing.F) {
	for _, s := range shapes {
		s.grid, s.runIn, s.perPartition = min(s.grid, 64), min(s.runIn, 9), 2
		f.Add(s.build(numbered(3)), uint8(1))
	}
	f.Fuzz(func(t *testing.T, data []byte, n uint8) {
		file, err := mxf.Open(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		unit, _ := file.EditUnit(int64(n))
		first, _ := file.FirstElements()
		values(data, append(unit, first...)) // panics on a place outside the file
		_, err = file.Check()
		must(t, err)
		h, err := file.Header()
		if err != nil {
			return
		}
		before, whole := essence(file)
		h = h.Clone()
		structural.PackageName.Put(h.Preface(), make([]byte, 2*int(n)))
		for kind := range 4 {
			e, want := mxf.Edit{Header: h, Rebuild: kind == 1}, values(data, before)
			if at := int(n) % max(1, len(before)); kind == 2 && before != nil {
				e.Replace, want[at] = []mxf.Replacement{{Element: before[at], Value: mxf.SpanOf(document(200))}}, document(200)
			} else if kind == 3 && before != nil {
				e.Truncate, e.Units, e.AppendKey, e.Append = before[at].Offset, int64(at), frameKey, spans(numbered(1))
				want = append(want[:at], numbered(1)...)
			}
			plan, err := file.Plan(e)
			if err != nil || plan.Size > 16<<20 {
				continue
			}
			after := carryOut(t, data, plan)
			again := open(t, after)
			_, err = again.Partitions()
			must(t, err)
			if got := structural.PackageName.Bytes(header(t, after).Preface()); len(got) != 2*int(n) {
				t.Fatalf("edit %d: the name has %d bytes", kind, len(got))
			}
			if got, _ := essence(again); whole && !slices.EqualFunc(values(after, got), want, bytes.Equal) {
				t.Fatalf("edit %d: the essence changed", kind)
			}
		}
	})
}
