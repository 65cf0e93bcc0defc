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

// Seal is what a packing list says of a file.
type Seal struct {
	Hash delivery.Hash
	Size int64
}

// Listed returns what the nearest packing list says of the file at p, or zero. It asks Naming.
func (c *Catalog) Listed(p string) Seal {
	for _, h := range c.Naming(p, uuid.Nil).Followers {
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
