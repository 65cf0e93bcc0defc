package mxf

import (
	"cmp"
	"slices"
)

// Partitions returns the partitions in file order. If the file is cut, still
// growing or damaged, it returns those that are whole or begun, with a
// *FormatError that says where it stops.
func (f *File) Partitions() ([]Partition, error) {
	if err := f.survey(); err != nil {
		return nil, err
	}
	partitions := make([]Partition, len(f.slots))
	for i, s := range f.slots {
		partitions[i] = *s.Partition
	}
	return partitions, f.damage
}

// partition returns the partition in slot i, reading its pack if need be.
func (f *File) partition(i int) (*Partition, error) {
	s := f.slots[i]
	if s.Partition != nil {
		return s.Partition, nil
	}
	p := f.first
	if i > 0 {
		var err error
		if p, err = f.readPartition(s.offset); err != nil {
			return nil, err
		}
	}
	if i+1 < len(f.slots) {
		p.end = f.slots[i+1].offset
	} else if f.rip != nil {
		p.end = f.rip.Offset
	}
	if p.content > p.end {
		return nil, formatError(s.offset, "the partition overlaps the next")
	}
	s.Partition, s.bodySID = &p, p.BodySID
	return &p, nil
}

// locatePartitions fills f.slots as cheaply as it can.
func (f *File) locatePartitions() error {
	if err := f.seekRIP(); err != nil || f.slots != nil {
		return err
	}
	return f.survey()
}

// survey reads every partition pack. It believes the RIP, or else the chain of
// packs from the footer, only where the packs bear it out; otherwise it walks
// the file. It returns failures to read; faults of the file go to f.damage.
func (f *File) survey() error {
	if f.surveyed {
		return nil
	}
	defer f.near.release()
	if err := f.seekRIP(); err != nil {
		return err
	}
	listed, pack := f.slots, f.rip
	err := f.confirmSlots()
	if isFormatError(err) && f.rip == nil {
		if err = f.followChain(); err == nil {
			err = f.confirmSlots()
		}
		if err == nil {
			err = f.walkFrom(len(f.slots)-1, f.slots[len(f.slots)-1].content)
		}
	}
	if isFormatError(err) {
		first := f.first
		f.slots = []*slot{{f.runIn, first.BodySID, &first}}
		err = f.walkFrom(0, first.content)
		if err == nil {
			err = f.findLostPack(listed)
		} else if isFormatError(err) && listed != nil {
			err = cmp.Or(f.resume(listed, pack.Offset), err)
		}
	}
	if f.damage = nil; isFormatError(err) {
		f.damage, err = err, nil
	}
	if err == nil {
		err = f.measure()
	}
	if f.seek, f.opening = (seeker{}), nil; err != nil {
		f.slots, f.rip = listed, pack
		return err
	}
	f.generic = map[uint32][]*Partition{}
	for _, s := range f.slots {
		if s.GenericStream {
			f.generic[s.BodySID] = append(f.generic[s.BodySID], s.Partition)
		}
	}
	if last := f.slots[len(f.slots)-1]; f.damage == nil && last.Kind != FooterPartition {
		f.damage = formatError(last.end, "the file ends without a footer partition")
	}
	f.surveyed = true
	return nil
}

// confirmSlots reads the packs in f.slots, and fails unless they form a chain that ends in a footer.
func (f *File) confirmSlots() error {
	for _, s := range f.slots {
		f.expect(s.offset, packRoom)
	}
	previous, begun := int64(0), map[uint32]bool{0: true}
	for i := range f.slots {
		p, err := f.partition(i)
		if err != nil {
			return err
		}
		// A stream that starts in its middle tells of partitions that the chain skips.
		if p.previous != previous || !begun[p.BodySID] && !p.GenericStream && p.BodyOffset != 0 {
			break
		}
		begun[p.BodySID] = true
		if previous = p.Offset - f.runIn; i == len(f.slots)-1 && p.Kind == FooterPartition {
			return nil
		}
	}
	return formatError(0, "the partition packs do not form a chain")
}

func (f *File) followChain() error {
	f.slots = nil
	for offset := f.first.footer; offset > 0 && len(f.slots) < maxPartitions; {
		p, err := f.readPartition(f.runIn + offset)
		if err != nil {
			return err
		}
		f.slots = append(f.slots, &slot{offset: p.Offset, bodySID: p.BodySID})
		if p.previous >= offset {
			break
		}
		offset = p.previous
	}
	// A footer that points straight at the header may be a writer that never fills the field in.
	if len(f.slots) < 2 {
		return formatError(0, "no chain of partition packs")
	}
	f.slots = append(f.slots, &slot{offset: f.runIn, bodySID: f.first.BodySID})
	slices.Reverse(f.slots)
	return nil
}

// walkFrom hops from key to key, starting at offset in slot i, and adds the partitions that it meets.
func (f *File) walkFrom(i int, offset int64) error {
	current := f.slots[i].Partition
	for offset < f.size {
		current.end = offset
		k, err := f.near.klv(offset, f.size, 0)
		if err == nil && k.Key == (UL{}) {
			err = formatError(offset, "zeros where a KLV key should be")
		}
		if err != nil {
			return err
		}
		switch offset = k.End(); {
		case k.Key.Is(keyRIP):
			// Bytes after it are no part of the file's structure, and are carried along.
			f.rip, err = f.readRIP(k)
			return err
		case k.Key.isPartition():
			p, err := f.readPartition(k.Offset)
			if err != nil {
				return err
			}
			if len(f.slots) == maxPartitions {
				return formatError(k.Offset, "more partitions than the limit of %d", maxPartitions)
			}
			f.slots = append(f.slots, &slot{p.Offset, p.BodySID, &p})
			current, offset = &p, p.content
		}
	}
	current.end, f.rip = f.size, nil
	return nil
}

// findLostPack reports a partition pack with a damaged key, which a walk takes for
// some other packet: the next pack, and the RIP if there is one, say where it was.
func (f *File) findLostPack(listed []*slot) (damage error) {
	for i, s := range f.slots[1:] {
		before, lost := f.slots[i], f.runIn+s.previous
		_, inRIP := slices.BinarySearchFunc(listed, lost, func(s *slot, offset int64) int { return cmp.Compare(s.offset, offset) })
		if s.this == s.offset-f.runIn && lost >= before.content && lost < s.offset && (inRIP || listed == nil) {
			before.end = lost
			damage = cmp.Or(damage, error(formatError(lost, "a partition pack is damaged")))
		}
	}
	return damage
}

// resume adds the partitions that the RIP, which starts at end, lists beyond
// the damage that stopped a walk. It returns failures to read.
func (f *File) resume(listed []*slot, end int64) error {
	stop := f.slots[len(f.slots)-1].end
	for i, s := range listed {
		if s.offset <= stop {
			continue
		}
		p, err := f.readPartition(s.offset)
		if err != nil && !isFormatError(err) {
			return err
		}
		if p.end = end; i+1 < len(listed) {
			p.end = listed[i+1].offset
		}
		if err == nil && p.content <= p.end {
			f.slots = append(f.slots, &slot{p.Offset, p.BodySID, &p})
		}
	}
	return nil
}

// measure replaces each byte count that is wrong with the true one.
func (f *File) measure() error {
	f.miscounts = nil
	for _, s := range f.slots {
		err := f.measureHeader(s.Partition)
		if err == nil {
			err = f.measureIndex(s.Partition)
		}
		if err != nil && !isFormatError(err) {
			return err
		}
		f.damage = cmp.Or(f.damage, err)
	}
	return nil
}

func (f *File) measureHeader(p *Partition) error {
	if p.HeaderByteCount == 0 {
		return nil
	}
	a, err := f.headerArea(p)
	if err == nil && a.end != p.indexStart() {
		f.miscounts = append(f.miscounts, formatError(p.Offset, "HeaderByteCount is %d, but the header metadata takes %d bytes", p.HeaderByteCount, a.end-p.content))
		p.HeaderByteCount = a.end - p.content
	}
	return err
}

// measureIndex believes a count that ends on a packet's boundary, after the last segment and before any essence.
func (f *File) measureIndex(p *Partition) error {
	at, believed := p.indexStart(), p.IndexByteCount == 0
	for at < p.end {
		k, err := f.near.klv(at, p.end, 0)
		if err != nil && (!isFormatError(err) || at < p.bodyStart()) {
			return err
		}
		if err == nil && k.Key.isDark() {
			if p.dark = cmp.Or(p.dark, at); at < p.bodyStart() && !k.Key.isForeign() {
				return formatError(at, "expected an index segment, found %v", k.Key)
			}
		}
		if err == nil && p.BodySID == 0 && k.Key.isEssence() {
			p.end = at // so that later elements are not counted in place of these
			return formatError(at, "essence in a partition without a BodySID")
		}
		if err != nil || k.Key.isEssence() || k.Key.isDark() && at >= p.bodyStart() {
			break
		}
		at = k.End()
		believed = at == p.bodyStart() || believed && k.Key.isFill()
	}
	if !believed {
		f.miscounts = append(f.miscounts, formatError(p.Offset, "IndexByteCount is %d, but the index takes %d bytes", p.IndexByteCount, at-p.indexStart()))
		p.IndexByteCount = at - p.indexStart()
	}
	return nil
}
