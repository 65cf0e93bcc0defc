package mxf

import (
	"iter"
	"slices"
)

// essenceStart returns where a partition's share of its stream begins. Fill before that is not in the stream.
func (f *File) essenceStart(p *Partition) (int64, error) {
	return f.skipFill(min(p.bodyStart(), p.end), p.end)
}

// packets hops through a range of the file, passing over fill. It reads only
// keys and lengths, except within a run of packets that are wanted: there it
// reads ahead, and takes their values along, unless media may follow.
func packets(w *window, from, to int64, wanted func(UL) bool) iter.Seq2[KLV, error] {
	return func(yield func(KLV, error) bool) {
		run, media := 0, false
		for at := from; at < to; {
			ahead := int64(0)
			if run >= 8 && !media {
				ahead = min(256<<10, to-at-maxKeyLength)
			}
			k, err := w.klv(at, to, max(0, ahead))
			if err == nil && k.Key.isGarbage() {
				err = formatError(at, "%x is not a KLV key", k.Key[:])
			}
			if err == nil && k.Key.isPartition() {
				err = formatError(at, "a partition pack that neither the RIP nor the next pack knows of")
			}
			if err != nil {
				yield(KLV{}, err)
				return
			}
			if at = k.End(); k.Key.isFill() {
				continue
			}
			unwanted := wanted == nil || !wanted(k.Key)
			if run++; unwanted || k.Length > 64<<10 {
				run, media = 0, media || unwanted && k.Length > 4<<10
			}
			if !yield(k, nil) {
				return
			}
		}
	}
}

// Elements yields the essence elements whose keys are wanted, in file order,
// and stops after an error. It reads no values but those of wanted elements.
// Generic streams are not essence.
func (f *File) Elements(wanted func(UL) bool) iter.Seq2[KLV, error] {
	return func(yield func(KLV, error) bool) {
		if err := f.survey(); err != nil {
			yield(KLV{}, err)
			return
		}
		w, forecast := &window{r: f.r, size: f.size}, f.forecast()
		for i, s := range f.slots {
			if s.holdsEssence() {
				for k, err := range packets(w, s.bodyStart(), s.end, wanted) {
					if forecast.saw(k); (err != nil || wanted(k.Key)) && !yield(k, err) || err != nil {
						return
					}
				}
			}
			if i+1 < len(f.slots) && s.end != f.slots[i+1].offset {
				yield(KLV{}, f.damage) // elements are missing here, so later ones cannot be counted
				return
			}
		}
	}
}

// maxUnitElements bounds the elements of one edit unit; 64 channels of sound are within it.
const maxUnitElements = 512

// unitAt returns the elements from offset up to where the first one's key comes again.
func (f *File) unitAt(offset, limit int64) ([]KLV, error) {
	var unit []KLV
	for k, err := range packets(&f.near, offset, limit, nil) {
		if err != nil && (len(unit) == 0 || !isFormatError(err)) {
			return nil, err
		}
		if err != nil || len(unit) > 0 && k.Key.Is(unit[0].Key) || len(unit) == maxUnitElements {
			break
		}
		unit = append(unit, k)
	}
	return unit, nil
}

// FirstElements returns the elements of the first edit unit of each essence
// container, which tell what it carries. It needs no index.
func (f *File) FirstElements() ([]KLV, error) {
	if f.opening != nil {
		return slices.Clone(f.opening), nil
	}
	if err := f.locatePartitions(); err != nil {
		return nil, err
	}
	var found []KLV
	seen := map[uint32]bool{0: true}
	for i, s := range f.slots {
		if seen[s.bodySID] {
			continue
		}
		p, err := f.partition(i)
		var unit []KLV
		if err == nil && !p.GenericStream {
			unit, err = f.unitAt(p.bodyStart(), p.end)
		}
		if isFormatError(err) && !f.surveyed {
			if err = f.survey(); err == nil {
				return f.FirstElements()
			}
		}
		if err != nil && !isFormatError(err) {
			return nil, err
		}
		found, seen[s.bodySID] = append(found, unit...), len(unit) > 0
	}
	// A wrong RIP or byte count hides the essence, or shows something else in its place.
	if !f.surveyed && (len(found) == 0 || !found[0].Key.isEssence()) {
		if err := f.survey(); err != nil {
			return nil, err
		}
		return f.FirstElements()
	}
	f.opening = slices.Clone(found)
	return found, nil
}

// GenericStream returns the packets whose values, joined, are the data of a
// generic stream (ST 410). It returns none if the file lacks the stream.
func (f *File) GenericStream(id uint32) ([]KLV, error) {
	if err := f.survey(); err != nil {
		return nil, err
	}
	var found []KLV
	for _, p := range f.generic[id] {
		for k, err := range packets(&f.near, p.bodyStart(), p.end, nil) {
			if err == nil && len(found) == maxPartitions {
				err = formatError(k.Offset, "generic stream %d has more packets than the limit of %d", id, maxPartitions)
			}
			if err != nil {
				return nil, err
			}
			found = append(found, k)
		}
	}
	return found, nil
}
