package tree

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// A batch is the part of a master's work that can go into the file now.
type batch struct {
	edit   mxf.Edit
	docs   map[docID]entry
	header *mxf.Header // the pending header that edit.Header is based on

	count    int64 // of frames afterwards, if that changes
	reshapes bool  // the header changes by more than a stamp
}

func (b *batch) isEmpty() bool { return b.header == nil && len(b.docs) == 0 }

const noFrames = "the track has no frames, and an empty track is never written"

func gapAt(n uint32) string {
	return fmt.Sprintf("there is a gap at %v, and a track with a gap is never written", docID{kind: frameDoc, n: n})
}

// extent returns how many frames the first track has with pending work, or why that is no track.
func (m *master) extent(stored uint32) (count uint32, held string) {
	w := m.work
	count = stored
	for id, e := range w.docs {
		if id.kind == frameDoc && id.track == 0 && !e.removed {
			count = max(count, id.n+1)
		}
	}
	absent := func(n uint32) bool {
		e, pending := w.docs[docID{kind: frameDoc, n: n}]
		return e.removed || !pending && n >= stored
	}
	for count > 0 && absent(count-1) {
		count--
	}
	if count == 0 {
		return 0, noFrames
	}
	for n := range count {
		if absent(n) {
			return 0, gapAt(n)
		}
	}
	return count, ""
}

// unmoved returns why the track cannot take its new namespace yet, or "".
func (m *master) unmoved() string {
	v := m.open()
	from, to := v.facts.Namespace, m.pendingNamespace()
	for _, n := range m.frameNumbers(0) {
		id := docID{kind: frameDoc, n: n}
		text, err := m.text(id)
		if err != nil {
			return fmt.Sprintf("%v cannot be read: %v", id, err)
		}
		// A frame that is in neither namespace had that fault before, unless the track was sound.
		if root, err := isxd.RootOf(text); err == nil && root.Namespace != to && root.Namespace == from {
			return fmt.Sprintf("header.xml moves the track to the namespace %s, but %v is still in %s", to, id, from)
		}
	}
	return ""
}

// gather works out what can go into the file, and notes in the work why the rest cannot.
func (m *master) gather() (*batch, error) {
	w, v := m.work, m.open()
	b := &batch{docs: map[docID]entry{}, header: w.header}
	if w.held = ""; m.movesNamespace(w.header) {
		if w.held = m.unmoved(); w.held != "" {
			return &batch{}, nil
		}
	}
	stored, count := uint32(0), uint32(0)
	if t := v.track(0); t != nil && len(w.docs) > 0 {
		stored = v.frames(0)
		if count, w.held = m.extent(stored); w.held != "" {
			count = stored
		}
	}
	for id, e := range w.docs {
		resizes := e.removed || id.kind == frameDoc && id.track == 0 && id.n >= stored
		// While frames are missing nothing is removed, so a recursive delete loses nothing.
		if w.held == "" || !resizes {
			b.docs[id] = e
		}
	}
	if err := m.addDocuments(b, stored, count); err != nil {
		return nil, err
	}
	if b.isEmpty() {
		return b, nil
	}
	current := m.header()
	b.edit.Header = current.Clone()
	if count != stored {
		b.count, b.reshapes = int64(count), true
		structural.SetDuration(b.edit.Header, b.count)
	}
	for _, s := range b.edit.Streams {
		if s.Data.From == nil {
			isxd.RemoveStatic(b.edit.Header, s.ID)
		} else if !slices.Contains(isxd.Statics(current), s.ID) {
			m.describeStatics(b.edit.Header, append(isxd.Statics(b.edit.Header), s.ID))
		}
	}
	b.reshapes = b.reshapes || !b.edit.Header.Equal(current)
	if b.changesEssence() {
		m.stamp(current, b.edit.Header)
	}
	b.edit.Rebuild = m.attr.Links > 1
	return b, nil
}

func (b *batch) changesEssence() bool {
	return len(b.edit.Replace)+len(b.edit.Append)+len(b.edit.Streams) > 0 || b.edit.Truncate != 0
}

// addDocuments turns the batch's documents into its edit. The first track goes from stored frames to count.
func (m *master) addDocuments(b *batch, stored, count uint32) error {
	w, v := m.work, m.open()
	ids := slices.SortedFunc(maps.Keys(b.docs), func(x, y docID) int { return cmp.Compare(x.key(), y.key()) })
	b.edit.Replace = make([]mxf.Replacement, 0, len(ids))
	for _, id := range ids {
		switch e := b.docs[id]; {
		case id.kind == staticDoc && e.removed:
			if _, err := m.stored(id); err == nil {
				b.edit.Streams = append(b.edit.Streams, mxf.Stream{ID: id.n})
			}
		case id.kind == staticDoc:
			b.edit.Streams = append(b.edit.Streams, mxf.Stream{ID: id.n, Data: w.span(e)})
		case e.removed:
		case id.kind == subtitleDoc && v.xml().subtitle != nil:
			b.edit.Replace = append(b.edit.Replace, mxf.Replacement{Element: *v.xml().subtitle, Value: w.span(e)})
		case id.kind != frameDoc || v.track(id.track) == nil:
			return &mxf.FormatError{Message: fmt.Sprintf("the file has no place for %v", id)}
		case id.n >= v.frames(id.track):
			b.edit.Append = append(b.edit.Append, w.span(e))
		default:
			k, err := v.track(id.track).Frame(int(id.n))
			if err != nil {
				return err
			}
			b.edit.Replace = append(b.edit.Replace, mxf.Replacement{Element: k, Value: w.span(e)})
		}
	}
	slices.SortFunc(b.edit.Replace, func(x, y mxf.Replacement) int { return cmp.Compare(x.Element.Offset, y.Element.Offset) })
	if count == stored {
		return nil
	}
	track := v.track(0)
	if b.edit.Units, b.edit.AppendKey = int64(min(count, stored)), track.Key; count > stored {
		return nil
	}
	first, err := track.Frame(int(count))
	b.edit.Truncate = first.Offset
	return err
}
