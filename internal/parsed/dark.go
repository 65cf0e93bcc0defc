package parsed

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// Bounds on the dark texts of one file.
const (
	maxDarkTexts = 4096
	maxDarkBytes = 64 << 20
)

// A suspect is a value in the header metadata that starts as a text may.
type suspect struct {
	class    mxf.UL // zero for a packet that is no set
	property mxf.Property
}

// suspects holds each once, however many copies of the header metadata repeat it.
type suspects struct {
	all   []suspect
	seen  map[[2]uint64]bool
	bytes int
}

func (s *suspects) addFrom(h *mxf.Header) {
	for _, set := range h.Sets {
		s.add(mxf.UL{}, mxf.Property{Value: set.Dark})
		for _, p := range set.Properties {
			s.add(set.Key, p)
		}
	}
}

func (s *suspects) add(class mxf.UL, p mxf.Property) {
	if len(p.Value) < minText || s.bytes > maxDarkBytes || nextOpening(p.Value) < 0 {
		return
	}
	if s.seen == nil {
		s.seen = map[[2]uint64]bool{}
	}
	if sum := [2]uint64{xxhash.Sum64(append(class[:], p.ID[:]...)), xxhash.Sum64(p.Value)}; !s.seen[sum] {
		p.Value = bytes.Clone(p.Value) // so that the copy can go
		s.all, s.seen[sum], s.bytes = append(s.all, suspect{class, p}), true, s.bytes+len(p.Value)
	}
}

// Dark returns the XML and JSON under keys that a dictionary lacks, each text once, and why any is left out. Those of
// the header metadata that is shown come first, then those of other copies, then the rest: a save changes none of that order.
func (f *File) Dark(d *regxml.Dictionary) (texts []Text, lost error) {
	if f.dark != nil || f.MXF == nil {
		return f.dark, nil
	}
	var shown suspects
	if f.dark = []Text{}; f.Header != nil {
		shown.addFrom(f.Header)
	}
	seen, size := map[uint64]bool{}, 0
	take := func(value []byte) {
		for _, text := range textsIn(value) {
			if sum := xxhash.Sum64(bytes.TrimRight(text.Data, spaces)); !seen[sum] {
				f.dark, seen[sum] = append(f.dark, text), true
			}
		}
	}
	for _, s := range slices.Concat(shown.all, f.Layout().suspects.all) {
		if len(f.dark) >= maxDarkTexts {
			return f.dark, fmt.Errorf("the file has more texts under unknown keys than the limit of %d", maxDarkTexts)
		}
		if !d.Knows(s.class, s.property) {
			take(s.property.Value)
		}
	}
	items, err := f.MXF.DarkItems()
	f.Fault(err)
	for _, k := range items {
		value, err := f.head(extentOf(k), maxLead)
		if f.Fault(err); nextOpening(value) < 0 {
			continue
		}
		if int64(size)+k.Length > maxDarkBytes {
			lost = damageAt(extentOf(k), "the items with unknown keys pass the limit of %d MiB", maxDarkBytes>>20)
			continue
		}
		if k.Length > maxLead {
			value, err = f.head(extentOf(k), k.Length)
		}
		if f.Fault(err); err == nil {
			size += len(value)
			take(value)
		}
	}
	return f.dark, lost
}
