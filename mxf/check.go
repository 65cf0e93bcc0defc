package mxf

import (
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// Fault is a departure from a standard.
type Fault struct {
	Offset   int64  // from the start of the file
	Clause   string // the standard, and the part of it
	Message  string
	Harmless bool // common, and no obstacle to reading the file
}

// maxFaults bounds what one check reports.
const maxFaults = 200

type checker struct {
	*File
	faults  []Fault
	starts  map[uint32][]int64 // by stream: where its packets start, and its length
	count   map[uint32]int     // of its elements
	checked map[stride]int64   // edit units, so that repeated segments cost nothing
}

// A stride is a constant size of a stream's edit units.
type stride struct {
	bodySID uint32
	size    int64
}

const (
	aboutPartitions = "ST 377-1, partitions"
	aboutHeader     = "ST 377-1, header metadata"
	aboutIndex      = "ST 377-1, index table"
	aboutRIP        = "ST 377-1, random index pack"
	aboutKLV        = "ST 377-1, KLV coding"
)

func (c *checker) add(harmless bool, clause string, offset int64, format string, args ...any) {
	if len(c.faults) < maxFaults {
		c.faults = append(c.faults, Fault{offset, clause, fmt.Sprintf(format, args...), harmless})
	}
}

// note records a fault of the file, and returns any other error.
func (c *checker) note(clause string, err error) error {
	var format *FormatError
	if !errors.As(err, &format) {
		return err
	}
	if !slices.ContainsFunc(c.faults, func(f Fault) bool { return f.Offset == format.Offset && f.Message == format.Message }) {
		c.add(false, clause, format.Offset, "%s", format.Message)
	}
	return nil
}

// Check compares the partition packs, byte counts, index and RIP with the
// packets that are really there. It visits every key, and reads essence only where
// elements are so small that this is quicker. Its error is a failure to read.
func (f *File) Check() ([]Fault, error) {
	c := &checker{File: f, starts: map[uint32][]int64{}, count: map[uint32]int{}, checked: map[stride]int64{}}
	partitions, err := f.Partitions()
	for _, err := range append([]error{err}, f.miscounts...) {
		if err := c.note(aboutPartitions, err); err != nil {
			return nil, err
		}
	}
	c.checkPacks(partitions)
	c.checkRIP(partitions)
	for _, p := range partitions {
		if err := errors.Join(c.note(aboutHeader, c.checkHeader(&p)), c.note(aboutKLV, c.checkBody(&p))); err != nil {
			return nil, err
		}
	}
	indexed := map[uint32]bool{}
	for _, p := range partitions {
		for s, err := range f.segments(&p) {
			if err == nil {
				indexed[s.bodySID] = true
				c.checkSegment(s)
			} else if err := c.note(aboutIndex, err); err != nil {
				return nil, err
			}
		}
	}
	for _, p := range partitions {
		if p.holdsEssence() && !indexed[p.BodySID] {
			indexed[p.BodySID] = true
			c.add(true, aboutIndex, p.Offset, "stream %d has no index table", p.BodySID)
		}
	}
	return c.faults, nil
}

func (c *checker) checkPacks(partitions []Partition) {
	previous, last, final := int64(0), partitions[len(partitions)-1], false
	for i, p := range partitions {
		expect := func(field string, says, is int64) {
			if says != is {
				c.add(false, aboutPartitions, p.Offset, "%s is %d, but should be %d", field, says, is)
			}
		}
		expect("ThisPartition", p.this, p.Offset-c.runIn)
		expect("PreviousPartition", p.previous, previous)
		if p.footer != 0 && last.Kind == FooterPartition {
			expect("FooterPartition", p.footer, last.Offset-c.runIn)
		}
		if i > 0 && p.Kind == HeaderPartition || i < len(partitions)-1 && p.Kind == FooterPartition {
			c.add(false, aboutPartitions, p.Offset, "a header or footer partition stands among the body partitions")
		}
		previous, final = p.Offset-c.runIn, final || p.HeaderByteCount > 0 && p.finish() == finished
	}
	if !final {
		c.add(true, aboutHeader, c.runIn, "no copy of the header metadata is closed and complete")
	}
}

func (c *checker) checkRIP(partitions []Partition) {
	if c.rip == nil {
		c.add(true, aboutRIP, c.size, "the file has no random index pack")
		return
	}
	if !slices.EqualFunc(c.rip.entries, partitions, func(e ripEntry, p Partition) bool { return e == ripEntry{p.BodySID, p.Offset - c.runIn} }) {
		c.add(false, aboutRIP, c.rip.Offset, "the pack's %d entries do not match the file's %d partitions", len(c.rip.entries), len(partitions))
	}
	if b, err := c.near.at(c.rip.End()-4, 4, 0); err == nil && int64(be.Uint32(b)) != c.rip.End()-c.rip.Offset {
		c.add(false, aboutRIP, c.rip.Offset, "the pack gives its length as %d, but it is %d", be.Uint32(b), c.rip.End()-c.rip.Offset)
	}
	if c.rip.End() != c.size {
		c.add(true, aboutRIP, c.rip.End(), "%d bytes follow the random index pack", c.size-c.rip.End())
	}
}

func (c *checker) checkHeader(p *Partition) error {
	if p.HeaderByteCount == 0 {
		return nil
	}
	h, err := c.HeaderIn(*p)
	if err != nil {
		return err
	}
	seen, unlisted := map[uuid.UUID]bool{}, map[uint16]bool{}
	for _, s := range h.Sets {
		if s.Dark != nil && isLocalSet(s.Key) {
			c.add(false, aboutHeader, p.content, "the items of set %v do not add up to its length", s.Key)
		}
		if id := s.InstanceID(); id != uuid.Nil && seen[id] {
			c.add(false, aboutHeader, p.content, "two sets have the InstanceID %v", id)
		}
		seen[s.InstanceID()] = true
		for _, property := range s.Properties {
			if property.ID == (UL{}) && !unlisted[property.Tag] {
				unlisted[property.Tag] = true
				c.add(property.Tag < firstDynamicTag, aboutHeader, p.content, "the primer lacks tag %04x", property.Tag)
			}
		}
	}
	return nil
}

func (c *checker) checkBody(p *Partition) error {
	start, err := c.essenceStart(p)
	if err != nil || start == p.end {
		return err
	}
	if p.BodySID == 0 {
		c.add(false, aboutPartitions, start, "data lies outside the partition's byte counts, and it has no BodySID")
		return nil
	}
	starts, written := c.starts[p.BodySID], int64(0)
	if len(starts) > 0 {
		written = starts[len(starts)-1]
	}
	if p.BodyOffset != written {
		c.add(false, aboutPartitions, p.Offset, "BodyOffset is %d, but should be %d", p.BodyOffset, written)
	}
	defer func() { c.starts[p.BodySID] = append(starts, written+p.end-start) }()
	for k, err := range packets(&window{r: c.r, size: c.size}, start, p.end, func(UL) bool { return true }) {
		if err != nil {
			return err
		}
		starts = append(starts, written+k.Offset-start)
		c.count[p.BodySID]++
	}
	return nil
}

func (c *checker) checkSegment(s *segment) {
	starts := c.starts[s.bodySID]
	if len(starts) == 0 {
		c.add(true, aboutIndex, s.Offset, "the segment indexes stream %d, which holds nothing", s.bodySID)
		return
	}
	length, framed := starts[len(starts)-1], c.count[s.bodySID] > 1
	check := func(n, offset int64) bool {
		_, found := slices.BinarySearch(starts, offset)
		// Avid closes its index with an entry for the end of the stream.
		if sound := offset >= 0 && offset <= length && (found || !framed); sound {
			return true
		}
		c.add(false, aboutIndex, s.Offset, "edit unit %d is indexed at byte %d of the stream, where no element starts", n, offset)
		return false
	}
	for i := int64(0); i < s.count() && check(s.start+i, entryOffset(s.entry(i))); i++ {
		if i > 0 && entryOffset(s.entry(i)) <= entryOffset(s.entry(i-1)) && framed {
			c.add(false, aboutIndex, s.Offset, "edit unit %d is not indexed after the one before it", s.start+i)
			break
		}
	}
	if s.unitSize > 0 && s.start == 0 && framed {
		n := c.checked[stride{s.bodySID, s.unitSize}]
		for (n < s.duration || s.duration == 0 && n*s.unitSize < length) && check(n, n*s.unitSize) {
			n++
		}
		c.checked[stride{s.bodySID, s.unitSize}] = n
	}
	if s.count() > 0 && s.count() != s.duration {
		c.add(s.count() == s.duration+1, aboutIndex, s.Offset, "IndexDuration is %d, but the segment has %d entries", s.duration, s.count())
	}
}

// IndexedUnits returns how many edit units the index tables cover, or -1 if they do not say.
func (f *File) IndexedUnits() (int64, error) {
	partitions, err := f.Partitions()
	if err != nil {
		return -1, err
	}
	units := int64(-1)
	for _, p := range partitions {
		for s, err := range f.segments(&p) {
			if err != nil {
				return -1, err
			}
			if s.duration > 0 {
				units = max(units, s.start+s.duration)
			}
		}
	}
	return units, nil
}

// IndexRate returns the edit rate of the first index table segment, as a numerator and a denominator, or zeros if there is none.
func (f *File) IndexRate() (rate [2]int32, err error) {
	partitions, err := f.Partitions()
	for _, p := range partitions {
		for s, err := range f.segments(&p) {
			if err == nil && len(s.item(tagIndexRate)) == 8 {
				rate = [2]int32{int32(be.Uint32(s.item(tagIndexRate))), int32(be.Uint32(s.item(tagIndexRate)[4:]))}
			}
			return rate, err
		}
	}
	return rate, err
}
