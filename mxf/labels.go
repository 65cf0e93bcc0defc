package mxf

import (
	"bytes"
	"slices"
)

// The Preface's properties that every partition pack repeats.
var (
	idPattern    = key("060e2b34.01010105.01020203.00000000")
	idContainers = key("060e2b34.01010105.01020210.02010000")
)

const (
	tagPattern    = 0x3b09
	tagContainers = 0x3b0a
)

// changed returns the new value of a property of the Preface, or nil if the edit leaves it alone.
func (r *revision) changed(id UL, tag uint16) []byte {
	value := func(h *Header) []byte {
		for _, p := range h.Preface().Properties {
			if p.ID.Is(id) || p.ID == (UL{}) && p.Tag == tag {
				return p.Value
			}
		}
		return nil
	}
	if is := value(r.edited.Header); !bytes.Equal(value(r.old.Header), is) {
		return is
	}
	return nil
}

// relabel gives a pack the operational pattern and the container labels that the edit gives the Preface. It reports whether that changes it.
func (r *revision) relabel(p *Partition) bool {
	was := p.value
	if pattern := r.changed(idPattern, tagPattern); len(pattern) == len(UL{}) {
		p.value = slices.Concat(p.value[:atPattern], pattern, p.value[atContainers:])
	}
	if batch := r.changed(idContainers, tagContainers); len(batch) >= 8 && atContainers+len(batch) <= maxPackSize {
		_, containers := p.Labels()
		p.value = slices.Concat(p.value[:atContainers], batch, p.value[minPackSize+len(containers)*len(UL{}):])
	}
	return !bytes.Equal(was, p.value)
}

// fillKey returns the key that the file's own fill has. Some readers know only one of its two versions.
func (f *File) fillKey() UL {
	if a, err := f.headerArea(&f.first); err == nil && a.fill != (KLV{}) {
		return a.fill.Key
	}
	if k, err := f.near.klv(f.first.pack.End(), f.size, 0); err == nil && k.Key.isFill() {
		return k.Key
	}
	return keyFill
}
