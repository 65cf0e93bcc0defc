package mxf

import (
	"fmt"
	"math"
	"slices"

	"github.com/google/uuid"
)

// Limits on one copy of the header metadata, far above real use.
const (
	maxHeaderSize = 64 << 20 // without its trailing fill
	maxSets       = 250_000
	maxItems      = 1024 // in one local set; a longer one is carried as a dark packet
)

// coding is how a packet of the header metadata was written.
type coding struct {
	width    int       // of the length field; zero in a new packet
	shortest bool      // its writer uses the shortest length field for each value
	id       uuid.UUID // the InstanceID that it was read with
	before   []byte    // fill items between the previous packet and this one
}

func (c coding) append(dst []byte, key UL, value []byte) []byte {
	width := c.width
	if c.shortest {
		width = shortestWidth(int64(len(value)))
	}
	return appendKLV(append(dst, c.before...), key, value, width)
}

type primerEntry struct {
	tag uint16
	id  UL
}

type primer struct {
	key     UL
	entries []primerEntry
	tail    []byte          // what follows the last entry
	inUse   map[uint16]bool // the tags that some set had when the header was read
	coding
}

const primerEntrySize = 18

func parsePrimer(k KLV, value []byte) (primer, error) {
	if len(value) < 8 {
		return primer{}, formatError(k.Offset, "the primer is too short to hold a batch")
	}
	count, held := int(be.Uint32(value)), (len(value)-8)/primerEntrySize
	if count != held || count > 0 && be.Uint32(value[4:]) != primerEntrySize {
		return primer{}, formatError(k.Offset, "the primer declares %d entries of %d bytes but holds %d bytes", count, be.Uint32(value[4:]), len(value)-8)
	}
	p := primer{key: k.Key, entries: make([]primerEntry, count), inUse: map[uint16]bool{}, coding: coding{width: k.width()}}
	p.tail = value[8+count*primerEntrySize:]
	for i := range p.entries {
		entry := value[8+i*primerEntrySize:]
		p.entries[i] = primerEntry{be.Uint16(entry), UL(entry[2:])}
	}
	return p, nil
}

// isLocalSet reports whether a key announces two-byte tags and two-byte lengths.
func isLocalSet(key UL) bool { return key.IsLabel() && key[4] == 0x02 && key[5] == 0x53 }

// splitItems splits a local set's value; it reports false if the items do not fill it exactly.
func splitItems(value []byte) ([]Property, bool) {
	count, rest := 0, value
	for len(rest) >= 4 && len(rest) >= 4+int(be.Uint16(rest[2:])) {
		rest, count = rest[4+int(be.Uint16(rest[2:])):], count+1
	}
	if len(rest) > 0 || count > maxItems {
		return nil, false
	}
	items := make([]Property, count)
	for i := range items {
		end := 4 + int(be.Uint16(value[2:]))
		items[i], value = Property{Tag: be.Uint16(value), Value: value[4:end:end]}, value[end:]
	}
	return items, true
}

func joinItems(items []Property) []byte {
	var value []byte
	for _, p := range items {
		value = append(be.AppendUint16(be.AppendUint16(value, p.Tag), uint16(len(p.Value))), p.Value...)
	}
	return value
}

// parseHeader decodes header metadata that starts with the primer at offset.
func parseHeader(data []byte, offset int64) (*Header, error) {
	h, ids := &Header{}, map[uint16]UL{}
	padded, properties := false, 0
	for at, previous := 0, 0; at < len(data); {
		k, err := parseKLV(data[at:], offset+int64(at), offset+int64(len(data)))
		if err != nil {
			return nil, err
		}
		start, end := at, int(k.End()-offset)
		value := data[k.Value-offset : end : end]
		at = end
		switch {
		case start == 0:
			if h.primer, err = parsePrimer(k, value); err != nil {
				return nil, err
			}
			for _, e := range h.primer.entries {
				ids[e.tag] = e.id
			}
		case k.Key.isFill():
			continue
		case len(h.Sets) == maxSets || properties > 8*maxSets:
			return nil, formatError(k.Offset, "the header metadata passes the limit of %d sets or %d properties", maxSets, 8*maxSets)
		default:
			s := h.parseSet(k.Key, value, ids)
			s.coding = coding{width: k.width(), id: s.InstanceID(), before: data[previous:start]}
			s.shortest = s.width < usualWidth && s.width == shortestWidth(k.Length)
			padded = padded || s.width < usualWidth && !s.shortest
			properties += len(s.Properties)
			h.Sets = append(h.Sets, s)
		}
		previous = end
	}
	for _, s := range h.Sets {
		// Where the writer pads some short lengths, a long value in the same width proves nothing.
		s.shortest = s.shortest && (!padded || s.width == 1)
	}
	return h, nil
}

func (h *Header) parseSet(key UL, value []byte, ids map[uint16]UL) *Set {
	items, ok := splitItems(value)
	s := &Set{Key: key, Properties: items}
	for i := range items {
		items[i].ID = ids[items[i].Tag]
		h.primer.inUse[items[i].Tag] = true
	}
	// A UUID key does not tell its coding; an InstanceID among well-formed items does.
	if !ok || !isLocalSet(key) && (key.IsLabel() || s.find(Property{Tag: tagInstance}) < 0) {
		return &Set{Key: key, Dark: value}
	}
	return s
}

// A tagger gives each property the tag that the primer has for it, and grows the primer.
type tagger struct {
	entries []primerEntry
	tags    map[UL]uint16
	ids     map[uint16]UL // zero for a tag that a set uses and the primer lacks
	used    map[uint16]bool
	next    uint16
}

func newTagger(h *Header) *tagger {
	t := &tagger{entries: slices.Clone(h.primer.entries), tags: map[UL]uint16{}, ids: map[uint16]UL{}, used: map[uint16]bool{}, next: math.MaxUint16}
	for tag := range h.primer.inUse {
		t.ids[tag] = UL{}
	}
	for _, e := range t.entries {
		t.ids[e.tag] = e.id
	}
	for _, e := range t.entries {
		// Where the primer has a tag twice, the last entry is what it means.
		if t.ids[e.tag] == e.id {
			t.tags[e.id.Canonical()] = e.tag
		}
	}
	return t
}

const firstDynamicTag = 0x8000

func (t *tagger) tag(p Property) (uint16, error) {
	id, taken := t.ids[p.Tag]
	if p.ID == (UL{}) || id.Is(p.ID) {
		return p.Tag, nil
	}
	if tag, ok := t.tags[p.ID.Canonical()]; ok {
		return tag, nil
	}
	// A static tag that sets use without a primer entry can only mean this same property.
	tag := p.Tag
	if tag == 0 || taken && (id != UL{} || tag >= firstDynamicTag) {
		for taken = true; taken; t.next-- {
			if t.next < firstDynamicTag {
				return 0, fmt.Errorf("no local tag is left for %v", p.ID)
			}
			tag = t.next
			_, taken = t.ids[tag]
		}
	}
	t.entries = append(t.entries, primerEntry{tag, p.ID})
	t.tags[p.ID.Canonical()], t.ids[tag] = tag, p.ID
	return tag, nil
}

func (t *tagger) value(s *Set) ([]byte, error) {
	if s.Key.endsHeader() || s.Key.isFill() {
		return nil, fmt.Errorf("%v cannot be the key of a set in the header metadata", s.Key)
	}
	if s.Dark != nil {
		return s.Dark, nil
	}
	if len(s.Properties) > maxItems {
		return nil, fmt.Errorf("set %v has more properties than the limit of %d", s.Key, maxItems)
	}
	items := slices.Clone(s.Properties)
	for i, p := range items {
		if len(p.Value) > math.MaxUint16 {
			return nil, fmt.Errorf("property %v holds %d bytes; a local set allows 65,535", p.ID, len(p.Value))
		}
		tag, err := t.tag(p)
		if err != nil {
			return nil, err
		}
		items[i].Tag, t.used[tag] = tag, true
	}
	return joinItems(items), nil
}

// encode returns the primer and sets as they would stand at offset, counted from the header partition.
func (h *Header) encode(offset int64) ([]byte, error) {
	t, values, dark := newTagger(h), make([][]byte, len(h.Sets)), false
	for i, s := range h.Sets {
		var err error
		if values[i], err = t.value(s); err != nil {
			return nil, err
		}
		dark = dark || s.Dark != nil && s.Key != keyAvidDirectory
	}
	// Entries at the end that this edit left unused go, so that taking back an addition
	// restores the primer. Dark packets may use any entry.
	for n := len(t.entries); n > 0 && !dark && h.primer.inUse[t.entries[n-1].tag] && !t.used[t.entries[n-1].tag]; n-- {
		t.entries = t.entries[:n-1]
	}
	batch := be.AppendUint32(be.AppendUint32(nil, uint32(len(t.entries))), primerEntrySize)
	for _, e := range t.entries {
		batch = append(be.AppendUint16(batch, e.tag), e.id[:]...)
	}
	batch = append(batch, h.primer.tail...)
	key := h.primer.key
	if key == (UL{}) {
		key = keyPrimer
	}
	lay := func() (data []byte, offsets []int64) {
		data = h.primer.append(nil, key, batch)
		for i, s := range h.Sets {
			offsets = append(offsets, offset+int64(len(data)+len(s.before)))
			data = s.append(data, s.Key, values[i])
		}
		return data, offsets
	}
	data, offsets := lay()
	// The first pass settles the directory's size, and the second the offsets that follow from it.
	for range 2 {
		if h.updateAvidDirectory(values, offsets) {
			data, offsets = lay()
		}
	}
	if len(data) > maxHeaderSize || len(h.Sets) > maxSets {
		return nil, fmt.Errorf("the header metadata would pass the limit of %d MiB or %d sets", maxHeaderSize>>20, maxSets)
	}
	return data, nil
}
