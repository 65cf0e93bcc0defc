package delivery

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Vet says whether the lists can follow a change, before it is accepted. It
// ignores the change's hashes and sizes. Faults that the package already had
// do not count against it. A refusal of a Document is an *xmlio.Error.
func (p *Package) Vet(c Change, policy Policy) error {
	_, err := p.Rehearse(c, policy)
	return err
}

// Rehearse is Vet, and returns the files that following would write, with made-up hashes.
func (p *Package) Rehearse(c Change, policy Policy) ([]File, error) {
	files, err := p.vet(c, policy)
	if _, placed := errors.AsType[*xmlio.Error](err); err != nil && !placed && c.Document != nil {
		return nil, &xmlio.Error{Line: 1, Column: 1, Message: err.Error()}
	}
	return files, err
}

func (p *Package) vet(c Change, policy Policy) ([]File, error) {
	if c.Document != nil && p.isList(c) {
		if err := p.vetList(c); err != nil {
			return nil, err
		}
	}
	if c.Track != nil {
		if err := p.vetTrack(c); err != nil {
			return nil, err
		}
	}
	// A rehearsal, with a file that matched its lists and no longer does, shows which would change.
	ids := slices.Clone(p.idsOf(c))
	for _, id := range ids {
		for _, played := range p.readPlaylists().clips[id] {
			if hash, ok := statedHash(played.Element); ok {
				c.OldHash = hash
			}
		}
		for _, e := range p.entries[id] {
			if listed, ok := e.seal(); ok {
				c.OldHash, c.OldSize = listed.hash, listed.size
			}
		}
	}
	c.Hash, c.Size = sealOf(c.OldHash[:]).hash, c.OldSize
	files, _, err := p.Reseal([]Change{c}, policy, time.Time{})
	if err != nil {
		return nil, err
	}
	for _, f := range files {
		ids = append(ids, p.ids[f.Path]...)
	}
	return files, p.vetAlgorithms(ids)
}

// vetAlgorithms refuses to change assets whose hashes are not SHA-1.
func (p *Package) vetAlgorithms(ids []uuid.UUID) error {
	for _, id := range ids {
		holders := slices.Clone(p.entries[id])
		for _, c := range p.readPlaylists().clips[id] {
			holders = append(holders, entry(c))
		}
		for _, e := range holders {
			if algorithm := otherAlgorithm(e.Element); algorithm != "" {
				return fmt.Errorf("%s hashes %s with %q, and only SHA-1 hashes can be kept up to date", e.list.path, id.URN(), algorithm)
			}
		}
	}
	return nil
}

func (p *Package) vetTrack(c Change) error {
	file := c.Track
	before := Track{Facts: structural.Facts{Duration: -1}}
	if c.Describe != nil && c.Path != "" {
		if track, err := c.Describe(c.Path); err == nil {
			before = track
		}
	}
	for _, id := range p.idsOf(c) {
		if file.Facts.ID != id && file.Facts.ID != before.Facts.ID {
			return fmt.Errorf("the track file's Id would be %s, but the package knows it as %s; mxffs reissue gives new Ids", file.Facts.ID.URN(), id.URN())
		}
		for _, played := range p.readPlaylists().clips[id] {
			if rate := played.editRate(); rate.known() && file.editRate().known() && !file.countsIn(rate) && !file.editRate().equals(before.editRate()) {
				return fmt.Errorf("the edit rate would be %s, but %s plays the track at %s", file.editRate(), played.list.path, rate)
			}
			shorter := before.Facts.Duration < 0 || file.Facts.Duration < before.Facts.Duration
			if length, ok := file.lengthFor(played); ok && shorter && !played.fits(length) {
				return fmt.Errorf("the track would have %d edit units, but %s plays it up to %d; shorten the CPL first",
					length, played.list.path, played.entryPoint()+played.duration())
			}
		}
	}
	return nil
}

// vetList refuses a saved list that brings an error which the package did not have.
func (p *Package) vetList(c Change) error {
	stored := p.listAt(c.Path)
	root, _ := sniff(c.Document)
	if stored != nil {
		root = stored.kind()
	}
	saved, err := parseList(c.Path, c.Document, root)
	if err != nil {
		return err
	}
	if id := saved.id(); stored != nil && (root == rootCPL || root == rootOPL) && id != uuid.Nil && id != stored.id() && p.paths[id] != c.Path {
		return saved.Root.Child("Id").Errorf("the Id must stay %s; mxffs reissue gives new Ids", stored.id().URN())
	}
	next, err := p.with(map[string][]byte{c.Path: c.Document})
	if err != nil {
		return err
	}
	if root == rootPKL {
		if err := p.vetSeals(saved); err != nil {
			return err
		}
	}
	had := map[Finding]int{}
	for _, r := range (&checker{pkg: p, track: c.Describe, saved: c.Path}).run() {
		r.Place = ""
		had[r.Finding]++
	}
	for _, r := range (&checker{pkg: next, track: c.Describe, saved: c.Path}).run() {
		r.Place = ""
		if had[r.Finding]--; r.Severity == Error && had[r.Finding] < 0 {
			return r.refusal(c.Path)
		}
	}
	return nil
}

// vetSeals keeps a stale copy of a PKL from undoing a reseal. A hash or size
// may change only to what a playlist, which is at hand, really has.
func (p *Package) vetSeals(saved *list) error {
	for _, asset := range saved.assets() {
		id := idOf(asset.Child("Id"))
		stated, ok := entry{asset, saved}.seal()
		if playlist := p.listAt(p.paths[id]); !ok || playlist != nil && sealOf(playlist.data) == stated {
			continue
		}
		for _, e := range p.entries[id] {
			if listed, ok := e.seal(); ok && listed != stated && (e.list.path == saved.path || len(p.entries[id]) == 1) {
				return asset.Child("Hash").Errorf("the Hash and Size of %s must stay %s and %d; if the package has changed since this text was opened, open it again",
					id.URN(), listed.hash, listed.size)
			}
		}
	}
	return nil
}
