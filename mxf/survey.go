package mxf

import "slices"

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
	s.Partition = &p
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
	listed := f.slots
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
		f.resume(listed, err)
	}
	if err != nil && !isFormatError(err) {
		f.slots = listed
		return err
	}
	f.damage = err
	if err := f.measureHeaders(); err != nil {
		return err
	}
	if last := f.slots[len(f.slots)-1]; f.damage == nil && last.Kind != FooterPartition {
		f.damage = formatError(last.end, "the file ends without a footer partition")
	}
	f.surveyed = true
	return nil
}

// confirmSlots reads the packs in f.slots, and fails unless they form a chain that ends in a footer.
func (f *File) confirmSlots() error {
	previous := int64(0)
	for i := range f.slots {
		p, err := f.partition(i)
		if err != nil {
			return err
		}
		if p.previous != previous {
			break
		}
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
	current.end = f.size
	return nil
}

// resume adds the partitions that the RIP lists beyond the damage that stopped a walk.
func (f *File) resume(listed []*slot, damage error) {
	if !isFormatError(damage) {
		return
	}
	stop := f.slots[len(f.slots)-1].end
	for i, s := range listed {
		if s.offset <= stop {
			continue
		}
		if p, err := f.readPartition(s.offset); err == nil {
			p.end = f.rip.Offset
			if i+1 < len(listed) {
				p.end = listed[i+1].offset
			}
			f.slots = append(f.slots, &slot{p.Offset, p.BodySID, &p})
		}
	}
}

// measureHeaders replaces each HeaderByteCount that is wrong with the true one.
func (f *File) measureHeaders() error {
	f.miscounts = nil
	for _, s := range f.slots {
		if s.HeaderByteCount > 0 {
			area, err := f.headerArea(s.Partition)
			switch {
			case err != nil && !isFormatError(err):
				return err
			case err != nil && f.damage == nil:
				f.damage = err
			case err == nil && area.end != s.indexStart():
				f.miscounts = append(f.miscounts, formatError(s.offset, "HeaderByteCount is %d, but the header metadata takes %d bytes", s.HeaderByteCount, area.end-s.content))
				s.HeaderByteCount = area.end - s.content
			}
		}
		if s.bodyStart() > s.end && f.damage == nil {
			f.damage = formatError(s.offset, "the partition's byte counts reach past its end")
		}
	}
	return nil
}
