package delivery

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
)

// Renumbered is a track file that has been given a new Id.
type Renumbered struct {
	OldID uuid.UUID
	Track Track // with its new Id, hash, size and descriptor
}

// Reissue returns the files to write so that the lists know the tracks by
// their new Ids. The CPLs that play them, their OPLs and the PKLs get new Ids
// too; file names stay. The notes are for the user. The new Ids of CPLs do not
// depend on the hashes, so a rehearsal with zero hashes tells the same notes.
//
// The caller must have made sure that each track file matched its PKL.
func (p *Package) Reissue(tracks []Renumbered, policy Policy, now time.Time) (files []File, notes []string, err error) {
	r, err := p.revise(nil, policy, now)
	if err != nil {
		return nil, nil, err
	}
	if len(r.remarks) > 0 {
		return nil, nil, fmt.Errorf("nothing was reissued, as a list might be left with old Ids: %s", r.remarks[0])
	}
	causes := map[*List][]string{}
	var touched []uuid.UUID
	for _, t := range tracks {
		if err := r.reissueTrack(t); err != nil {
			return nil, nil, err
		}
		touched = append(touched, t.OldID)
		for _, c := range r.playlists.clips[t.OldID] {
			causes[c.List] = append(causes[c.List], t.Track.Facts.ID.String())
		}
	}
	successors := map[uuid.UUID]uuid.UUID{}
	for _, l := range r.playlists.compositions {
		if len(causes[l]) > 0 {
			slices.Sort(causes[l])
			successors[l.ID()] = r.reissuePlaylist(l, causes[l]...)
			r.notef("KDMs made for the old CPL %s do not work with the new one", l.ID().URN())
		}
	}
	for _, l := range r.playlists.profiles {
		reference := l.Root.Child("CompositionPlaylistId")
		if successor, ok := successors[IDOf(reference)]; ok {
			r.draft(l).set(reference, successor.URN())
			r.reissuePlaylist(l, successor.String())
			touched = append(touched, l.ID())
		}
	}
	if err := p.requireSHA1(slices.AppendSeq(touched, maps.Keys(successors))); err != nil {
		return nil, nil, err
	}
	if err := r.finish(); err != nil {
		return nil, nil, err
	}
	return r.files, r.remarks, nil
}

func (r *revision) reissueTrack(t Renumbered) error {
	file, clips := &t.Track, r.playlists.clips[t.OldID]
	switch {
	case file.Facts.Encrypted:
		return fmt.Errorf("%s is encrypted, and its integrity packs hold its Id, so it cannot be given a new one", file.Path)
	case r.next.paths[t.OldID] == "" && len(clips) == 0:
		if r.next.paths[file.Facts.ID] != "" || len(r.playlists.clips[file.Facts.ID]) > 0 {
			return nil // done before
		}
		return fmt.Errorf("%s: the package has no asset %s", file.Path, t.OldID.URN())
	case file.Facts.ID == uuid.Nil || r.next.paths[file.Facts.ID] != "":
		return fmt.Errorf("%s: the Id %s is not new", file.Path, file.Facts.ID.URN())
	}
	r.notef("%s: %s is now %s", file.Path, t.OldID.URN(), file.Facts.ID.URN())
	for _, c := range clips {
		d := r.draft(c.List)
		d.set(c.Reference(), file.Facts.ID.URN())
		d.setHash(c.Element, file.Hash)
	}
	r.relist(t.OldID, Seal{file.Hash, file.Size})
	r.renumber(t.OldID, file.Facts.ID)
	return r.follow(clips, file)
}

func (r *revision) reissuePlaylist(l *List, causes ...string) uuid.UUID {
	id := derivedID("reissue "+l.ID().String(), causes...)
	d := r.draft(l)
	d.set(l.Root.Child("Id"), id.URN())
	d.set(l.Root.Child("IssueDate"), dateTime(r.now))
	for _, known := range r.next.ids[l.Path] {
		r.renumber(known, id)
	}
	r.notef("%s: %s is now %s", l.Path, l.ID().URN(), id.URN())
	return id
}

// requireSHA1 refuses to change assets whose hashes could not be kept up to date.
func (p *Package) requireSHA1(ids []uuid.UUID) error {
	for _, id := range ids {
		for _, e := range p.Statements(id) {
			if algorithm := OtherAlgorithm(e.Element); algorithm != "" {
				return fmt.Errorf("%s hashes %s with %q, and only SHA-1 hashes can be kept up to date", e.List.Path, id.URN(), algorithm)
			}
		}
	}
	return nil
}
