package sample

import (
	"bufio"
	"io"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

var (
	partitionKey = structural.Label("060e2b34.02050101.0d010201.01000400") // closed and complete; byte 14 is the kind
	fillKey      = structural.Label("060e2b34.01010102.03010210.01000000")
	indexKey     = structural.Label("060e2b34.02530101.0d010201.01100100")
	ripKey       = structural.Label("060e2b34.02050101.0d010201.01110100")
)

func packet(key mxf.UL, value []byte) []byte {
	return slices.Concat(key[:], structural.Uint32(0x83<<24|uint32(len(value))), value)
}

// A clipPartition is a partition of a clip-wrapped file.
type clipPartition struct {
	kind              mxf.PartitionKind
	header, index     []byte
	indexSID, bodySID uint32
	offset            int64
}

func (p clipPartition) pack(layout mxf.Layout, previous, footer int64) []byte {
	const version, grid = 1<<16 | 3, 1
	key, u32, i64 := partitionKey, structural.Uint32, structural.Int64
	key[13] = byte(p.kind)
	return packet(key, slices.Concat(u32(version), u32(grid), i64(p.offset), i64(previous), i64(footer),
		i64(int64(len(p.header))), i64(int64(len(p.index))), u32(p.indexSID), i64(0), u32(p.bodySID),
		layout.Pattern[:], structural.Batch(layout.Containers...)))
}

// constantIndex returns the index segment of edit units that all have the same size.
func (f trackFile) constantIndex(unitSize uint32) []byte {
	item := func(tag uint16, value []byte) []byte {
		return append(be.AppendUint16(be.AppendUint16(nil, tag), uint16(len(value))), value...)
	}
	id := f.ID("index")
	return packet(indexKey, slices.Concat(
		item(0x3c0a, id[:]),
		item(0x3f0b, structural.Rational{Num: f.Rate, Den: 1}.Bytes()),
		item(0x3f0c, structural.Int64(0)),
		item(0x3f0d, structural.Int64(int64(f.Length))),
		item(0x3f05, structural.Uint32(unitSize)),
		item(0x3f06, structural.Uint32(indexSID)),
		item(0x3f07, structural.Uint32(bodySID)),
		item(0x3f08, []byte{0}),
		item(0x3f0e, []byte{0})))
}

// writeClip writes a file whose essence is one element: a piece, repeated. mxf.Writer wraps frames only.
func (f trackFile) writeClip(to io.Writer, h *mxf.Header, unitSize uint32, piece []byte, repeats int) error {
	header, err := h.MarshalBinary()
	if err != nil {
		return err
	}
	partitions := []clipPartition{
		{kind: mxf.HeaderPartition, header: append(header, packet(fillKey, make([]byte, 2*mxf.HeaderFill))...)},
		{kind: mxf.BodyPartition, bodySID: bodySID},
		{kind: mxf.BodyPartition, index: f.constantIndex(unitSize), indexSID: indexSID},
		{kind: mxf.FooterPartition},
	}
	layout, length := f.Layout(), int64(len(piece))*int64(repeats)
	keyLength := be.AppendUint64(slices.Clone(f.key[:]), 0x87<<56|uint64(length))
	at := int64(0)
	for i, p := range partitions {
		partitions[i].offset = at
		if at += int64(len(p.pack(layout, 0, 0)) + len(p.header) + len(p.index)); p.bodySID != 0 {
			at += int64(len(keyLength)) + length
		}
	}

	out := bufio.NewWriter(to) // keeps the first error for Flush
	var rip []byte
	for i, p := range partitions {
		_, _ = out.Write(slices.Concat(p.pack(layout, partitions[max(i-1, 0)].offset, partitions[len(partitions)-1].offset), p.header, p.index))
		if p.bodySID != 0 {
			_, _ = out.Write(keyLength)
			for range repeats {
				_, _ = out.Write(piece)
			}
		}
		rip = slices.Concat(rip, structural.Uint32(p.bodySID), structural.Int64(p.offset))
	}
	ripSize := len(packet(ripKey, rip)) + 4
	_, _ = out.Write(packet(ripKey, be.AppendUint32(rip, uint32(ripSize))))
	return out.Flush()
}
