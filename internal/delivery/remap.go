package delivery

import (
	"slices"

	"github.com/google/uuid"
)

// Neither an asset map nor a PKL is valid with an asset that the other lacks. So that one save can add or drop one, the map follows the PKL.

// mapAdded gives the asset map each asset of a PKL that it lacks, if its OriginalFileName leads to a file that is no other's.
func (r *revision) mapAdded(pkl *List) {
	p := r.next
	mapped, taken := p.assetMap.Assets(), map[string]bool{}
	for _, asset := range pkl.Assets() {
		id, name := IDOf(asset.Child("Id")), p.Resolve(asset.Child("OriginalFileName").Value())
		size, err := p.Size(name)
		if err != nil || id == uuid.Nil || p.Maps(id) || p.Holds(name) || taken[name] || len(mapped) == 0 {
			continue
		}
		taken[name] = true
		last := mapped[len(mapped)-1]
		tag := func(local string) string { return qualified(last.Parent.Prefix, local) }
		e := sibling(last.Parent, "Asset", "")
		add(e, tag("Id"), id.URN())
		chunk := e.CreateElement(tag("ChunkList")).CreateElement(tag("Chunk"))
		add(chunk, tag("Path"), statePath(name))
		add(chunk, tag("VolumeIndex"), "1")
		add(chunk, tag("Offset"), "0")
		add(chunk, tag("Length"), decimal(size))
		r.draft(p.assetMap).insertAfter(last, e)
	}
}

// unmapDropped takes from the asset map what a PKL listed and none lists now, unless it is here and is still played. No file is removed.
func (r *revision) unmapDropped(stored *List) {
	p := r.next
	for _, asset := range stored.Assets() {
		id := IDOf(asset.Child("Id"))
		_, missing := p.Size(p.paths[id])
		played := slices.ContainsFunc(r.playlists.clips[id], func(c Clip) bool { return len(p.listings(c.List.Path)) > 0 })
		if len(p.entries[id]) > 0 || played && missing == nil || p.packingList(p.paths[id]) != nil {
			continue
		}
		for _, mapped := range p.mapped[id] {
			r.draft(p.assetMap).remove(mapped)
		}
	}
}
