package delivery

import (
	"slices"

	"github.com/google/uuid"
)

// What the rules read of a package. They change nothing that they are given.

// AssetMap returns the asset map, or nil if it is absent or unreadable.
func (p *Package) AssetMap() *List { return p.assetMap }

// HasAssetMap reports whether there is an asset map, readable or not.
func (p *Package) HasAssetMap() bool { return slices.ContainsFunc(assetMapNames, p.Holds) }

// PackingLists returns those that could be read.
func (p *Package) PackingLists() []*List { return p.packingLists }

// Compositions returns the CPLs that could be read.
func (p *Package) Compositions() []*List { return p.readPlaylists().compositions }

// Lists returns all that could be read: the asset map, the PKLs, the CPLs, the OPLs and the sidecar maps.
func (p *Package) Lists() (lists []*List) {
	if p.assetMap != nil {
		lists = append(lists, p.assetMap)
	}
	all := p.readPlaylists()
	return slices.Concat(lists, p.packingLists, all.compositions, all.citing)
}

// Unreadable returns why each of the other lists could not be read.
func (p *Package) Unreadable() []Fault {
	return slices.Concat(p.unreadable, p.readPlaylists().unreadable)
}

// PathOf returns where an asset should be, or "".
func (p *Package) PathOf(id uuid.UUID) string { return p.paths[id] }

// IDsAt returns the Ids by which the package knows a file.
func (p *Package) IDsAt(path string) []uuid.UUID { return p.ids[path] }

// Maps reports whether the asset map has an entry for the asset.
func (p *Package) Maps(id uuid.UUID) bool { return len(p.mapped[id]) > 0 }

// Entries returns the packing lists' entries for an asset.
func (p *Package) Entries(id uuid.UUID) []Entry { return p.entries[id] }

// Clips returns those that play an asset.
func (p *Package) Clips(id uuid.UUID) []Clip { return p.readPlaylists().clips[id] }

// Statements returns all that may state an asset's hash: its entries, and then its clips.
func (p *Package) Statements(id uuid.UUID) []Entry {
	holders := slices.Clone(p.entries[id])
	for _, c := range p.Clips(id) {
		holders = append(holders, Entry(c))
	}
	return holders
}

// Size returns that of a regular file.
func (p *Package) Size(path string) (int64, error) { return p.folder.size(path) }

// Resolve returns the file that a path in a list names, or "" if it leads out of the folder.
func (p *Package) Resolve(stated string) string { return p.folder.resolve(stated) }
