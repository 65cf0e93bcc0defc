package catalog

import (
	"path"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/source"
)

// Holder is a package whose lists name some file.
type Holder struct {
	*delivery.Package
	Dir string
	// Path is the file's path from Dir as the lists spell it, or "" if the package only plays it, and it lives elsewhere.
	Path string
}

// Rel returns the path from the package's folder of something in it.
func (h Holder) Rel(p string) string {
	return strings.TrimPrefix(p, strings.TrimPrefix(h.Dir+"/", "./"))
}

// Holders returns the packages that have the file at p among their assets, the nearest first.
func (c *Catalog) Holders(p string) (found []Holder) {
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		pkg, _ := c.Package(dir) // check reports lists that cannot be read
		h := Holder{Package: pkg, Dir: dir}
		if pkg == nil {
			continue
		}
		if h.Path = h.Rel(p); !pkg.Holds(h.Path) {
			if h.Path = pkg.Respelled(h.Path); h.Path == "" || !source.SameEntry(c.source, p, source.Join(dir, h.Path)) {
				continue
			}
		}
		found = append(found, h)
	}
	return found
}

// Naming returns the packages whose lists name a track file: those that hold it, and supplemental ones that play it.
func (c *Catalog) Naming(p string, id uuid.UUID) []Holder {
	holders := c.Holders(p)
	if len(holders) == 0 {
		return nil
	}
	return append(holders, c.borrowers(holders[0].Dir, id)...)
}

// borrowers returns the supplemental packages beside owner that play a track file of its.
// If another package there has the same track file, it is unclear whose they play, and there are none.
func (c *Catalog) borrowers(owner string, id uuid.UUID) (found []Holder) {
	if owner == "." {
		return nil
	}
	entries, _ := c.source.ReadDir(path.Dir(owner))
	for _, e := range entries {
		dir := source.Join(path.Dir(owner), e.Name)
		if !e.Type.IsDir() || dir == owner {
			continue
		}
		switch pkg, _ := c.Package(dir); {
		case pkg == nil:
		case pkg.Has(id):
			return nil
		case pkg.Borrows(id):
			found = append(found, Holder{Package: pkg, Dir: dir})
		}
	}
	return found
}

// Seal is what a packing list says of a file.
type Seal struct {
	Hash delivery.Hash
	Size int64
}

// Listed returns what the nearest packing list says of the file at p, or zero.
func (c *Catalog) Listed(p string) Seal {
	for _, h := range c.Holders(p) {
		if hash, size, ok := h.Listed(h.Path); ok {
			return Seal{hash, size}
		}
	}
	return Seal{}
}

// Expected returns the hash that a packing list gives the file at p, if one lists it at that size.
func (c *Catalog) Expected(p string, size int64) (delivery.Hash, bool) {
	for _, h := range c.Holders(p) {
		if hash, ok := h.Expected(h.Path, size); ok {
			return hash, true
		}
	}
	return delivery.Hash{}, false
}
