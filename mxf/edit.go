package mxf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
)

// Span is a range of bytes that lies elsewhere. It is read only when a plan is carried out.
type Span struct {
	From           io.ReaderAt
	Offset, Length int64
}

// SpanOf returns a span of bytes in memory.
func SpanOf(data []byte) Span { return Span{bytes.NewReader(data), 0, int64(len(data))} }

// Edit is a set of changes to a file. The zero Edit changes nothing.
type Edit struct {
	// Header is an edited clone of File.Header, or nil. Every copy in the file follows it,
	// and so do the operational pattern and the container labels in the partition packs.
	Header *Header
	// Replace gives essence elements new values, in file order.
	Replace []Replacement
	// Truncate, if not zero, is the offset of the first essence element to drop; all after it go too.
	Truncate int64
	// Append adds edit units of one element each, under the key AppendKey.
	Append    []Span
	AppendKey UL
	// Units is how many edit units the file has after Truncate and before Append. Either needs it.
	Units int64
	// Streams replaces, adds and removes generic streams.
	Streams []Stream
	// Rebuild asks for a new file even where the edit could be written in place.
	Rebuild bool
	// Overwrite lets Replace be written in place, if every element keeps its length. The plan then holds the new values in memory.
	Overwrite bool
}

// Replacement is a new value for an essence element.
type Replacement struct {
	Element KLV
	Value   Span
}

// Stream is the data of a generic stream. In an Edit, one whose Data has no
// reader is removed, and one that the file lacks is added before the footer.
type Stream struct {
	ID   uint32
	Data Span
}

// Step puts bytes at an offset of the edited file: Data if it is not nil, and otherwise Copy.
type Step struct {
	Offset int64
	Data   []byte
	Copy   Span
}

// Plan is how to carry out an edit. [Plan.Apply] does so; a caller with a journal of its own takes the steps itself.
type Plan struct {
	// InPlace tells that the steps, all of Data, go into the file itself. There
	// are none if the edit changes no byte. Otherwise they make a whole new file, in order.
	InPlace bool
	Size    int64 // of the edited file
	// HeaderFill is the fill that follows the first copy of the header metadata afterwards.
	HeaderFill int64
	Steps      iter.Seq[Step]
}

// HeaderFill is the fill that IMF asks for after the header metadata (ST 2067-5). A rebuild leaves at least this.
const HeaderFill = 8192

// Plan works out how to make an edit. It refuses a file that is cut, damaged or still
// growing. Damage within the essence stands in the way only of an edit that moves essence.
func (f *File) Plan(e Edit) (*Plan, error) {
	old, err := f.Header()
	if err != nil {
		return nil, err
	}
	partitions, err := f.Partitions()
	if err != nil {
		return nil, fmt.Errorf("the file is cut, damaged or still being written: %w", err)
	}
	if e.Header == nil {
		e.Header = old
	}
	if e.Header.Preface() == nil {
		return nil, errors.New("the header metadata has no Preface")
	}
	if err := e.validate(); err != nil {
		return nil, err
	}
	defer f.near.release()
	if !e.Rebuild && e.movesNothing() {
		if plan, err := f.planInPlace(partitions, newRevision(old, e.Header), e.Replace); plan != nil || err != nil {
			return plan, err
		}
	}
	return f.planRebuild(partitions, newRevision(old, e.Header), e)
}

// movesNothing reports whether all but the header metadata can stay where it is.
func (e *Edit) movesNothing() bool {
	moves := func(r Replacement) bool { return !e.Overwrite || r.Value.Length != r.Element.Length }
	return len(e.Append)+len(e.Streams) == 0 && e.Truncate == 0 && !slices.ContainsFunc(e.Replace, moves)
}

func (e *Edit) validate() error {
	lacking := func(s Span) bool { return s.From == nil || s.Length < 0 }
	if slices.ContainsFunc(e.Append, lacking) || slices.ContainsFunc(e.Replace, func(r Replacement) bool { return lacking(r.Value) }) {
		return errors.New("a new essence element has no value")
	}
	if len(e.Append) > 0 && !e.AppendKey.isEssence() {
		return fmt.Errorf("%v is not the key of an essence element", e.AppendKey)
	}
	seen := map[uint32]bool{}
	for _, s := range e.Streams {
		if seen[s.ID] || s.Data.Length < 0 || s.Data.From == nil && s.Data.Length != 0 {
			return fmt.Errorf("generic stream %d is given twice, or with a wrong length", s.ID)
		}
		seen[s.ID] = true
	}
	return nil
}

// maxPlanned bounds the header metadata that a plan holds in memory, and likewise the index.
const maxPlanned = 512 << 20

// editedCopy returns a partition's header metadata, and its bytes after the edit, were they to start at offset.
func (f *File) editedCopy(p *Partition, r *revision, offset int64) (headerCopy, []byte, error) {
	c, err := f.readCopy(p)
	if err != nil {
		return c, nil, err
	}
	data := c.stored
	if offset != c.start || !r.idle {
		data, err = r.apply(c.Header).encode(offset - f.runIn)
	}
	if r.bytes += len(data); r.bytes > maxPlanned {
		err = formatError(p.Offset, "the copies of the header metadata together pass the limit of %d MiB", maxPlanned>>20)
	}
	return c, data, err
}

// planInPlace returns nil if some copy of the header metadata does not fit its fill.
func (f *File) planInPlace(partitions []Partition, r *revision, replace []Replacement) (*Plan, error) {
	var steps []Step
	plan := &Plan{InPlace: true, Size: f.size, HeaderFill: -1}
	for _, p := range partitions {
		size := len(p.value)
		relabelled := r.relabel(&p)
		if len(p.value) != size {
			return nil, nil
		}
		if relabelled {
			steps = append(steps, Step{Offset: p.Offset, Data: p.encode()})
		}
		if p.HeaderByteCount == 0 {
			continue
		}
		c, data, err := f.editedCopy(&p, r, p.content)
		if err != nil {
			return nil, err
		}
		used := c.start + int64(len(data))
		if plan.HeaderFill < 0 {
			plan.HeaderFill = c.end - used
		}
		if bytes.Equal(data, c.stored) {
			continue
		}
		if used != c.used {
			var fits bool
			if data, fits = c.refill(data, f.fillKey()); !fits {
				return nil, nil
			}
		}
		if !relabelled && be.Uint64(p.value[atHeaderByteCount:]) != uint64(p.HeaderByteCount) {
			// Left wrong, the count might come to cut off sets that have moved.
			steps = append(steps, Step{Offset: p.Offset, Data: p.encode()})
		}
		steps = append(steps, Step{Offset: c.start, Data: data})
	}
	values, err := f.overwrite(partitions, replace)
	if err != nil {
		return nil, err
	}
	plan.Steps = slices.Values(append(steps, values...))
	return plan, nil
}

// overwrite returns the steps that give elements new values of the lengths that they have.
func (f *File) overwrite(partitions []Partition, replace []Replacement) (steps []Step, err error) {
	if len(replace) == 0 {
		return nil, nil
	}
	// This refuses what a rebuild would: an element that is not there, or out of order.
	r := &rebuild{file: f, edit: Edit{Replace: replace}, streams: map[uint32]*streamMap{}}
	if err := r.cut(partitions); err != nil {
		return nil, err
	}
	for _, with := range replace {
		value := make([]byte, with.Value.Length)
		if err := readFull(with.Value.From, value, with.Value.Offset); err != nil {
			return nil, err
		}
		old, err := f.near.at(with.Element.Value, with.Element.Length, 0)
		if err != nil {
			return nil, err
		}
		if !bytes.Equal(old, value) {
			steps = append(steps, Step{Offset: with.Element.Value, Data: value})
		}
	}
	return steps, nil
}

// refill follows new header metadata with the start of a fill item that takes
// up the slack, and with zeros over whatever the old bytes reached beyond that.
func (c headerCopy) refill(data []byte, key UL) ([]byte, bool) {
	used, width, dirty := c.start+int64(len(data)), usualWidth, c.used
	end := c.end
	if c.fill != (KLV{}) {
		key, width, dirty = c.fill.Key, c.fill.width(), c.fill.Value
		if c.fill.End()-used >= minFill {
			end = c.fill.End() // later fill items stay as they are
		}
	}
	if used == end {
		return data, true
	}
	if end-used < minFill {
		return nil, false
	}
	data = appendFillStart(data, key, end-used, width)
	return append(data, make([]byte, max(0, dirty-c.start-int64(len(data))))...), true
}
