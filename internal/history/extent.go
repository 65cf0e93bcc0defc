package history

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// Extent is bytes that two states of a file share, and where each has them.
type Extent struct{ Before, After, Length int64 }

func extend(extents []Extent, e Extent) []Extent {
	if e.Length <= 0 {
		return extents
	}
	if n := len(extents); n > 0 {
		if last := &extents[n-1]; last.Before+last.Length == e.Before && last.After+last.Length == e.After {
			last.Length += e.Length
			return extents
		}
	}
	return append(extents, e)
}

// Shared returns what the file in from shares with the one that the plan makes of it.
func Shared(plan *mxf.Plan, from io.ReaderAt) []Extent {
	if plan.InPlace {
		return sharedInPlace(plan, from)
	}
	var extents []Extent
	same := func(r io.ReaderAt) bool { return r == from }
	if from != nil && !reflect.ValueOf(from).Comparable() {
		same = func(r io.ReaderAt) bool { return reflect.DeepEqual(r, from) } // == would panic
	}
	for step := range plan.Steps {
		if step.Data == nil && same(step.Copy.From) {
			extents = extend(extents, Extent{step.Copy.Offset, step.Offset, step.Copy.Length})
		}
	}
	return extents
}

func sharedInPlace(plan *mxf.Plan, from io.ReaderAt) []Extent {
	var changed []interval
	for step := range plan.Steps {
		old := make([]byte, len(step.Data))
		if readFull(from, old, step.Offset) != nil {
			// Record reads these bytes again, and can report what is wrong.
			changed = append(changed, interval{step.Offset, step.Offset + int64(len(old))})
			continue
		}
		for d := range differences(old, step.Data) {
			changed = append(changed, interval{step.Offset + d.from, step.Offset + d.to})
		}
	}
	slices.SortFunc(changed, func(a, b interval) int { return cmp.Compare(a.from, b.from) })
	var extents []Extent
	var at int64
	for _, c := range append(changed, interval{plan.Size, plan.Size}) {
		extents, at = extend(extents, Extent{at, at, c.from - at}), max(at, c.to)
	}
	return extents
}

type interval struct{ from, to int64 }

// differences yields where two slices of one length differ. It bridges gaps that would cost more to describe than to keep.
func differences(a, b []byte) iter.Seq[interval] {
	return func(yield func(interval) bool) {
		for i := 0; i < len(a); i++ {
			if a[i] == b[i] {
				continue
			}
			from, last := i, i
			for ; i < len(a) && i-last <= extentSize; i++ {
				if a[i] != b[i] {
					last = i
				}
			}
			if i = last; !yield(interval{int64(from), int64(last) + 1}) {
				return
			}
		}
	}
}

// Compare finds what two files share at equal distances from their starts or from their ends.
// That is the media of two versions that differ in the size of the header, or in what follows the media.
func Compare(before, after Content) ([]Extent, error) {
	const block, chunk = 1 << 10, 1 << 20
	if before.From == nil || after.From == nil {
		return nil, nil
	}
	size := min(chunk, before.Size)
	windows := []*window{{Content: after, buffer: make([]byte, size)}}
	if after.Size != before.Size {
		windows = append(windows, &window{Content: after, shift: after.Size - before.Size, buffer: make([]byte, size)})
	}
	var extents []Extent
	buffer := make([]byte, size)
	for start := int64(0); start < before.Size; start += chunk {
		data := buffer[:min(chunk, before.Size-start)]
		if err := readFull(before.From, data, start); err != nil {
			return nil, err
		}
		at := start
		for old := range slices.Chunk(data, block) {
			for i, w := range windows {
				same, err := w.holds(old, at)
				if err != nil {
					return nil, err
				}
				if same {
					extents = extend(extents, Extent{at, at + w.shift, int64(len(old))})
					// The next block most likely matches here too, and then the other window is not read.
					windows[0], windows[i] = w, windows[0]
					break
				}
			}
			at += int64(len(old))
		}
	}
	return extents, nil
}

// A window reads forward through a file, a fixed distance from the offsets that it is given.
type window struct {
	Content
	shift  int64
	buffer []byte
	held   interval
}

func (w *window) holds(data []byte, offset int64) (bool, error) {
	from, to := offset+w.shift, offset+w.shift+int64(len(data))
	if from < 0 || to > w.Size {
		return false, nil
	}
	if to > w.held.to {
		w.held = interval{from, min(from+int64(len(w.buffer)), w.Size)}
		if err := readFull(w.From, w.buffer[:w.held.to-from], from); err != nil {
			return false, err
		}
	}
	return bytes.Equal(data, w.buffer[from-w.held.from:to-w.held.from]), nil
}

// ordered returns the extents in the order of the earlier state, without overlaps there.
func ordered(extents []Extent, before, after int64) ([]Extent, error) {
	var result []Extent
	var at int64
	for _, e := range slices.SortedFunc(slices.Values(extents), func(a, b Extent) int { return cmp.Compare(a.Before, b.Before) }) {
		if e.Before < 0 || e.After < 0 || e.Length < 0 || e.Before > before-e.Length || e.After > after-e.Length {
			return nil, fmt.Errorf("%d shared bytes at %d and %d do not fit files of %d and %d bytes", e.Length, e.Before, e.After, before, after)
		}
		if skip := max(0, at-e.Before); skip < e.Length {
			result, at = extend(result, Extent{e.Before + skip, e.After + skip, e.Length - skip}), e.Before+e.Length
		}
	}
	return result, nil
}

// unshared returns the bytes of the earlier state that ordered extents leave out.
func unshared(before Content, extents []Extent) collage {
	var c collage
	var at int64
	for _, e := range extents {
		c, at = c.with(mxf.Span{From: before.From, Offset: at, Length: e.Before - at}), e.Before+e.Length
	}
	return c.with(mxf.Span{From: before.From, Offset: at, Length: before.Size - at})
}

// rejoin is the reverse of unshared: it makes the earlier state, of the given size, from the later one and the bytes kept.
func rejoin(after collage, extents []Extent, kept io.ReaderAt, size int64) collage {
	var c collage
	var used int64
	fill := func(to int64) {
		n := to - c.size()
		c, used = c.with(mxf.Span{From: kept, Offset: used, Length: n}), used+n
	}
	for _, e := range extents {
		fill(e.Before)
		for s := range after.spans(e.After, e.Length) {
			c = c.with(s)
		}
	}
	fill(size)
	return c
}
