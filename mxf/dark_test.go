package mxf_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/mxffs/mxffs/mxf"
)

func TestAnUnknownItemAfterAnIndexSegmentIsKeptWhenTheIndexChanges(t *testing.T) {
	const fill, private, text = "\x03\x01\x02\x10\x01\x00\x00\x00", "\x0e\x7f\x01\x02\x01\x01\x01\x01", "<Note>kept</Note>"
	tried := 0
	for _, s := range shapes {
		s.grid, s.width, s.constant = 512, 0, false
		frames := numbered(3)
		data := s.build(frames)
		index := bytes.LastIndex(data, []byte("\x0d\x01\x02\x01\x01\x10\x01\x00"))
		if index < 0 {
			continue
		}
		at := index + bytes.Index(data[index:], []byte(fill))
		copy(data[at:], private)
		copy(data[at+12:], text)
		holds(t, data, frames, true)

		frames[1] = document(2000)
		replace := mxf.Replacement{Element: elements(t, data, isFrame)[1], Value: mxf.SpanOf(frames[1])}
		after, _ := edited(t, data, mxf.Edit{Replace: []mxf.Replacement{replace}})
		holds(t, after, frames, true)
		for _, file := range [][]byte{data, after} {
			items, err := open(t, file).DarkItems()
			must(t, err)
			if got := values(file, items); len(got) != 1 || !slices.Equal(got[0][:len(text)], []byte(text)) {
				t.Errorf("%s: the items are %.40q", s.name, got)
			}
		}
		tried++
	}
	if tried == 0 {
		t.Error("no shape has an index")
	}
}
