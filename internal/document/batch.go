package document

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mxffs/mxffs/mxf"
)

// Batch is the part of what is pending that can go into the file now.
type Batch struct {
	Changes []Change    // in the order of their keys
	Header  *mxf.Header // the pending header that Edit.Header is based on, or nil
	Edit    mxf.Edit    // not yet stamped

	Held    string // why the rest has to wait, or ""
	HeldAll bool   // the pending header is among that
	// Reshapes tells that the documents change the header metadata.
	Reshapes bool
}

// IsEmpty reports whether nothing can go.
func (b *Batch) IsEmpty() bool { return b.Header == nil && len(b.Changes) == 0 }

// ChangesEssence reports whether more than the header metadata changes.
func (b *Batch) ChangesEssence() bool {
	return len(b.Edit.Replace)+len(b.Edit.Append)+len(b.Edit.Streams) > 0 || b.Edit.Truncate != 0
}

// Carries reports whether exactly this state of a document is in the batch.
func (b *Batch) Carries(c Change) bool {
	i, found := slices.BinarySearchFunc(b.Changes, c.Key(), func(c Change, key Key) int { return cmp.Compare(c.Key(), key) })
	return found && b.Changes[i].Entry == c.Entry
}

// Gather works out what can go into a file that exists. Without removals, those stay pending.
func (f *File) Gather(removals bool) (*Batch, error) {
	b := &Batch{}
	for _, k := range kinds {
		if k, ok := k.(conditional); ok && b.Held == "" {
			b.Held, b.HeldAll = k.hold(f)
		}
	}
	// The frames that are to go would be left in the old namespace.
	if b.HeldAll || !removals && f.Pending.Removals() > 0 && f.NeedsFrames(f.Pending.Header) {
		return b, nil
	}
	b.Header, b.Changes = f.Pending.Header, make([]Change, 0, f.Pending.Len())
	for c := range f.Pending.All() {
		// While anything is missing nothing is removed, so a recursive delete loses nothing.
		if k, ok := c.kind.(conditional); b.Held == "" && (removals || !c.Removed) || !c.Removed && (!ok || !k.waits(f, c)) {
			b.Changes = append(b.Changes, c)
		}
	}
	if b.IsEmpty() {
		return b, nil
	}
	b.Edit.Header, b.Edit.Replace = f.Header().Clone(), make([]mxf.Replacement, 0, len(b.Changes))
	for rest := b.Changes; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(c Change) bool { return c.kind != rest[0].kind })
		if n < 0 {
			n = len(rest)
		}
		if err := rest[0].kind.(editable).apply(f, b, rest[:n]); err != nil {
			return nil, err
		}
		rest = rest[n:]
	}
	slices.SortFunc(b.Edit.Replace, func(x, y mxf.Replacement) int { return cmp.Compare(x.Element.Offset, y.Element.Offset) })
	b.Reshapes = !b.Edit.Header.Equal(f.Header())
	return b, nil
}

func noPlaceFor(id ID) error {
	return &mxf.FormatError{Message: fmt.Sprintf("the file has no place for %v", id)}
}
