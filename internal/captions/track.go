package captions

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// maxFrame bounds the ancillary data of one frame. Forty full lines of HD are a fifth of it.
const maxFrame = 1 << 20

var ancDescriptor = structural.Label("060e2b34.02530101.0d010101.01015c00")

// HasTrack reports whether a file has ancillary data that can be read. It looks no further than the first edit unit.
func HasTrack(f *mxf.File, h *mxf.Header) bool {
	switch facts := structural.Describe(h); {
	case facts.Encrypted:
		return false
	case structural.OfClass(h.Sets, ancDescriptor) != nil:
		return true
	case !slices.ContainsFunc(facts.Tracks, func(t structural.Track) bool { return t.Kind == structural.Data || t.Kind == structural.Unknown }):
		return false
	}
	first, _ := f.FirstElements() // what cannot be read shows none
	return slices.ContainsFunc(first, func(k mxf.KLV) bool { return isANC(k.Key) })
}

// A track walks the ancillary data of a file, frame by frame.
type track struct {
	file  *mxf.File
	bytes io.ReaderAt
	units int64 // that the header states, or -1
	// visit is given each element's packets, and what is wrong with it. The packets are valid until it returns.
	visit func(frame int64, key mxf.UL, packets []packet, damage error) error

	frames  int64 // seen so far
	buffer  []byte
	packets []packet
}

// leader returns the key by which edit units are counted. That is their first, if it can be: ST 436
// wants an ancillary element in every edit unit, but some writers leave out those that would be empty.
func (t *track) leader() (mxf.UL, error) {
	first, err := t.file.FirstElements()
	if len(first) == 0 {
		return mxf.UL{}, err
	}
	if i := slices.IndexFunc(first, func(k mxf.KLV) bool { return isANC(k.Key) }); i >= 0 {
		partitions, _ := t.file.Partitions() // the walk meets the same damage
		if slices.ContainsFunc(partitions, func(p mxf.Partition) bool { return p.Offset > first[0].Offset && p.Offset < first[i].Offset }) {
			return first[i].Key, nil // the data has an essence container of its own
		}
		return first[0].Key, nil
	}
	// Either the data begins later, or the first key comes twice in an edit unit, as that of two fields does.
	second, _ := t.file.EditUnit(1) // without an index it is the former
	for k, err := range t.file.Elements(func(mxf.UL) bool { return true }) {
		if err != nil || len(second) == 0 || k.Offset >= second[0].Offset {
			break
		}
		if isANC(k.Key) {
			return k.Key, nil
		}
	}
	return first[0].Key, nil
}

func (t *track) walk() error {
	leader, err := t.leader()
	if err != nil {
		return err
	}
	// Whether the first element is a frame or the whole clip shows only when no other follows.
	var first mxf.KLV
	for k, err := range t.file.Elements(func(key mxf.UL) bool { return isANC(key) || key.Is(leader) }) {
		if first.Length > 0 {
			err, first = errors.Join(t.frame(first), err), mxf.KLV{}
		}
		if err != nil {
			return err
		}
		if k.Key.Is(leader) {
			t.frames++
		}
		switch {
		case !isANC(k.Key):
		case t.frames == 1 && k.Key.Is(leader):
			first = k
		default:
			if err := t.frame(k); err != nil {
				return err
			}
		}
	}
	if first.Length > 0 {
		return t.clip(first)
	}
	return nil
}

func (t *track) frame(k mxf.KLV) (err error) {
	if t.buffer, err = readValue(t.bytes, k, maxFrame, t.buffer); err != nil {
		return err
	}
	var damage error
	t.packets, _, damage = parseFrame(t.buffer, t.packets[:0])
	return t.visit(max(0, t.frames-1), k.Key, t.packets, damage)
}

// clip reads an element that holds all the frames: one after another, or each padded to the same size.
func (t *track) clip(k mxf.KLV) error {
	count, cut := int64(0), false
	if err := t.unpadded(k, func(damage error) error {
		count, cut = count+1, errors.Is(damage, errCut)
		return nil
	}); err != nil {
		return err
	}
	// Padding reads as more frames, which are empty, or puts the next frame out of step.
	if (count > t.units || cut) && t.units > 0 && k.Length%t.units == 0 {
		k.Length /= t.units
		for t.frames = 0; t.frames < t.units; k.Value += k.Length {
			t.frames++
			if err := t.frame(k); err != nil {
				return err
			}
		}
		return nil
	}
	t.frames = 0
	return t.unpadded(k, func(damage error) error {
		t.frames++
		return t.visit(t.frames-1, k.Key, t.packets, damage)
	})
}

// unpadded parses one frame after another into t.packets, as far as their ends can be told.
func (t *track) unpadded(k mxf.KLV, each func(damage error) error) error {
	r := bufio.NewReaderSize(io.NewSectionReader(t.bytes, k.Value, k.Length), 2*maxFrame)
	for left := k.Length; left > 0; {
		b, err := r.Peek(int(min(left, maxFrame)))
		if err != nil {
			return fmt.Errorf("reading at byte %d: %w", k.End()-left, err)
		}
		var size int
		t.packets, size, err = parseFrame(b, t.packets[:0])
		if err = each(err); err != nil || size == 0 {
			return err
		}
		_, _ = r.Discard(size) // it has been peeked at
		left -= int64(size)
	}
	return nil
}
