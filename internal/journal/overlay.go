package journal

import (
	"cmp"
	"io"
	"slices"
	"sort"
)

// Write is new bytes for a range of a file.
type Write struct {
	Offset int64
	Data   []byte
}

func (w Write) end() int64 { return w.Offset + int64(len(w.Data)) }

// Runs are writes in the order of their offsets, of which none is empty and no two overlap.
type runs []Write

// runsOf returns what writes come to, where later ones cover earlier ones.
func runsOf(writes []Write) (all runs) {
	var order []int
	for i, w := range writes {
		if len(w.Data) > 0 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(writes[a].Offset, writes[b].Offset) })
	for len(order) > 0 {
		run, n := writes[order[0]], 1
		end := run.end()
		for ; n < len(order) && writes[order[n]].Offset < end; n++ {
			end = max(end, writes[order[n]].end())
		}
		if n > 1 {
			run.Data = make([]byte, end-run.Offset)
			slices.Sort(order[:n])
			for _, i := range order[:n] {
				copy(run.Data[writes[i].Offset-run.Offset:], writes[i].Data)
			}
		}
		all, order = append(all, run), order[n:]
	}
	return all
}

// from returns the index of the first run that ends after offset.
func (r runs) from(offset int64) int {
	return sort.Search(len(r), func(i int) bool { return r[i].end() > offset })
}

// An overlay shows a file with other bytes in some ranges.
type overlay struct {
	io.ReaderAt
	runs runs
}

func (o overlay) ReadAt(p []byte, offset int64) (int, error) {
	n, err := o.ReaderAt.ReadAt(p, offset)
	for _, w := range o.runs[o.runs.from(offset):] {
		from := max(offset, w.Offset)
		if from >= offset+int64(n) {
			break
		}
		copy(p[from-offset:n], w.Data[from-w.Offset:])
	}
	return n, err
}

// Written shows a file as it would be with the writes; later ones cover earlier ones.
func Written(r io.ReaderAt, writes []Write) io.ReaderAt { return overlay{r, runsOf(writes)} }
