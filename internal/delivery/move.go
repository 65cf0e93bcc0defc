package delivery

import (
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Has reports whether the package itself holds the asset.
func (p *Package) Has(id uuid.UUID) bool { return p.paths[id] != "" }

// Held returns the Id and path of each asset.
func (p *Package) Held() iter.Seq2[uuid.UUID, string] { return maps.All(p.paths) }

func isUnder(dir, name string) bool { return name == dir || strings.HasPrefix(name, dir+"/") }

// HoldsUnder reports whether Holds is true of a path, or of a file in the folder at that path.
func (p *Package) HoldsUnder(path string) bool {
	for name := range p.ids {
		if isUnder(path, name) {
			return true
		}
	}
	return p.Holds(path)
}

// Move returns the asset map to write so that it follows a renamed asset, or folder of
// assets. The packing lists stay as they are: they know an asset by its Id.
func (p *Package) Move(from, to string) ([]File, error) {
	if p.assetMap == nil {
		return nil, nil
	}
	if from == p.assetMap.Path && !slices.Contains(assetMapNames, to) {
		return nil, fmt.Errorf("an asset map is found by its name, which is %s: %w", strings.Join(assetMapNames, " or "), fs.ErrPermission)
	}
	r, err := p.revise(nil, Policy{}, time.Time{})
	if err != nil {
		return nil, err
	}
	for id, name := range r.next.paths {
		for _, asset := range r.next.mapped[id] {
			if isUnder(from, name) {
				r.draft(r.next.assetMap).set(OnlyChunk(asset).Child("Path"), statePath(to+name[len(from):]))
			}
		}
	}
	_, err = r.settle(r.next.assetMap)
	return r.files, err
}

// Listed returns the hash and size that a packing list gives the file at path.
func (p *Package) Listed(path string) (Hash, int64, bool) {
	for _, e := range p.listings(path) {
		if s, ok := e.Seal(); ok {
			return s.Hash, s.Size, true
		}
	}
	return Hash{}, 0, false
}
