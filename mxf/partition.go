package mxf

import (
	"math"
	"slices"
)

// PartitionKind tells where in a file a partition belongs.
type PartitionKind byte

// The kinds, as byte 14 of a partition pack's key gives them.
const (
	HeaderPartition PartitionKind = 2 + iota
	BodyPartition
	FooterPartition
)

// Partition is what a partition pack says, and where it stands.
type Partition struct {
	Kind             PartitionKind
	Closed, Complete bool
	GenericStream    bool  // a body partition that holds a generic stream (ST 410)
	Offset           int64 // from the start of the file, run-in included

	HeaderByteCount, IndexByteCount int64
	IndexSID, BodySID               uint32
	BodyOffset                      int64

	pack                   KLV
	value                  []byte
	grid                   int64
	this, previous, footer int64
	content                int64 // the first byte after the pack and its fill
	dark                   int64 // the first packet after the header metadata that is no fill, index or essence; else zero
	end                    int64 // the next partition, the RIP, or the end of what is whole
}

// Offsets of the fields in a partition pack's value.
const (
	atGrid            = 4
	atThis            = 8
	atPrevious        = 16
	atFooter          = 24
	atHeaderByteCount = 32
	atIndexByteCount  = 40
	atIndexSID        = 48
	atBodyOffset      = 52
	atBodySID         = 60
	atPattern         = 64
	atContainers      = 80
	minPackSize       = 88
	maxPackSize       = 64 << 10

	statusClosedComplete = 0x04
	statusGenericStream  = 0x11
)

func parsePartition(k KLV, value []byte) (Partition, error) {
	if len(value) < minPackSize {
		return Partition{}, formatError(k.Offset, "a partition pack holds %d bytes, too few for its fields", len(value))
	}
	// Clamped so that sums of these cannot overflow; no file is that long.
	count := func(at int) int64 { return int64(min(be.Uint64(value[at:]), math.MaxInt64/8)) }
	status := k.Key[14]
	return Partition{
		Kind:            PartitionKind(k.Key[13]),
		Closed:          status == 2 || status == statusClosedComplete,
		Complete:        status == 3 || status == statusClosedComplete,
		GenericStream:   status == statusGenericStream,
		Offset:          k.Offset,
		HeaderByteCount: count(atHeaderByteCount),
		IndexByteCount:  count(atIndexByteCount),
		IndexSID:        be.Uint32(value[atIndexSID:]),
		BodySID:         be.Uint32(value[atBodySID:]),
		BodyOffset:      count(atBodyOffset),

		pack: k, value: value, grid: int64(be.Uint32(value[atGrid:])),
		this: count(atThis), previous: count(atPrevious), footer: count(atFooter),
	}, nil
}

// Labels returns the operational pattern and the essence containers that the pack states.
func (p *Partition) Labels() (pattern UL, containers []UL) {
	if len(p.value) < minPackSize {
		return pattern, nil
	}
	for item := range slices.Chunk(p.value[minPackSize:], len(pattern)) {
		if len(item) == len(pattern) && len(containers) < int(be.Uint32(p.value[atContainers:])) {
			containers = append(containers, UL(item))
		}
	}
	return UL(p.value[atPattern:]), containers
}

func (p *Partition) indexStart() int64 { return p.content + p.HeaderByteCount }
func (p *Partition) bodyStart() int64  { return p.indexStart() + p.IndexByteCount }

func (p *Partition) holdsEssence() bool { return p.BodySID != 0 && !p.GenericStream }

// maxGrid bounds the KLV alignment grid that a rebuild keeps to.
const maxGrid = 1 << 20

// alignment returns the KLV alignment grid, which is 1 where there is none to keep.
func (p *Partition) alignment() int64 {
	if p.grid < 1 || p.grid > maxGrid {
		return 1
	}
	return p.grid
}

// encode returns the pack with the fields as they now are.
func (p *Partition) encode() []byte {
	value := slices.Clone(p.value)
	be.PutUint64(value[atThis:], uint64(p.this))
	be.PutUint64(value[atPrevious:], uint64(p.previous))
	be.PutUint64(value[atFooter:], uint64(p.footer))
	be.PutUint64(value[atHeaderByteCount:], uint64(p.HeaderByteCount))
	be.PutUint64(value[atIndexByteCount:], uint64(p.IndexByteCount))
	be.PutUint32(value[atIndexSID:], p.IndexSID)
	be.PutUint64(value[atBodyOffset:], uint64(p.BodyOffset))
	be.PutUint32(value[atBodySID:], p.BodySID)
	return appendKLV(nil, p.pack.Key, value, p.pack.width())
}

// sibling returns an empty partition with p's version, pattern and containers.
func (p *Partition) sibling(kind PartitionKind, status byte) Partition {
	k := KLV{Key: keyPartition, Value: 16 + usualWidth}
	k.Key[13], k.Key[14] = byte(kind), status
	value := slices.Clone(p.value)
	clear(value[atGrid:atPattern])
	be.PutUint32(value[atGrid:], 1)
	q, _ := parsePartition(k, value) // as long as p's own
	q.footer = 1                     // not zero: a rebuild fills it in
	return q
}
