package mxf_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func TestValuesThatKeepTheirLengthsAreOverwritten(t *testing.T) {
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			frames := numbered(10)
			data := s.build(frames)
			places, want := elements(t, data, isFrame), bytes.Clone(data)
			e := mxf.Edit{Replace: []mxf.Replacement{{Element: places[0], Value: mxf.SpanOf(frames[0])}}}
			for _, k := range []mxf.KLV{places[3], places[9]} {
				value := bytes.Repeat([]byte("x"), int(k.Length))
				e.Replace = append(e.Replace, mxf.Replacement{Element: k, Value: mxf.SpanOf(value)})
				copy(want[k.Value:], value)
			}
			if _, plan := edited(t, data, e); plan.InPlace {
				t.Error("in place without Overwrite")
			}
			e.Overwrite = true
			if after, plan := edited(t, data, e); !plan.InPlace || !bytes.Equal(after, want) || len(slices.Collect(plan.Steps)) != 2 {
				t.Errorf("in place: %v; or other bytes than the two values were written", plan.InPlace)
			}
			e.Header = named(t, data, structural.UTF16(strings.Repeat("x", 20_000)))
			if _, plan := edited(t, data, e); plan.InPlace {
				t.Error("in place with a header that does not fit")
			}
			e.Header, e.Replace[1].Value = nil, mxf.SpanOf([]byte("x"))
			if plan, err := open(t, data).Plan(e); err == nil && plan.InPlace {
				t.Error("in place with another length")
			}
			e.Replace = e.Replace[2:]
			e.Replace[0].Element.Offset++
			if _, err := open(t, data).Plan(e); err == nil {
				t.Error("an element that is not there is overwritten")
			}
		})
	}
}

func TestAGrowingHeaderMovesTheEssenceByWholeBlocks(t *testing.T) {
	for _, s := range append([]shape{{name: "odd grid", grid: 300, copies: true, perPartition: 4}}, shapes...) {
		t.Run(s.name, func(t *testing.T) {
			data := s.build(numbered(10))
			before := elements(t, data, isFrame)
			for _, length := range []int{20_000, 20_001, 23_456} {
				after, _ := edited(t, data, mxf.Edit{Header: named(t, data, structural.UTF16(strings.Repeat("x", length)))})
				holds(t, after, numbered(10), s.index != noIndex)
				for i, k := range elements(t, after, isFrame) {
					if shift := k.Offset - before[i].Offset; shift == 0 || shift%4096 != 0 || shift%int64(max(s.grid, 1)) != 0 {
						t.Fatalf("with a name of %d letters, frame %d moves by %d bytes", length, i, shift)
					}
				}
			}
		})
	}
}
