package mxf

import (
	"bytes"
	"slices"
)

// An area is where one copy of the header metadata lies.
type area struct {
	start, used, end int64 // the primer; the end of the last set; the end of the fill after it
	fill             KLV   // the first item of that fill; zero if there is none
}

// headerArea finds the real extent of a partition's header metadata. It does not read the closing fill.
func (f *File) headerArea(p *Partition) (area, error) {
	a := area{start: p.content, used: p.content, end: p.content}
	garbled := false
	for ahead := int64(firstRead); a.end < p.end; {
		// A count that ends with a set, and not with fill, may have left out further sets.
		counted := a.end == p.indexStart()
		if counted && (a.used < a.end || a.end == a.start) {
			break
		}
		before := f.near.start
		k, err := f.near.klv(a.end, p.end, max(0, min(ahead, p.indexStart()-a.end-16-usualWidth)))
		if counted && (isFormatError(err) || err == nil && !isLocalSet(k.Key)) {
			break
		}
		if err != nil {
			return a, err
		}
		if f.near.start != before {
			ahead = min(4*ahead, 256<<10)
		}
		if a.end == a.start && !k.Key.Is(keyPrimer) {
			return a, formatError(a.end, "the header metadata does not start with a primer")
		}
		// Past a wrong count, a dark packet is metadata only where it cannot be essence.
		foreign := a.end > p.indexStart() && !k.Key.isFill() && !isLocalSet(k.Key) && (p.BodySID != 0 || k.Key == UL{})
		if foreign || k.Key.endsHeader() {
			break
		}
		garbled = garbled || k.Key.isGarbage()
		switch a.end = k.End(); {
		case !k.Key.isFill():
			a.used, a.fill = a.end, KLV{}
		case a.fill == KLV{}:
			a.fill = k
		}
		if a.used-a.start > maxHeaderSize {
			return a, formatError(a.start, "the header metadata passes the limit of %d MiB", maxHeaderSize>>20)
		}
	}
	if garbled && a.end != p.indexStart() {
		return a, formatError(a.start, "the header metadata is damaged: it holds bytes that are no KLV key, and does not end where its count says")
	}
	return a, nil
}

// A headerCopy is one partition's header metadata, decoded and as stored.
type headerCopy struct {
	*Header
	area
	stored []byte
}

// readCopy reads a partition's header metadata. With an error it may still return the sets before the fault.
func (f *File) readCopy(p *Partition) (headerCopy, error) {
	defer f.near.release()
	a, fault := f.headerArea(p)
	if fault != nil && (!isFormatError(fault) || a.used-a.start > maxHeaderSize) {
		return headerCopy{}, fault
	}
	stored, err := f.near.at(a.start, a.used-a.start, 0)
	if err != nil {
		return headerCopy{}, err
	}
	c := headerCopy{area: a, stored: bytes.Clone(stored)}
	if c.Header, err = parseHeader(c.stored, a.start); err == nil && c.Preface() == nil {
		err = formatError(a.start, "the header metadata has no Preface")
	}
	if err != nil {
		c = headerCopy{}
	}
	if fault != nil {
		return c, fault
	}
	return c, err
}

// HeaderIn returns the copy of the header metadata in one of f's partitions.
func (f *File) HeaderIn(p Partition) (*Header, error) {
	if p.HeaderByteCount == 0 {
		return nil, formatError(p.Offset, "the partition holds no header metadata")
	}
	c, err := f.readCopy(&p)
	if err != nil {
		return nil, err
	}
	return c.Header, nil
}

// Header returns the final header metadata: the last copy that is closed and
// complete or, failing that, the most finished one. If no copy is whole it
// returns an error, together with the sets that precede the fault where they
// include the Preface. The result is shared: edit a Clone.
func (f *File) Header() (*Header, error) {
	if f.header != nil {
		return f.header, nil
	}
	// The header partition's copy is read first, while its bytes are at hand.
	head, fault := f.readCopy(&f.first)
	if fault != nil && !isFormatError(fault) {
		return nil, fault
	}
	if f.first.footer != 0 {
		f.expect(f.runIn+f.first.footer, head.used-f.runIn+firstRead+packRoom) // its copy is about as large
	}
	candidates, err := f.laterCopies(fault == nil && f.first.finish() == finished)
	if err != nil {
		return nil, err
	}
	for _, p := range candidates {
		if fault == nil && p.finish() < f.first.finish() {
			break
		}
		c, err := f.readCopy(p)
		if err == nil {
			f.header = c.Header
			return f.header, nil
		}
		if !isFormatError(err) {
			return nil, err
		}
	}
	if fault == nil {
		f.header = head.Header
	}
	return head.Header, fault
}

// Unfinished reports whether Header, in its few reads, found the file cut or
// still growing. Only Partitions can tell that a file is whole.
func (f *File) Unfinished() bool { return f.unfinished }

const finished = 3

// finish ranks copies of the header metadata: closed counts for more than complete.
func (p *Partition) finish() (rank int) {
	if p.Closed {
		rank += 2
	}
	if p.Complete {
		rank++
	}
	return rank
}

// findFooter looks where the header partition says that the footer is, and then where the RIP does. It may find none.
func (f *File) findFooter() (*Partition, error) {
	at := func(offset int64) (*Partition, error) {
		p, err := f.readPartition(offset)
		if err == nil && p.Kind == FooterPartition {
			return &p, nil
		}
		if isFormatError(err) {
			err = nil
		}
		return nil, err
	}
	if f.first.footer != 0 {
		if p, err := at(f.runIn + f.first.footer); p != nil || err != nil {
			return p, err
		}
	}
	if err := f.seekRIP(); err != nil {
		return nil, err
	}
	if f.rip == nil || f.slots == nil {
		f.unfinished = f.first.footer != 0 && f.runIn+f.first.footer >= f.size-minPackSize
		return nil, nil
	}
	return at(f.slots[len(f.slots)-1].offset)
}

// laterCopies returns the partitions after the first that hold header metadata,
// the best first. Closed copies say the same, so where the header partition or
// the footer has a finished one, the body partitions are not read.
func (f *File) laterCopies(headFinished bool) ([]*Partition, error) {
	footer, err := f.findFooter()
	if err != nil {
		return nil, err
	}
	var found []*Partition
	if footer != nil && footer.HeaderByteCount > 0 && footer.finish() == finished {
		found = append(found, footer)
	}
	if headFinished || found != nil {
		return found, nil
	}
	if err := f.survey(); err != nil {
		return nil, err
	}
	f.unfinished = f.damage != nil
	for _, s := range slices.Backward(f.slots[1:]) {
		if s.HeaderByteCount > 0 {
			found = append(found, s.Partition)
		}
	}
	slices.SortStableFunc(found, func(a, b *Partition) int { return b.finish() - a.finish() })
	return found, nil
}

// MarshalBinary returns the primer and the sets, as a partition holds them.
func (h *Header) MarshalBinary() ([]byte, error) { return h.encode(0) }

// UnmarshalBinary reads what MarshalBinary returns.
func (h *Header) UnmarshalBinary(data []byte) error {
	parsed, err := parseHeader(bytes.Clone(data), 0)
	if err == nil {
		*h = *parsed
	}
	return err
}
