package mxffile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
)

// An overlap keeps a composite document and its parts from undoing each other's edits. An archive has
// both, of which one may be edited and the other not, and programs copy them back in any order.
type overlap struct {
	// written tells that a part has been saved, changed or not, since the whole last was from a current text.
	written bool
	// unread tells that a part has been changed since the last sync, and nobody has read the whole since.
	unread bool

	// What the saves of the whole have done since the last sync.
	replaced map[document.Key]uint64 // the checksum of each part that they changed, as it was
	asserted bool                    // one was edited from another state, so it may differ from any copy of a part
	seen     map[document.Key]bool   // the parts that have been read since
}

// overlaps has the overlap of each composite document.
type overlaps struct {
	of             map[document.ID]*overlap
	syncs, changes int // as of the last use; see renew
}

// renew forgets what a sync, or a change by another program, has made history.
func (all *overlaps) renew(syncs, changes int) *overlaps {
	if changes != all.changes {
		all.of = nil
	}
	if syncs != all.syncs {
		for _, o := range all.of {
			*o = overlap{written: o.written}
		}
	}
	all.syncs, all.changes = syncs, changes
	return all
}

func (all *overlaps) get(whole document.ID) *overlap {
	if all.of[whole] == nil {
		put(&all.of, whole, &overlap{})
	}
	return all.of[whole]
}

// awaitsParts reports whether it counts which parts are read. o may be nil.
func (o *overlap) awaitsParts() bool { return o != nil && (o.asserted || o.replaced != nil) }

// awaits reports whether a read of a document would count.
func (all *overlaps) awaits(id document.ID) bool {
	if len(all.of) == 0 {
		return false
	}
	o := all.of[id]
	return o != nil && o.unread || slices.ContainsFunc(id.Wholes(), func(whole document.ID) bool { return all.of[whole].awaitsParts() })
}

// read takes in that somebody has read a document.
func (all *overlaps) read(id document.ID) {
	if o := all.of[id]; o != nil {
		o.unread = false
	}
	for _, whole := range id.Wholes() {
		if o := all.of[whole]; o.awaitsParts() {
			put(&o.seen, id.Key(), true)
		}
	}
}

// savedPart takes in an accepted save of a document, which may be no part.
func (all *overlaps) savedPart(id document.ID, changed bool) {
	for _, whole := range id.Wholes() {
		o := all.get(whole)
		if o.written, o.unread = true, o.unread || changed; changed {
			delete(o.replaced, id.Key())
		}
	}
}

// savedWhole takes in an accepted save of a composite document.
func (all *overlaps) savedWhole(id document.ID, l document.Lineage, parts []document.Part) {
	o := all.get(id)
	if l.Untouched && len(parts) > 0 { // the way back to an earlier state, whose parts are welcome
		*o = overlap{}
		return
	}
	if o.written = o.written && !l.Current; !l.Current {
		o.asserted, o.seen = true, nil
	}
	for _, p := range parts {
		if _, known := o.replaced[p.Key()]; !known {
			put(&o.replaced, p.Key(), p.Was)
		}
		delete(o.seen, p.Key())
	}
}

// A superseded is why a text is not applied and not refused either: it is an unedited copy, beside an edit.
type superseded struct{ error }

// vetPart returns why a text that differs from a document may not replace it, or nil.
func (all *overlaps) vetPart(id document.ID, text []byte) error {
	for _, whole := range id.Wholes() {
		o := all.get(whole)
		was, replaced := o.replaced[id.Key()]
		switch isOld, seen := replaced && was == document.Checksum(text), o.seen[id.Key()]; {
		case isOld && !seen:
			return superseded{fmt.Errorf("copies of documents as they were before the edit of %v were written after it, and were not applied", whole)}
		case isOld, !seen && (replaced || o.asserted):
			return fmt.Errorf("this could undo the edit that has just been saved to %v; if it is meant to, run `mxffs sync` and save it again", whole)
		}
	}
	return nil
}

const applyAnyway = "to apply it as it is, remove its comment `mxffs assembled` and save it by itself"

// vetWhole returns why a text that would change a composite document's parts may not, or nil.
func (all *overlaps) vetWhole(id document.ID, l document.Lineage, archived bool) error {
	switch o := all.get(id); {
	case l.Current:
	case l.Untouched && (o.written || archived):
		return superseded{errors.New("this is an unedited copy from another state of the frames, which count, so it was not applied; " + applyAnyway)}
	case l.Noted && (o.written || archived):
		return errors.New("the frames or the global document have changed since this text was read; make the edit in a fresh copy or, " + applyAnyway)
	case !l.Noted && o.unread:
		return errors.New("this could undo the edit that has just been saved to the frames or the global document; if it is meant to, save it by itself, after a sync")
	}
	return nil
}
