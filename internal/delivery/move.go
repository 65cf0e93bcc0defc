package delivery

import (
	"time"

	"github.com/google/uuid"
)

// Has reports whether the package itself holds the asset.
func (p *Package) Has(id uuid.UUID) bool { return p.paths[id] != "" }

// Move returns the asset map to write so that it follows a renamed asset. The
// packing lists stay as they are: they know an asset by its Id.
func (p *Package) Move(from, to string) ([]File, error) {
	if p.assetMap == nil {
		return nil, nil
	}
	r, err := p.revise(nil, Policy{}, time.Time{})
	if err != nil {
		return nil, err
	}
	for _, id := range r.next.ids[from] {
		for _, asset := range r.next.mapped[id] {
			r.draft(r.next.assetMap).set(onlyChunk(asset).Child("Path"), statePath(to))
		}
	}
	_, err = r.settle(r.next.assetMap)
	return r.files, err
}

// Listed returns the hash and size that a packing list gives the file at path.
func (p *Package) Listed(path string) (Hash, int64, bool) {
	for _, e := range p.listings(path) {
		if s, ok := e.seal(); ok {
			return s.hash, s.size, true
		}
	}
	return Hash{}, 0, false
}
