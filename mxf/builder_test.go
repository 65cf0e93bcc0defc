package mxf_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
)

// The builder writes files from the standard alone, and shares no code with the package.

var (
	be = binary.BigEndian
	ul = structural.Label

	frameKey   = ul("060e2b34.01020105.0e090502.01010101")
	pictureKey = ul("060e2b34.01020101.0d010301.15010801")
	streamKey  = ul("060e2b34.0101010c.0d010509.01000000")
	packKey    = ul("060e2b34.02050101.0d010201.01000000")
	primerKey  = ul("060e2b34.02050101.0d010201.01050100")
	ripKey     = ul("060e2b34.02050101.0d010201.01110100")
	indexKey   = ul("060e2b34.02530101.0d010201.01100100")
	fillKey    = ul("060e2b34.01010102.03010210.01000000")
	privateKey = ul("060e2b34.02530101.0e7f0101.01010100")
)

const (
	pictureByte = 0xa5 // pictures hold nothing else
	vendorItem  = "VENDOR INDEX ITEM"
)

type indexPlace int

const (
	ownPartitions indexPlace = iota // after each piece of essence, as ST 2067-5 asks
	beforeEssence                   // in the next partition of essence, and last in the footer
	inFooter
	inHeader
	noIndex
)

// A shape is one way to lay out a file.
type shape struct {
	name         string
	runIn        int
	width        int // of length fields: 0 for four bytes, 1 for the shortest
	grid         int
	oldFillKey   bool
	noFill       bool // after the header metadata
	perPartition int  // edit units; 0 for all in one
	index        indexPlace
	repeated     bool // the footer has the index once more, in segments that overlap
	constant     bool // the index gives one size for all edit units
	picture      int  // bytes of picture in each edit unit, before the frame
	frameFirst   bool
	deltas       bool // the second element is found by a delta entry, and not a slice
	streams      bool // generic streams 7, of three packets, and 8
	between      bool // stream 7 follows the first piece of essence
	copies       bool // every partition of essence, and the footer, repeats the header metadata
	open         bool // the header partition is open and incomplete
	noRIP        bool
	zeroFooter   bool
	tail         string // after the RIP

	head, final []byte // the header metadata of the header partition and of the others, if not the usual
}

var shapes = []shape{
	{name: "imf", perPartition: 4},
	{name: "one partition"},
	{name: "run-in", runIn: 1005, perPartition: 4},
	{name: "no RIP", noRIP: true, perPartition: 4},
	{name: "no RIP or footer offsets", noRIP: true, zeroFooter: true, perPartition: 5},
	{name: "no index", index: noIndex, perPartition: 4},
	{name: "short lengths", width: 1, perPartition: 4},
	{name: "long lengths", width: 9, perPartition: 4},
	{name: "grid", grid: 512, oldFillKey: true, perPartition: 4, streams: true},
	{name: "no fill", noFill: true, copies: true, perPartition: 4},
	{name: "broadcast", index: beforeEssence, copies: true, open: true, grid: 256, perPartition: 3},
	{name: "index in footer", index: inFooter, perPartition: 4},
	{name: "index in header", index: inHeader, repeated: true},
	{name: "overlapping segments", repeated: true, perPartition: 4},
	{name: "constant size", index: inHeader, constant: true, repeated: true, perPartition: 4},
	{name: "streams between", streams: true, between: true, perPartition: 4},
	{name: "bytes after the RIP", tail: "left by a transfer", streams: true, perPartition: 4},
	{name: "slices", picture: 300, frameFirst: true, perPartition: 4},
	{name: "deltas", picture: 300, deltas: true, index: inFooter},
}

func u16(n int) []byte { return be.AppendUint16(nil, uint16(n)) }
func u32(n int) []byte { return be.AppendUint32(nil, uint32(n)) }
func u64(n int) []byte { return be.AppendUint64(nil, uint64(n)) }

func item(tag int, value ...[]byte) []byte {
	return slices.Concat(u16(tag), u16(len(slices.Concat(value...))), slices.Concat(value...))
}

func id(n int) []byte { return append(bytes.Repeat([]byte{0x91}, 12), u32(n)...) }

func refs(ids ...int) []byte {
	batch := append(u32(len(ids)), u32(16)...)
	for _, n := range ids {
		batch = append(batch, id(n)...)
	}
	return batch
}

func (s shape) klv(key [16]byte, parts ...[]byte) []byte {
	value := slices.Concat(parts...)
	length := u64(len(value))
	switch {
	case s.width == 1 && len(value) < 128:
		return slices.Concat(key[:], length[7:], value)
	case s.width == 1:
		length = bytes.TrimLeft(length, "\x00")
	case s.width == 0:
		length = length[5:]
	}
	return slices.Concat(key[:], []byte{0x80 | byte(len(length))}, length, value)
}

func (s shape) fill(total int) []byte {
	key := fillKey
	if s.oldFillKey {
		key[7] = 1
	}
	return shape{}.klv(key, make([]byte, total-20))
}

// aligned follows b with fill up to the grid.
func (s shape) aligned(b []byte) []byte {
	if s.grid == 0 || len(b)%s.grid == 0 {
		return b
	}
	return append(b, s.fill((len(b)+20+s.grid-1)/s.grid*s.grid-len(b))...)
}

func (s shape) primer() []byte {
	fields := []structural.Field{structural.InstanceID, structural.IdentificationList, structural.PackageName, structural.ComponentLength}
	batch := append(u32(len(fields)), u32(18)...)
	for _, f := range fields {
		batch = slices.Concat(batch, u16(int(f.Tag)), f.ID[:])
	}
	return s.klv(primerKey, batch)
}

func (s shape) set(key [16]byte, n int, items ...[]byte) []byte {
	return s.klv(key, item(0x3c0a, id(n)), slices.Concat(items...))
}

// metadata is a small header whose material package has a name with junk after its NUL.
func (s shape) metadata(length int) []byte {
	return slices.Concat(s.primer(),
		s.set(structural.Preface, 1, item(0x3b06, refs(2))),
		s.set(structural.Identification, 2),
		s.set(structural.MaterialPackage, 3, item(0x4402, []byte("\x00R\x001\x00\x00junk"))),
		s.fill(40),
		s.set(structural.Sequence, 4, item(0x0202, u64(length))),
		s.set(privateKey, 5, item(0x4402, []byte("VENDOR SET"))),
		s.klv(ul("060e2b34.01010101.0e7f0101.01010100"), []byte("VENDOR PACKET")))
}

// A unit is an edit unit's place in the stream, and that of its second element in it.
type unit struct{ offset, second int }

func (s shape) segment(units []unit, from, to, unitSize int) []byte {
	deltas, sliced := slices.Concat(u32(1), u32(6), make([]byte, 6)), 0
	switch {
	case s.deltas:
		deltas = slices.Concat(u32(2), u32(6), make([]byte, 8), u32(units[0].second))
	case s.picture > 0:
		deltas, sliced = slices.Concat(u32(2), u32(6), make([]byte, 6), []byte{0, 1}, u32(0)), 1
	}
	entries := append(u32(to-from), u32(11+4*sliced)...)
	for _, u := range units[from:to] {
		entries = append(append(entries, 0, 0, 0x80), u64(u.offset)...)
		entries = append(entries, u32(u.second)[:4*sliced]...)
	}
	if entries = item(0x3f0a, entries); s.constant {
		entries = nil
	} else {
		unitSize = 0
	}
	return s.set(indexKey, 1000+from, item(0x3f0b, u32(24), u32(1)), item(0x3f0c, u64(from)), item(0x3f0d, u64(to-from)),
		item(0x3f05, u32(unitSize)), item(0x3f06, u32(129)), item(0x3f07, u32(1)), item(0x3f08, []byte{byte(sliced)}),
		item(0x3f09, deltas), entries, item(0xfff0, []byte(vendorItem)))
}

type partition struct {
	kind, status        byte
	bodySID, bodyOffset int
	header, index, body []byte
}

func (s shape) unit(frame []byte) (data []byte, second int) {
	first, then := s.aligned(s.klv(frameKey, frame)), []byte(nil)
	if s.picture > 0 {
		if then = s.aligned(s.klv(pictureKey, bytes.Repeat([]byte{pictureByte}, s.picture))); !s.frameFirst {
			first, then = then, first
		}
	}
	return append(first, then...), len(first)
}

var builtStreams = map[uint32]string{7: "<a>first, second, third</a>", 8: "<b/>"}

func (s shape) stream(sid int, packets ...string) partition {
	p := partition{kind: 3, status: 0x11, bodySID: sid}
	for _, data := range packets {
		p.body = append(p.body, s.aligned(s.klv(streamKey, []byte(data)))...)
	}
	return p
}

func (s shape) build(frames [][]byte) []byte {
	if s.final == nil {
		s.final = s.metadata(len(frames))
	}
	parts := []partition{{kind: 2, status: 4, header: s.final}}
	if s.open {
		parts[0] = partition{kind: 2, status: 1, header: s.metadata(-1)}
	}
	if s.head != nil {
		parts[0].header = s.head
	}
	if s.perPartition == 0 {
		s.perPartition = len(frames)
	}
	var units []unit
	var pending []byte
	written, seven := 0, s.stream(7, "<a>first, ", "second, ", "third</a>")
	segments := func(from, to, step, overlap int) (index []byte) {
		for ; from < to; from += step {
			index = append(index, s.segment(units, from, min(to, from+step+overlap), written/len(units))...)
		}
		return index
	}
	for chunk := range slices.Chunk(frames, s.perPartition) {
		p, from := partition{kind: 3, status: 4, bodySID: 1, bodyOffset: written, index: pending}, len(units)
		for _, frame := range chunk {
			data, second := s.unit(frame)
			units, p.body, written = append(units, unit{written, second}), append(p.body, data...), written+len(data)
		}
		if s.copies {
			p.header = s.final
		}
		switch parts = append(parts, p); s.index {
		case ownPartitions:
			parts = append(parts, partition{kind: 3, status: 4, index: segments(from, len(units), 4000, 0)})
		case beforeEssence:
			pending = segments(from, len(units), 4000, 0)
		}
		if s.between && from == 0 {
			parts = append(parts, seven)
		}
	}
	if s.streams && !s.between {
		parts = append(parts, seven)
	}
	if s.streams {
		parts = append(parts, s.stream(8, builtStreams[8]))
	}
	footer := partition{kind: 4, status: 4, index: pending}
	switch {
	case s.repeated && !s.constant:
		footer.index = segments(0, len(units), 3, 2)
	case s.repeated || s.index == inFooter:
		footer.index = segments(0, len(units), 4000, 0)
	}
	if s.index == inHeader {
		parts[0].index = segments(0, len(units), 4000, 0)
	}
	if s.copies {
		footer.header = s.final
	}
	return s.lay(append(parts, footer))
}

func (s shape) lay(parts []partition) []byte {
	var file, rip []byte
	var footerFields []int
	previous, width := 0, shape{width: s.width}
	for _, p := range parts {
		if p.header != nil && !s.noFill {
			p.header = slices.Concat(p.header, s.fill(300))
		}
		header, index, key := s.aligned(slices.Clone(p.header)), s.aligned(p.index), packKey
		key[13], key[14] = p.kind, p.status
		pattern := ul("060e2b34.04010101.0d010201.01010100")
		pack := width.klv(key, u16(1), u16(3), u32(max(1, s.grid)), u64(len(file)), u64(previous), u64(0),
			u64(len(header)), u64(len(index)), u32(min(129, len(index)*129)), u64(p.bodyOffset), u32(p.bodySID), pattern[:], u32(0), u32(16))
		previous, footerFields = len(file), append(footerFields, len(file)+len(pack)-88+24)
		rip = append(append(rip, u32(p.bodySID)...), u64(len(file))...)
		file = append(file, slices.Concat(s.aligned(pack), header, index, p.body)...)
	}
	for _, at := range footerFields {
		if !s.zeroFooter {
			copy(file[at:], u64(previous))
		}
	}
	if !s.noRIP {
		file = append(file, s.klv(ripKey, rip, u32(len(s.klv(ripKey, rip, u32(0)))))...)
	}
	return slices.Concat(bytes.Repeat([]byte{0x06}, s.runIn), file, []byte(s.tail))
}

// numbered returns distinct frames of one size.
func numbered(count int) [][]byte {
	frames := make([][]byte, count)
	for n := range frames {
		frames[n] = fmt.Appendf(nil, `<Frame xmlns="urn:example:track">%07d</Frame>`, n)
	}
	return frames
}
