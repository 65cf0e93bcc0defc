package delivery

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Renumbered is a track file that has been given a new Id.
type Renumbered struct {
	OldID   uuid.UUID
	Track   Track      // with its new Id, hash, size and descriptor
	Earlier []Repeated // see Change
}

// A Renewal is the new Id of a file.
type Renewal struct {
	Path     string // in the package that holds it
	Old, New uuid.UUID
	Hash     Hash // of a document that a CPL may play, as it is afterwards
}

// Order is what a reissue asks of one package.
type Order struct {
	Tracks    []Renumbered
	Documents []string  // the paths of lists and other assets that are to get new Ids
	Elsewhere []Renewal // of documents in other packages
}

// Issue is the outcome of an Order.
type Issue struct {
	Files    []File
	Renewals []Renewal // of the documents and lists
	Remarks  []string  // for the user
}

// Reissue is Renew for track files alone.
func (p *Package) Reissue(tracks []Renumbered, policy Policy, now time.Time) (files []File, remarks []string, err error) {
	issue, err := p.Renew(Order{Tracks: tracks}, policy, now)
	return issue.Files, issue.Remarks, err
}

type reissue struct {
	*revision
	successors map[uuid.UUID]uuid.UUID
	renewals   []Renewal
}

// Renew returns the files to write so that the lists know files by new Ids. Each list that
// changes gets a new Id too; file names stay. The new Ids of documents and playlists depend
// only on their stored text and the time, so a rehearsal at the same time gives the same ones.
//
// The caller must have made sure that each track file matched its PKL.
func (p *Package) Renew(o Order, policy Policy, now time.Time) (Issue, error) {
	revision, err := p.revise(nil, policy, now)
	if err != nil {
		return Issue{}, err
	}
	if len(revision.remarks) > 0 {
		return Issue{}, fmt.Errorf("nothing was reissued, as a list might be left with old Ids: %s", revision.remarks[0])
	}
	r := &reissue{revision: revision, successors: map[uuid.UUID]uuid.UUID{}}
	for _, t := range o.Tracks {
		if err := r.track(t); err != nil {
			return Issue{}, err
		}
	}
	for _, name := range o.Documents {
		if err := r.document(name); err != nil {
			return Issue{}, err
		}
	}
	for _, renewal := range o.Elsewhere {
		r.replay(renewal)
	}
	r.lists(o.Documents)
	if err := p.requireSHA1(slices.SortedFunc(maps.Keys(r.successors), func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })); err != nil {
		return Issue{}, err
	}
	if err := r.finish(); err != nil {
		return Issue{}, err
	}
	for _, f := range r.files {
		if l := p.ListAt(f.Path); l != nil && !isPlaylist(l.Kind()) {
			_, id := sniff(f.Data)
			r.renewals = append(r.renewals, Renewal{Path: f.Path, Old: l.ID(), New: id})
		}
	}
	return Issue{r.files, r.renewals, r.remarks}, nil
}

func (r *reissue) track(t Renumbered) error {
	file, clips := &t.Track, r.playlists.clips[t.OldID]
	name := cmp.Or(file.Path, t.OldID.URN())
	switch {
	case file.Facts.Encrypted:
		return fmt.Errorf("%s is encrypted, and its integrity packs hold its Id, so it cannot be given a new one", name)
	case r.next.paths[t.OldID] == "" && !r.next.Borrows(t.OldID):
		if r.next.paths[file.Facts.ID] != "" || r.next.Borrows(file.Facts.ID) {
			return nil // done before
		}
		return fmt.Errorf("%s: the package has no asset %s", name, t.OldID.URN())
	case file.Facts.ID == uuid.Nil || r.next.paths[file.Facts.ID] != "":
		return fmt.Errorf("%s: the Id %s is not new", name, file.Facts.ID.URN())
	}
	r.replay(Renewal{Old: t.OldID, New: file.Facts.ID, Hash: file.Hash})
	r.relist(t.OldID, Seal{file.Hash, file.Size})
	r.renumber(t.OldID, file.Facts.ID)
	return r.follow(clips, file, t.Earlier...)
}

// replay has the CPLs play a file by its new Id.
func (r *reissue) replay(n Renewal) {
	r.successors[n.Old] = n.New
	for _, c := range r.playlists.clips[n.Old] {
		r.draft(c.List).set(c.Reference(), n.New.URN())
		r.draft(c.List).setHash(c.Element, n.Hash)
	}
}

func (r *reissue) successorOf(old uuid.UUID, stored []byte) uuid.UUID {
	return derivedID("reissue", old.String(), string(stored), decimal(r.now.UnixNano()))
}

// document renews an asset that is neither a list nor a track file, such as a sidecar file or Interop's subtitles.
func (r *reissue) document(name string) error {
	if r.next.ListAt(name) != nil {
		return nil
	}
	data, err := r.next.folder.head(name, xmlio.MaxSize+1)
	switch {
	case err != nil:
		return err
	case len(r.next.ids[name]) != 1:
		return fmt.Errorf("%s: the package does not know it by one Id", name)
	case len(data) > xmlio.MaxSize:
		return fmt.Errorf("%s is too large to be given a new Id", name)
	}
	old := r.next.ids[name][0]
	if !r.vouched(old, name, SealOf(data)) {
		return fmt.Errorf("%s does not match its packing list, and a new Id would hide that", name)
	}
	n := Renewal{Path: name, Old: old, New: r.successorOf(old, data)}
	if parsed, err := xmlio.Parse(data); err == nil { // other documents hold no Id that we know of
		l := &List{parsed, name, data}
		for _, e := range l.Root.Children {
			if IDOf(e) == old {
				r.draft(l).set(e, e.Value()[:max(0, strings.LastIndex(e.Value(), ":")+1)]+n.New.String())
			}
		}
		if l, err = r.settle(l); err != nil {
			return err
		} else if l != nil {
			data = l.Data
		}
	}
	n.Hash = SealOf(data).Hash
	r.replay(n)
	r.relist(old, SealOf(data))
	r.renumber(old, n.New)
	r.renewals = append(r.renewals, n)
	return nil
}

// citations returns the elements in which an OPL or a sidecar map names other assets.
func citations(l *List) []*xmlio.Element {
	cited := l.Root.All("CompositionPlaylistId")
	for _, asset := range l.Root.Child("SidecarAssetList").All("SidecarAsset") {
		cited = slices.Concat(cited, asset.All("Id"), asset.Child("AssociatedCPLList").All("CPLId"))
	}
	return cited
}

// lists renews the lists that are named or have changed, and those that cite them.
func (r *reissue) lists(named []string) {
	due := func(l *List) bool { return r.edited(l) || slices.Contains(named, l.Path) }
	for _, l := range r.playlists.compositions {
		if due(l) {
			r.playlist(l)
			r.notef("KDMs made for the old CPL %s do not work with the new one", l.ID().URN())
		}
	}
	// A sidecar map may cite an OPL, or another map.
	for done, moved := map[*List]bool{}, true; moved; {
		moved = false
		for _, l := range r.playlists.citing {
			for _, e := range citations(l) {
				if successor, ok := r.successors[IDOf(e)]; ok {
					r.draft(l).set(e, successor.URN())
				}
			}
			if due(l) && !done[l] {
				r.playlist(l)
				done[l], moved = true, true
			}
		}
	}
	for _, l := range r.next.packingLists {
		if slices.Contains(named, l.Path) {
			r.draft(l).set(l.Root.Child("Id"), r.successorOf(l.ID(), l.Data).URN())
		}
	}
	if l := r.next.assetMap; l != nil && (due(l) || slices.ContainsFunc(r.next.packingLists, due)) {
		r.draft(l).set(l.Root.Child("Id"), r.successorOf(l.ID(), l.Data).URN())
		r.draft(l).set(l.Root.Child("IssueDate"), dateTime(r.now))
	}
}

func (r *reissue) playlist(l *List) {
	id, d := r.successorOf(l.ID(), l.Data), r.draft(l)
	d.set(l.Root.Child("Id"), id.URN())
	d.set(cmp.Or(l.Root.Child("IssueDate"), l.Root.Child("Properties").Child("IssueDate")), dateTime(r.now))
	for _, known := range r.next.ids[l.Path] {
		r.renumber(known, id)
	}
	r.successors[l.ID()] = id
	r.renewals = append(r.renewals, Renewal{Path: l.Path, Old: l.ID(), New: id})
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

// Edited returns the paths of the assets that have changed under the Ids that they have, sorted.
// earlier gives the texts that a list has had, newest first.
func (p *Package) Edited(earlier func(*List) iter.Seq[[]byte]) (paths []string) {
	first := map[uuid.UUID]Hash{}
	for _, l := range slices.Concat(p.packingLists, p.Compositions(), p.readPlaylists().citing) {
		for text := range earlier(l) {
			if _, id := sniff(text); isPlaylist(l.Kind()) && id == l.ID() {
				first[id] = SealOf(text).Hash
			} else if was, err := ParseList(l.Path, text, RootPKL); err == nil {
				for _, asset := range was.Assets() {
					// A playlist's own past tells more, since its entry may have been wrong.
					if hash, ok := StatedHash(asset); ok && p.ListAt(p.paths[IDOf(asset.Child("Id"))]) == nil {
						first[IDOf(asset.Child("Id"))] = hash
					}
				}
			}
		}
	}
	for id, was := range first {
		changed := slices.ContainsFunc(p.entries[id], func(e Entry) bool { now, ok := e.Seal(); return ok && now.Hash != was })
		if l := p.ListAt(p.paths[id]); l != nil {
			changed = SealOf(l.Data).Hash != was
		}
		if changed && p.Has(id) {
			paths = append(paths, p.paths[id])
		}
	}
	slices.Sort(paths)
	return paths
}
