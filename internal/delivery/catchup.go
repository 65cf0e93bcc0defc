package delivery

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
)

// catchUp edits saved CPLs that a reseal overtook while they waited, so that
// they say of a track file what the stored CPL and the PKL have come to say.
func (p *Package) catchUp(saved map[string][]byte) error {
	if len(saved) == 0 {
		return nil
	}
	r, err := p.revise(saved, Policy{}, time.Time{})
	if err != nil {
		return err
	}
	for _, l := range r.playlists.compositions {
		if !r.saved(l) {
			continue
		}
		done := map[uuid.UUID]bool{}
		for _, c := range ClipsOf(l) {
			id := c.AssetID()
			newer, ok := p.supersedes(c)
			if !ok || done[id] {
				continue
			}
			done[id] = true
			clips := slices.DeleteFunc(slices.Clone(r.playlists.clips[id]), func(other Clip) bool { return other.List != l })
			for _, each := range clips {
				r.draft(l).setHash(each.Element, newer.Hash)
			}
			if err := r.follow(clips, &newer); err != nil {
				return err
			}
		}
		edited, err := r.draft(l).finish()
		if err != nil {
			return err
		}
		saved[l.Path] = edited.Data
	}
	return nil
}

// supersedes returns a track file as the stored CPL describes it, if the PKL agrees with that and not with the saved clip.
func (p *Package) supersedes(saved Clip) (Track, bool) {
	id := saved.AssetID()
	old, hashed := StatedHash(saved.Element)
	for _, c := range p.readPlaylists().clips[id] {
		hash, ok := StatedHash(c.Element)
		listed := slices.ContainsFunc(p.entries[id], func(e Entry) bool { s, ok := e.Seal(); return ok && s.Hash == hash })
		if !hashed || !ok || hash == old || !listed || c.List.Path != saved.List.Path {
			continue
		}
		rate := c.EditRate()
		track := Track{Path: p.paths[id], Hash: hash, Facts: structural.Facts{
			EditRate: structural.Rational{Num: int32(rate.num), Den: int32(rate.den)},
			Duration: c.IntrinsicDuration(), Language: c.Child("Language").Value(),
		}}
		if descriptor := c.Descriptor(); descriptor != nil {
			track.Descriptor = serialize(embed(descriptor, nil))
		}
		return track, true
	}
	return Track{}, false
}
