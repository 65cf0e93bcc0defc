package mxf

// An expecter is a reader for which each read is a round trip, and which can make many at once if it is told of them.
type expecter interface {
	Expect(offset, length int64)
}

// expect tells of a range that is about to be read.
func (f *File) expect(offset, length int64) {
	if r, ok := f.r.(expecter); ok {
		r.Expect(offset, length)
	}
}

// packRoom holds a partition pack and the keys that follow it.
const packRoom = 4 << 10

// A forecast watches a walk through the first edit units. If one large element, such as a picture, takes most
// of each, it tells the reader where all the rest lies in the units to come, which the index knows.
type forecast struct {
	file           *File
	units          int64 // begun so far
	first, largest KLV   // of the present unit
	before, after  int64 // what lies between the large elements, on either side of a unit's start
}

// forecast returns nil unless the reader has a use for one.
func (f *File) forecast() *forecast {
	if _, ok := f.r.(expecter); !ok {
		return nil
	}
	return &forecast{file: f}
}

func (c *forecast) saw(k KLV) {
	const watched, large = 3, 8 << 10
	switch {
	case c == nil || c.units > watched:
	case c.units > 0 && !k.Key.Is(c.first.Key):
		if k.Length > c.largest.Length {
			c.largest = k
		}
	case c.units > 0 && c.largest.Length < large:
		c.units = watched + 1
	default:
		if c.units > 0 {
			c.before, c.after = max(c.before, k.Offset-c.largest.End()), max(c.after, c.largest.Value-c.first.Offset)
		}
		if c.units, c.first, c.largest = c.units+1, k, k; c.units > watched {
			c.tell()
		}
	}
}

// tell ends at the first edit unit that the index cannot place. The walk itself meets any fault.
func (c *forecast) tell() {
	f, slack := c.file, func(n int64) int64 { return n + n/4 + 512 }
	for _, p := range f.slots {
		f.expect(p.indexStart(), p.IndexByteCount+maxKeyLength)
	}
	var s *segment
	for n, last := c.units-1, int64(0); ; n++ {
		var err error
		if s == nil || !s.covers(n) {
			if s, err = f.findSegment(n); err != nil {
				return
			}
		}
		offset, _ := s.place(n)
		p, start, err := f.findPiece(s, offset)
		if err != nil || start+offset-p.BodyOffset < last+packRoom {
			return
		}
		last = start + offset - p.BodyOffset
		f.expect(last-slack(c.before), slack(c.before)+slack(c.after))
	}
}
