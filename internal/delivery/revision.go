package delivery

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// A revision carries changes up through a package's lists: CPLs, OPLs, PKLs, asset map.
type revision struct {
	stored *Package // as it is on disk
	next   *Package // the same, with the saved documents in place
	policy Policy
	now    time.Time

	playlists *playlists // of next
	drafts    map[*List]*draft
	replaced  map[string]Seal         // by path: what a changed file was before
	moved     map[*xmlio.Element]bool // resources that were given a descriptor of their own
	files     []File
	remarks   []string // what was left alone, and why
}

// newRevision returns one of no package, in which single lists can be made to follow.
func newRevision() *revision {
	return &revision{drafts: map[*List]*draft{}, replaced: map[string]Seal{}, moved: map[*xmlio.Element]bool{}}
}

func (p *Package) revise(saved map[string][]byte, policy Policy, now time.Time) (*revision, error) {
	next, err := p.with(saved)
	if err != nil {
		return nil, err
	}
	r := newRevision()
	r.stored, r.next, r.policy, r.now, r.playlists = p, next, policy, now, next.readPlaylists()
	for _, f := range slices.Concat(next.unreadable, r.playlists.unreadable) {
		if _, isSaved := saved[f.Path]; isSaved || !f.lasting() {
			return nil, fmt.Errorf("%s: %w", f.Path, f.Err)
		}
		r.notef("%s cannot be read (%v), so it was not brought up to date", f.Path, f.Err)
	}
	return r, nil
}

func (r *revision) notef(format string, args ...any) {
	if remark := fmt.Sprintf(format, args...); !slices.Contains(r.remarks, remark) {
		r.remarks = append(r.remarks, remark)
	}
}

func (r *revision) draft(l *List) *draft {
	if r.drafts[l] == nil {
		r.drafts[l] = newDraft(l)
	}
	return r.drafts[l]
}

func (r *revision) edited(l *List) bool { return len(r.draft(l).splices) > 0 }

func (r *revision) saved(l *List) bool {
	_, ok := r.next.folder.pending[l.Path]
	return ok
}

// onDisk returns the stored form of a list, or nil where a saved one replaces an unreadable file.
func (r *revision) onDisk(l *List) *List {
	if r.saved(l) {
		return r.stored.ListAt(l.Path)
	}
	return l
}

// relist states an asset's new hash and size in the PKLs and the asset map.
func (r *revision) relist(id uuid.UUID, now Seal) {
	for _, e := range r.next.entries[id] {
		r.draft(e.List).setSeal(e.Element, now)
	}
	for _, asset := range r.next.mapped[id] {
		r.draft(r.next.assetMap).setNumber(OnlyChunk(asset).Child("Length"), now.Size)
	}
}

// renumber gives an asset a new Id in the PKLs and the asset map.
func (r *revision) renumber(from, to uuid.UUID) {
	for _, e := range r.next.entries[from] {
		r.draft(e.List).set(e.Child("Id"), to.URN())
	}
	for _, asset := range r.next.mapped[from] {
		r.draft(r.next.assetMap).set(asset.Child("Id"), to.URN())
	}
}

// vouched reports whether every PKL that lists an asset states one of the
// seals. If not, the asset was damaged before the edit, and it says so.
func (r *revision) vouched(id uuid.UUID, path string, seals ...Seal) bool {
	for _, e := range r.next.entries[id] {
		if algorithm := OtherAlgorithm(e.Element); algorithm != "" {
			r.notef("%s hashes %s with %q, not SHA-1, so its entry was left alone", e.List.Path, path, algorithm)
			return false
		}
		if !slices.ContainsFunc(seals, e.states) {
			r.notef("%s did not match %s before the edit, so its entry was left alone", path, e.List.Path)
			return false
		}
	}
	return true
}

// settle completes a list's edits and signature. It returns nil if the stored file stays as it is.
func (r *revision) settle(l *List) (*List, error) {
	if !r.edited(l) && !r.saved(l) {
		return nil, nil
	}
	edited, err := r.draft(l).finish()
	if err != nil {
		return nil, err
	}
	stored := r.onDisk(l)
	unchanged := func() bool { return stored != nil && bytes.Equal(stored.Data, edited.Data) }
	if unchanged() {
		return nil, nil
	}
	if edited, err = r.policy.apply(stored, edited); err != nil || unchanged() {
		return nil, err
	}
	r.files = append(r.files, File{l.Path, edited.Data})
	return edited, nil
}

// finish settles the lists in the order in which they vouch for each other.
func (r *revision) finish() error {
	for _, l := range slices.Concat(r.playlists.compositions, r.playlists.citing) {
		if err := r.finishPlaylist(l); err != nil {
			return err
		}
	}
	for _, l := range r.next.packingLists {
		if err := r.finishPackingList(l); err != nil {
			return err
		}
	}
	if r.next.assetMap == nil {
		return nil
	}
	_, err := r.settle(r.next.assetMap)
	return err
}

func (r *revision) finishPlaylist(l *List) error {
	final, err := r.settle(l)
	if err != nil {
		return err
	}
	var sound []Seal
	if stored := r.onDisk(l); stored != nil {
		sound = append(sound, SealOf(stored.Data))
		if final == nil {
			final = stored
		}
	}
	if before, ok := r.replaced[l.Path]; ok {
		sound = append(sound, before)
	} else if !r.edited(l) {
		return nil
	}
	now := SealOf(final.Data)
	for _, id := range r.next.ids[l.Path] {
		if r.vouched(id, l.Path, append(sound, now)...) {
			r.relist(id, now)
		}
	}
	return nil
}

// finishPackingList gives a changed PKL a new Id (ST 429-8 section 5.1), unless it was saved with a valid signature.
func (r *revision) finishPackingList(l *List) error {
	stored, d := r.onDisk(l), r.draft(l)
	if !r.edited(l) && (!r.saved(l) || stored != nil && bytes.Equal(stored.Data, l.Data)) {
		return nil
	}
	id := l.ID()
	if _, unsigned := l.Verify(); r.edited(l) || unsigned != nil {
		if r.edited(l) {
			d.set(l.Root.Child("IssueDate"), dateTime(r.now))
		}
		content, err := d.finish()
		if err != nil {
			return err
		}
		id = derivedID("packing list", string(content.Text))
		d.set(l.Root.Child("Id"), id.URN())
	}
	final, err := r.settle(l)
	if final == nil || r.next.assetMap == nil {
		return err
	}
	if r.saved(l) {
		r.mapAdded(l)
		r.unmapDropped(stored)
	}
	for _, known := range r.next.ids[l.Path] {
		r.renumber(known, id)
		for _, asset := range r.next.mapped[known] {
			// Its length is all that vouches for a PKL, so one that was wrong stays wrong.
			length := OnlyChunk(asset).Child("Length")
			if length != nil && stored != nil && !r.saved(l) && NumberOf(length, 0) != int64(len(stored.Data)) {
				r.notef("%s did not have its length in %s before the edit, so that length was left alone", l.Path, r.next.assetMap.Path)
			} else {
				r.draft(r.next.assetMap).setNumber(length, int64(len(final.Data)))
			}
		}
	}
	return nil
}
