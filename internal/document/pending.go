package document

import (
	"cmp"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// Pending is the saves that are not yet in a file. Methods that only look accept a nil Pending.
type Pending struct {
	New    bool        // there is no file yet
	Header *mxf.Header // nil if it is as stored
	Texts  io.ReaderAt // where the entries' texts are

	entries  map[Key]Entry
	removals int
	revision int // counts the changes of the entries
	names    map[Key]ID

	root      isxd.Root   // of a new track's frames
	described *mxf.Header // the header that namespace was taken from
	namespace string
}

// Entry is a pending document.
type Entry struct {
	Offset  int64
	Time    int64
	Length  uint32
	Removed bool
	through uint8 // the code of the composite kind whose save this came from, or zero
}

// Through returns the composite document whose save an entry came from, or zero. Journals do not record that.
func (e Entry) Through() ID { return (Key(e.through) << 40).ID() }

// Credit notes that a pending document came from a save of whole, unless that is zero.
func (p *Pending) Credit(id, whole ID) {
	if e, ok := p.Entry(id); ok && whole.IsComposite() {
		e.through = uint8(whole.Key() >> 40)
		p.entries[id.Key()] = e
	}
}

func (p *Pending) revised() int {
	if p == nil {
		return 0
	}
	return p.revision
}

// Change is an Entry with its document.
type Change struct {
	ID
	Entry
}

// Len returns the number of entries.
func (p *Pending) Len() int {
	if p == nil {
		return 0
	}
	return len(p.entries)
}

// Removals returns how many of the entries are removals.
func (p *Pending) Removals() int { return p.removals }

// IsEmpty reports whether nothing is pending.
func (p *Pending) IsEmpty() bool { return p == nil || p.Header == nil && len(p.entries) == 0 }

// Entry returns what is pending for a document.
func (p *Pending) Entry(id ID) (Entry, bool) {
	if p.Len() == 0 || !id.IsEditable() {
		return Entry{}, false
	}
	e, ok := p.entries[id.Key()]
	return e, ok
}

// Put makes an entry pending.
func (p *Pending) Put(key Key, e Entry) {
	if p.Drop(key); p.entries == nil {
		p.entries = map[Key]Entry{}
	}
	if p.entries[key] = e; e.Removed {
		p.removals++
	}
}

// Name makes the entry with a document's key known by that document's name.
func (p *Pending) Name(id ID) {
	if p.names == nil {
		p.names = map[Key]ID{}
	}
	p.names[id.Key()] = id
}

// of returns the entries of a kind whose documents are named, in order.
func (p *Pending) of(k kind) (found []Change) {
	if p.Len() == 0 {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(p.names)) {
		if e, ok := p.entries[key]; ok && p.names[key].kind == k {
			found = append(found, Change{p.names[key], e})
		}
	}
	return found
}

// Drop takes an entry away, so that the stored document shows again.
func (p *Pending) Drop(key Key) {
	if p.entries[key].Removed {
		p.removals--
	}
	p.revision++
	delete(p.entries, key)
}

// All yields the entries in the order of their keys.
func (p *Pending) All() iter.Seq[Change] {
	return func(yield func(Change) bool) {
		for _, key := range slices.Sorted(maps.Keys(p.entries)) {
			if !yield(Change{cmp.Or(p.names[key], key.ID()), p.entries[key]}) {
				return
			}
		}
	}
}

// Content returns an entry's text.
func (p *Pending) Content(e Entry) Content {
	c := spanning(Saved, p.Texts, e.Offset, int64(e.Length))
	c.Time = e.Time
	return c
}

// Text returns an entry's bytes.
func (p *Pending) Text(e Entry) ([]byte, error) {
	c := p.Content(e)
	return c.Bytes()
}

func (p *Pending) span(e Entry) mxf.Span { return p.Content(e).one[0] }

// overlay returns the sorted numbers of a directory's documents, given those that are stored.
func (p *Pending) overlay(dir ID, stored []uint32) []uint32 {
	if p.Len() == 0 {
		return stored
	}
	first := dir.Child(0).Key()
	numbers := slices.DeleteFunc(stored, func(n uint32) bool {
		_, pending := p.entries[first+Key(n)]
		return pending
	})
	for key, e := range p.entries {
		if key>>32 == first>>32 && !e.Removed {
			numbers = append(numbers, uint32(key))
		}
	}
	slices.Sort(numbers)
	return numbers
}

// framesNamespace returns the namespace that the pending header gives the frames.
func (p *Pending) framesNamespace() string {
	if p.described != p.Header {
		p.described, p.namespace = p.Header, structural.Describe(p.Header).Namespace
	}
	return p.namespace
}

// Past is what a file's header metadata has said of the documents that have their home elsewhere, before mxffs changed them.
type Past struct {
	Durations []int64
	Streams   []uint32 // of the static documents and resources that were added or removed
	Followed  []string // see statedTwice
	Edited    bool     // this run has saved the header metadata
}

// Edit takes in a change of the header metadata that leaves the frames and static documents as they are.
func (p *Past) Edit(before, after *mxf.Header) {
	if p.Edited = true; before == nil {
		return
	}
	now := statedTwice(after)
	p.Followed = slices.DeleteFunc(append(p.Followed, statedTwice(before)...), func(value string) bool { return slices.Contains(now, value) })
}

// Add takes in a change of the header metadata.
func (p *Past) Add(before, after *mxf.Header) {
	was, duration := []uint32(nil), int64(0)
	if before != nil {
		was, duration = describedStreams(before), max(0, structural.Describe(before).Duration)
	}
	p.Edit(before, after)
	is := describedStreams(after)
	for _, id := range slices.Concat(was, is) {
		if slices.Contains(was, id) != slices.Contains(is, id) && !slices.Contains(p.Streams, id) {
			p.Streams = append(p.Streams, id)
		}
	}
	if !slices.Contains(p.Durations, duration) {
		p.Durations = append(p.Durations, duration)
	}
}

func describedStreams(h *mxf.Header) []uint32 {
	ids := isxd.Statics(h)
	for _, r := range structural.Resources(h) {
		ids = append(ids, r.Stream)
	}
	return ids
}
