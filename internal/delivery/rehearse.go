package delivery

import "time"

// Rehearsal is what following a change would make of a package.
type Rehearsal struct {
	Saved *List    // the change's document as it came, if that is a list
	Files []File   // to write
	After *Package // with those written
}

// Rehearse follows a change without knowing its hashes: a track file gets a made-up one, and keeps its size.
// Signatures that would break are left out. If the document is no well-formed list of its kind, the error is an *xmlio.Error.
func (p *Package) Rehearse(c Change) (r Rehearsal, err error) {
	if c.Document != nil && p.isList(c) {
		root, _ := sniff(c.Document)
		if stored := p.ListAt(c.Path); stored != nil {
			root = stored.Kind()
		}
		if r.Saved, err = ParseList(c.Path, c.Document, root); err != nil {
			return r, err
		}
	}
	// The file is taken to have matched its lists, and to do so no longer.
	for _, id := range p.IDsOf(c) {
		for _, played := range p.Clips(id) {
			if hash, ok := StatedHash(played.Element); ok {
				c.OldHash = hash
			}
		}
		for _, e := range p.entries[id] {
			if listed, ok := e.Seal(); ok {
				c.OldHash, c.OldSize = listed.Hash, listed.Size
			}
		}
	}
	c.Hash, c.Size = SealOf(c.OldHash[:]).Hash, c.OldSize
	if r.Files, _, err = p.Reseal([]Change{c}, Policy{DropSignatures: true}, time.Time{}); err == nil {
		r.After, err = p.with(byPath(r.Files))
	}
	return r, err
}
