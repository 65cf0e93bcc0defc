package mxf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// A rebuild lays out the new file of an edit that cannot be made in place.
type rebuild struct {
	file     *File
	revision *revision
	edit     Edit

	parts        []*part
	streams      map[uint32]*streamMap
	resizedSID   uint32 // the stream that is truncated or appended to
	resizedGrid  int64  // of the partition that is appended to
	movesEssence bool
	indexBytes   int
}

// A part is a partition of the new file.
type part struct {
	Partition            // as it will be
	was       *Partition // nil if it is new
	lead      int64      // the fill after the pack, if that has grown or shrunk; otherwise -1
	header    []byte
	keepsFill bool // the fill after the header metadata is carried over
	index     []byte
	reindexed bool
	body      piece
}

func (f *File) planRebuild(partitions []Partition, header *revision, e Edit) (*Plan, error) {
	r := &rebuild{file: f, revision: header, edit: e, streams: map[uint32]*streamMap{}}
	if err := r.cut(partitions); err != nil {
		return nil, err
	}
	if r.movesEssence {
		if err := f.confirmEssence(e.Truncate); err != nil {
			return nil, err
		}
	}
	if err := r.addStreams(); err != nil {
		return nil, err
	}
	for _, p := range r.parts {
		if p.was != nil {
			var err error
			if p.index, p.reindexed, err = r.reindex(p.was); err != nil {
				return nil, err
			}
		}
	}
	r.parts = slices.DeleteFunc(r.parts, (*part).emptied)
	size, err := r.place()
	if err != nil {
		return nil, err
	}
	// The RIP lists the new partitions, and whatever followed it still does.
	var pack []byte
	tail := partitions[len(partitions)-1].end
	if f.rip != nil {
		listed := make([]Partition, len(r.parts))
		for i, p := range r.parts {
			listed[i] = p.Partition
		}
		pack, tail = encodeRIP(f.rip.Key, f.rip.width(), listed), f.rip.End()
	}
	fillKey := f.fillKey()
	steps := func(yield func(Step) bool) {
		out := &emitter{old: f, fillKey: fillKey, yield: yield}
		out.carry(0, f.runIn)
		for _, p := range r.parts {
			r.emit(out, p)
		}
		out.data(pack)
		out.carry(tail, f.size)
	}
	first := r.parts[0]
	return &Plan{Size: size + int64(len(pack)) + f.size - tail, HeaderFill: first.HeaderByteCount - int64(len(first.header)), Steps: steps}, nil
}

// cut divides the edit among the partitions' pieces of essence and of generic streams.
func (r *rebuild) cut(partitions []Partition) error {
	essence, generic := r.edit.Replace, []Replacement(nil)
	for _, s := range r.edit.Streams {
		packets, err := r.file.GenericStream(s.ID)
		if err != nil {
			return err
		}
		for i, k := range packets {
			if generic = append(generic, Replacement{Element: k}); i == 0 {
				generic[len(generic)-1].Value = s.Data
			}
		}
	}
	slices.SortFunc(generic, func(a, b Replacement) int { return cmp.Compare(a.Element.Offset, b.Element.Offset) })
	for i := range partitions {
		was, replacements := &partitions[i], &essence
		if was.GenericStream {
			replacements = &generic
		}
		if r.streams[was.BodySID] == nil {
			r.streams[was.BodySID] = &streamMap{}
		}
		p, m := &part{Partition: *was, was: was}, r.streams[was.BodySID]
		if m.overlaps = m.overlaps || was.BodyOffset < m.end && was.bodyStart() < was.end; !m.overlaps {
			p.BodyOffset = m.moved(was.BodyOffset)
		}
		var err error
		if p.body, err = r.file.cutPiece(was, m, replacements, r.edit.Truncate); err != nil {
			return err
		}
		r.parts, r.movesEssence = append(r.parts, p), r.movesEssence || m.resized && !was.GenericStream
	}
	if len(essence) > 0 {
		return errors.New("a replacement lies beyond the essence")
	}
	if r.edit.Truncate == 0 && len(r.edit.Append) == 0 {
		return nil
	}
	return r.resize()
}

// resize finds where the essence will end, and appends there.
func (r *rebuild) resize() error {
	last := -1
	for i, p := range r.parts {
		if !p.holdsEssence() || p.body.start == p.was.end {
			continue
		}
		if r.resizedSID != 0 && r.resizedSID != p.BodySID {
			return errors.New("the length of a file with several essence containers cannot be changed")
		}
		if r.resizedSID = p.BodySID; p.body.size > 0 {
			last = i
		}
	}
	if last < 0 || r.edit.Units <= 0 {
		return errors.New("the essence container would be, or is, empty")
	}
	p := r.parts[last]
	r.movesEssence, r.resizedGrid = true, p.alignment()
	p.body.extend(r.edit.Append, r.resizedGrid)
	for _, later := range r.parts[last+1:] {
		if later.BodySID == p.BodySID {
			later.BodyOffset = p.BodyOffset + p.body.size
		}
	}
	return nil
}

// addStreams puts new generic streams just before the footer, as ST 2067-202 section 5.4 asks.
func (r *rebuild) addStreams() error {
	edited := map[uint32]bool{}
	for _, s := range r.edit.Streams {
		edited[s.ID] = true
	}
	r.parts = slices.DeleteFunc(r.parts, func(p *part) bool {
		return p.GenericStream && p.Kind == BodyPartition && edited[p.BodySID] && p.body.size+p.HeaderByteCount+p.IndexByteCount == 0
	})
	held, used := map[uint32]bool{}, map[uint32]bool{0: true}
	for _, p := range r.parts {
		held[p.BodySID] = held[p.BodySID] || p.GenericStream && p.body.size > 0
		used[p.BodySID], used[p.IndexSID] = true, true
	}
	for _, s := range r.edit.Streams {
		if held[s.ID] || s.Data.From == nil {
			continue
		}
		if used[s.ID] {
			return fmt.Errorf("stream ID %d is in use", s.ID)
		}
		p := &part{Partition: r.parts[0].sibling(BodyPartition, statusGenericStream)}
		p.BodySID = s.ID
		p.body.extend([]Span{s.Data}, 1)
		r.parts = slices.Insert(r.parts, len(r.parts)-1, p)
	}
	return nil
}

// emptied reports whether the edit took away all that a body partition held.
func (p *part) emptied() bool {
	if p.was == nil || p.Kind != BodyPartition || p.HeaderByteCount > 0 || p.body.size > 0 {
		return false
	}
	if p.IndexByteCount > 0 {
		return p.reindexed && len(p.index) == 0
	}
	return p.body.start < p.was.end
}

// place gives each partition its offset and byte counts, and returns where the last one ends.
func (r *rebuild) place() (int64, error) {
	at, previous := r.file.runIn, int64(0)
	for i, p := range r.parts {
		p.Offset, p.this, p.previous = at, at-r.file.runIn, previous
		previous = p.this
		size := len(p.value)
		r.revision.relabel(&p.Partition)
		if p.lead = -1; len(p.value) != size {
			p.lead = padding(int64(len(p.encode())), p.alignment())
		}
		at += int64(len(p.encode()))
		if p.was != nil {
			if p.lead >= 0 {
				at += p.lead
			} else {
				at += p.was.content - p.was.pack.End()
			}
			if p.HeaderByteCount > 0 {
				c, header, err := r.file.editedCopy(p.was, r.revision, at)
				if err != nil {
					return 0, err
				}
				p.header, p.HeaderByteCount = header, p.room(int64(len(header)), p.HeaderByteCount, HeaderFill, i == 0)
				if p.HeaderByteCount != p.was.HeaderByteCount {
					p.HeaderByteCount += p.toWholeBlocks(at + p.HeaderByteCount - p.was.indexStart())
				}
				p.keepsFill = len(header) == len(c.stored) && p.HeaderByteCount == p.was.HeaderByteCount
			}
			if p.reindexed {
				p.IndexByteCount = p.room(int64(len(p.index)), p.IndexByteCount, 0, false)
				if len(p.index) == 0 {
					p.IndexByteCount, p.IndexSID = 0, 0
				}
			}
			at += p.HeaderByteCount + p.IndexByteCount + p.body.start - p.was.bodyStart()
		}
		if p.body.size == 0 && p.was != nil && p.body.start < p.was.end {
			p.BodySID, p.BodyOffset = 0, 0
		}
		at += p.body.size
	}
	for _, p := range r.parts {
		if p.footer != 0 { // zero says "unknown", and stays true
			p.footer = previous
		}
	}
	return at, nil
}

// room returns the size of an area for n bytes. It keeps the old size where
// fill can take up the slack, and otherwise grows by whole grid units, leaving spare bytes.
func (p *part) room(n, old, spare int64, needsSpare bool) int64 {
	if slack := old - n; needsSpare && slack >= spare || !needsSpare && (slack == 0 || slack >= minFill) {
		return old
	}
	grid := p.alignment()
	if grid == 1 && spare == 0 {
		return n
	}
	// Twice the spare, so that the next edits fit in place and still leave it.
	return old + (n+2*spare+maxKeyLength-old+grid-1)/grid*grid
}

// block is the unit in which XFS and Btrfs share bytes between files. They share only what has moved by a multiple of it.
const block = 4096

// toWholeBlocks returns the least fill, in whole grid units, that makes a shift a multiple of a block. It is zero if there is no such fill.
func (p *part) toWholeBlocks(shift int64) int64 {
	for fill := int64(0); fill < min(block*p.alignment(), maxGrid); fill += p.alignment() {
		if (shift+fill)%block == 0 {
			return fill
		}
	}
	return 0
}

func (r *rebuild) emit(out *emitter, p *part) {
	out.data(p.encode())
	if p.was == nil {
		p.body.emit(out, keyStreamData)
		return
	}
	if out.fill(p.lead); p.lead < 0 {
		out.carry(p.was.pack.End(), p.was.content)
	}
	out.data(p.header)
	if p.keepsFill {
		out.carry(p.was.content+int64(len(p.header)), p.was.indexStart())
	} else {
		out.fill(p.HeaderByteCount - int64(len(p.header)))
	}
	if p.reindexed {
		out.data(p.index)
		out.fill(p.IndexByteCount - int64(len(p.index)))
	} else {
		out.carry(p.was.indexStart(), p.was.bodyStart())
	}
	out.carry(p.was.bodyStart(), p.body.start)
	p.body.emit(out, r.edit.AppendKey)
}

// An emitter turns consecutive bytes into steps.
type emitter struct {
	old     *File
	fillKey UL
	yield   func(Step) bool
	at      int64
	stopped bool
}

func (e *emitter) step(s Step, length int64) {
	if length > 0 && !e.stopped {
		s.Offset, e.at = e.at, e.at+length
		e.stopped = !e.yield(s)
	}
}

func (e *emitter) data(b []byte)        { e.step(Step{Data: b}, int64(len(b))) }
func (e *emitter) copy(s Span)          { e.step(Step{Copy: s}, s.Length) }
func (e *emitter) carry(from, to int64) { e.copy(Span{e.old.r, from, to - from}) }

func (e *emitter) fill(total int64) {
	if total > 0 {
		start := appendFillStart(nil, e.fillKey, total, usualWidth)
		e.data(start)
		e.copy(Span{zeros{}, 0, total - int64(len(start))})
	}
}

type zeros struct{}

func (zeros) ReadAt(p []byte, _ int64) (int, error) {
	clear(p)
	return len(p), nil
}
