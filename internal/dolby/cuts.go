package dolby

import (
	"cmp"
	"maps"
	"slices"
)

// savedShots reads the Shot elements of a saved document, which have to cover the track exactly. They come back in order.
func (f form) savedShots(nodes []*node, track record) ([]content, error) {
	shots := make([]content, len(nodes))
	for i, n := range nodes {
		var err error
		if shots[i], err = f.content(n, n.children); err == nil {
			err = shots[i].vet(n)
		}
		if err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(shots, func(a, b content) int { return cmp.Compare(a.record.in, b.record.in) })
	if first := shots[0]; first.record.in != track.in {
		return nil, first.recordNode("In").at.Errorf("the first shot starts at %d, and the track at %d; make In %[2]d", first.record.in, track.in)
	}
	for i, s := range shots[1:] {
		before, fault := shots[i], "a gap"
		if s.record.in < before.record.end() {
			fault = "an overlap"
		}
		if in, end := s.record.in, before.record.end(); in != end {
			return nil, s.recordNode("In").at.Errorf("there is %s: this shot starts at %d, and the one before it ends with frame %d; make In %d, or make the Duration on line %d %d",
				fault, in, end-1, end, before.recordNode("Duration").at.Line, in-before.record.in)
		}
	}
	last := shots[len(shots)-1]
	switch at, covered := last.recordNode("Duration").at, last.record.end()-track.in; {
	case last.record.in >= track.end():
		return nil, at.Errorf("the shots cover %d frames, and a save cannot change the track's length of %d; remove this shot, which lies beyond it", covered, track.duration)
	case covered != track.duration:
		return nil, at.Errorf("the shots cover %d frames, and a save cannot change the track's length of %d; make this Duration %d", covered, track.duration, track.end()-last.record.in)
	}
	return shots, nil
}

// vet refuses what a saved shot says that no frame could take.
func (c content) vet(shot *node) error {
	if c.record.duration == 0 {
		return c.recordNode("Duration").at.Errorf("the shot has no frames; give it some, or remove it")
	}
	elements := []*node{shot}
	for _, offset := range slices.Sorted(maps.Keys(c.edits)) {
		n := c.edits[offset].nodes[0]
		if offset >= c.record.duration {
			return n.child("EditOffset").at.Errorf("EditOffset is %d, and the shot has only %d frames; count from 0 at the shot's In, or move the Frame to its shot", offset, c.record.duration)
		}
		if own, _ := n.split("EditOffset", "UniqueID", "Record", "Frame"); len(own) > 1 {
			extra := slices.DeleteFunc(own, func(o *node) bool { return o == n.child("EditOffset") })[0]
			return extra.at.Errorf("the MXF file has no place for this %s of a Frame; remove it", extra.name.Local)
		}
		elements = append(elements, n)
	}
	for _, n := range elements {
		if n.text != "" || len(n.attrs) > 0 {
			return n.at.Errorf("the MXF file has no place for attributes or text of %s itself; remove them", n.name.Local)
		}
	}
	return nil
}
