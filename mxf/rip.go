package mxf

import "slices"

// A rip is the random index pack: where the partitions are, by the file's own account.
type rip struct {
	KLV
	entries []ripEntry
}

type ripEntry struct {
	bodySID uint32
	offset  int64 // from the header partition
}

const (
	ripEntrySize  = 12
	maxPartitions = 1 << 20
)

func (f *File) readRIP(k KLV) (*rip, error) {
	if k.Length%ripEntrySize != 4 || k.Length > maxPartitions*ripEntrySize {
		return nil, formatError(k.Offset, "the random index pack's length, %d, does not fit its entries", k.Length)
	}
	value, err := f.near.at(k.Value, k.Length-4, 0)
	if err != nil {
		return nil, err
	}
	r := &rip{KLV: k}
	for entry := range slices.Chunk(value, ripEntrySize) {
		r.entries = append(r.entries, ripEntry{be.Uint32(entry), int64(be.Uint64(entry[4:]))})
	}
	return r, nil
}

// seekRIP looks for the pack at the end of the file, and takes the partitions'
// places from it if they are plausible. Having none is no error.
func (f *File) seekRIP() error {
	if f.ripSought {
		return nil
	}
	err := f.readRIPAtEnd()
	if err != nil && !isFormatError(err) {
		return err
	}
	f.ripSought = true
	if f.rip == nil || len(f.rip.entries) == 0 || f.rip.entries[0].offset != 0 {
		return nil
	}
	slots := make([]*slot, len(f.rip.entries))
	for i, e := range f.rip.entries {
		if i > 0 && e.offset <= f.rip.entries[i-1].offset || e.offset >= f.rip.Offset-f.runIn {
			return nil
		}
		slots[i] = &slot{offset: f.runIn + e.offset, bodySID: e.bodySID}
	}
	f.slots = slots
	return nil
}

func (f *File) readRIPAtEnd() error {
	// A footer without header metadata or index, and the pack of a short file, fit in this.
	tail := min(f.size, f.first.pack.End()-f.runIn+20+3*ripEntrySize+4)
	b, err := f.near.at(f.size-tail, tail, 0)
	if err != nil {
		return err
	}
	length := int64(be.Uint32(b[len(b)-4:]))
	k, err := f.near.klv(f.size-length, f.size, 0)
	if err == nil && k.Key.Is(keyRIP) && k.End() == f.size {
		f.rip, err = f.readRIP(k)
	}
	return err
}

func encodeRIP(key UL, width int, partitions []Partition) []byte {
	length := int64(len(partitions)*ripEntrySize + 4)
	pack := appendKeyLength(nil, key, length, width)
	for _, p := range partitions {
		pack = be.AppendUint64(be.AppendUint32(pack, p.BodySID), uint64(p.this))
	}
	return be.AppendUint32(pack, uint32(len(pack)+4))
}
