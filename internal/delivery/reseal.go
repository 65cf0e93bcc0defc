package delivery

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Change is an edit to one file of a package.
type Change struct {
	Path          string    // "" for a borrowed file
	Borrowed      uuid.UUID // the Id of a borrowed file that is no track file, such as Interop's subtitles
	OldHash, Hash Hash
	OldSize, Size int64
	Track         *Track // for an MXF file: its new state
	Document      []byte // for a saved list or other document: the new text, not yet in the folder

	// Earlier are the values that the track file has had since the lists last followed it.
	Earlier []Repeated
	// Describe, if set, gives the rules a track file as it is before the change.
	Describe func(path string) (Track, error)
}

// Reseal returns the files to write so that the lists follow the changes: CPLs,
// then PKLs, then the asset map. Only files that change are returned, and every
// saved Document that differs from the stored one is among them.
//
// Damage is never sealed in. Where a file did not match a list before its
// edit, that entry stays as it is, and skipped explains. A change that the
// lists already state is passed over, so Reseal may be repeated.
func (p *Package) Reseal(changes []Change, policy Policy, now time.Time) (files []File, skipped []string, err error) {
	changes = joined(changes)
	saved := map[string][]byte{}
	for _, c := range changes {
		if c.Document != nil && p.isList(c) {
			if saved[c.Path], err = p.normalized(c); err != nil {
				return nil, nil, err
			}
		}
	}
	r, err := p.revise(saved, policy, now)
	if err != nil {
		return nil, nil, err
	}
	for _, c := range changes {
		if r.next.ListAt(c.Path) != nil {
			r.replaced[c.Path] = Seal{c.OldHash, c.OldSize}
		} else if err := r.asset(c); err != nil {
			return nil, nil, err
		}
	}
	if err := r.finish(); err != nil {
		return nil, nil, err
	}
	return r.files, r.remarks, nil
}

// joined makes one change of each run of changes to the same file.
func joined(changes []Change) []Change {
	var all []Change
	for _, c := range changes {
		at := slices.IndexFunc(all, func(earlier Change) bool {
			if c.Path == "" && earlier.Path == "" {
				return c.borrowed() == earlier.borrowed()
			}
			return c.Path == earlier.Path
		})
		if at < 0 {
			all = append(all, c)
			continue
		}
		if c.OldHash == all[at].Hash {
			c.OldHash, c.OldSize = all[at].OldHash, all[at].OldSize
		}
		c.Earlier = slices.Concat(all[at].Earlier, c.Earlier)
		all[at] = c
	}
	return all
}

// isList reports whether a saved document takes the place of a list, readable or not.
func (p *Package) isList(c Change) bool {
	if p.ListAt(c.Path) != nil || slices.ContainsFunc(p.unreadable, func(f Fault) bool { return f.Path == c.Path }) {
		return true
	}
	root, _ := sniff(c.Document)
	return isPlaylist(root) && slices.Contains(p.documents(), c.Path)
}

// normalized returns a saved list in UTF-8, as the standards want it, unless
// it is the very text that is stored or that a PKL vouches for.
func (p *Package) normalized(c Change) ([]byte, error) {
	if stored := p.ListAt(c.Path); stored != nil && bytes.Equal(stored.Data, c.Document) {
		return c.Document, nil
	}
	if hash, ok := p.Expected(c.Path, int64(len(c.Document))); ok && hash == SealOf(c.Document).Hash {
		return c.Document, nil
	}
	return xmlio.UTF8(c.Document)
}

// IDsOf returns the Ids by which the lists know a changed file.
func (p *Package) IDsOf(c Change) []uuid.UUID {
	if c.Path == "" {
		return []uuid.UUID{c.borrowed()}
	}
	return p.ids[c.Path]
}

func (c Change) borrowed() uuid.UUID {
	if c.Track != nil {
		return c.Track.Facts.ID
	}
	return c.Borrowed
}

func (c Change) name() string { return cmp.Or(c.Path, c.borrowed().URN()) }

// asset carries a change to a file that is not a list into the CPLs and PKLs.
func (r *revision) asset(c Change) error {
	before, now := Seal{c.OldHash, c.OldSize}, Seal{c.Hash, c.Size}
	if c.Document != nil {
		now = SealOf(c.Document)
		if stored, err := r.stored.folder.head(c.Path, len(c.Document)+1); err != nil || !bytes.Equal(stored, c.Document) {
			r.files = append(r.files, File{c.Path, c.Document})
		}
	}
	var file *Track
	if c.Track != nil {
		file = new(*c.Track)
		file.Path = c.name()
	}
	for _, id := range r.next.IDsOf(c) {
		if !r.vouched(id, c.name(), before, now) {
			continue
		}
		entries := r.next.entries[id]
		listed := before == now || len(entries) > 0 && !slices.ContainsFunc(entries, func(e Entry) bool { return !e.states(now) })
		var clips []Clip
		for _, played := range r.playlists.clips[id] {
			stated, isSHA1 := StatedHash(played.Element)
			switch {
			case listed && !r.saved(played.List):
			case played.Child("Hash") != nil && (!isSHA1 || stated != before.Hash && stated != now.Hash):
				r.notef("%s did not match its hash in %s before the edit, so that was left alone", c.name(), played.List.Path)
			default:
				r.draft(played.List).setHash(played.Element, now.Hash)
				clips = append(clips, played)
			}
		}
		if file != nil {
			if err := r.follow(clips, file, c.Earlier...); err != nil {
				return err
			}
		}
		if !listed {
			r.relist(id, now)
		}
	}
	return nil
}
