package catalog

import (
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/source"
)

// Naming is the packages whose lists name a file, wherever they are.
type Naming struct {
	// Followers can follow a change: those that hold the file, then those that link to it or play it.
	Followers []Holder
	// Unreachable, if not nil, names a list that would have to follow and cannot.
	Unreachable error
	// Unclear tells of CPLs that play the file's Id, and may as well mean a copy of it. They are left alone.
	Unclear []string
}

// Any reports whether some list names the file.
func (n Naming) Any() bool { return n.Followers != nil || n.Unreachable != nil }

func (c *Catalog) find(wanted func(*digest) bool) []*digest {
	if c.survey == nil {
		return nil
	}
	return c.survey.find(func(dir string) bool { pkg, _ := c.Package(dir); return pkg != nil }, wanted)
}

// Naming returns the packages that name the file at p. With its id, and not uuid.Nil, those that borrow it are among them.
// It may take a walk over the source's folders, so reading never asks.
func (c *Catalog) Naming(p string, id uuid.UUID) Naming {
	n := Naming{Followers: c.Holders(p)}
	homes := []string{filepath.Join(c.source.Name(), path.Dir(p))} // of the packages that have this very file
	if n.Followers != nil {
		homes = nil
	}
	var borrowers, rivals []*digest
	for _, d := range c.find(func(d *digest) bool { return d.leads[p] != "" || d.holds[id] || d.borrows[id] != "" }) {
		switch {
		case d.leads[p] != "":
			c.add(&n, d, d.leads[p], d.root)
			homes = append(homes, d.local)
		case d.borrows[id] != "":
			borrowers = append(borrowers, d)
		case !slices.ContainsFunc(n.Followers, func(h Holder) bool { return h.Dir == d.dir }):
			rivals = append(rivals, d)
		}
	}
	if !n.Any() && rivals != nil {
		return n // a loose copy of a package's file
	}
	for _, h := range n.Followers {
		homes = append(homes, filepath.Join(c.source.Name(), h.Dir))
	}
	for _, d := range borrowers {
		c.lend(&n, d, d.borrows[id], homes, rivals)
	}
	return n
}

// lend adds a package whose CPL plays the file's Id, unless another copy of the file lies as near to it.
func (c *Catalog) lend(n *Naming, d *digest, cpl string, homes []string, rivals []*digest) {
	ours := 0
	for _, home := range homes {
		ours = max(ours, nearness(d.local, home))
	}
	if slices.ContainsFunc(rivals, func(r *digest) bool { return nearness(d.local, r.local) > ours }) {
		return
	}
	// A copy that the user has left out of the mount is not what a package inside it plays.
	tied := slices.IndexFunc(rivals, func(r *digest) bool { return nearness(d.local, r.local) == ours && (d.outside || !r.outside) })
	switch {
	case tied < 0:
		c.add(n, d, "", cpl)
	case !d.outside:
		n.Unclear = append(n.Unclear, fmt.Sprintf("%s names this file's Id and is left as it is, since %s has a file of that Id too", source.Join(d.dir, cpl), rivals[tied].dir))
	}
}

// Lender returns the package that holds an asset for the one in dir: that itself, or else the nearest in the source, if there is just one.
func (c *Catalog) Lender(dir string, id uuid.UUID) (h Holder, ok bool) {
	if pkg, _ := c.Package(dir); pkg != nil && pkg.Has(id) {
		return Holder{pkg, dir, pkg.PathOf(id)}, true
	}
	nearest := 0
	for _, d := range c.find(func(d *digest) bool { return d.holds[id] && !d.outside }) {
		near := nearness(d.local, filepath.Join(c.source.Name(), dir))
		if pkg, _ := c.Package(d.dir); pkg != nil && near >= nearest {
			h, ok, nearest = Holder{pkg, d.dir, pkg.PathOf(id)}, near > nearest, near
		}
	}
	return h, ok
}

// nearness grows with the folders that two local paths share.
func nearness(a, b string) (shared int) {
	x, y := strings.Split(a, string(filepath.Separator)), strings.Split(b, string(filepath.Separator))
	for shared < min(len(x), len(y)) && x[shared] == y[shared] {
		shared++
	}
	return shared
}

func (c *Catalog) add(n *Naming, d *digest, held, list string) {
	if d.outside {
		n.Unreachable = outOfReach(d, list)
	} else if pkg, _ := c.Package(d.dir); pkg != nil && !c.isMirror(d.dir, pkg.Roots()) {
		n.Followers = append(n.Followers, Holder{Package: pkg, Dir: d.dir, Path: held})
	}
}

// isMirror reports whether a package's very lists are links into the source: it is another package, seen from elsewhere.
func (c *Catalog) isMirror(dir string, roots []string) bool {
	return !slices.ContainsFunc(roots, func(root string) bool { return !c.isLink(source.Join(dir, root)) })
}

func (c *Catalog) isLink(p string) bool {
	info, err := c.source.Stat(p)
	return err == nil && info.Mode&fs.ModeSymlink != 0
}

func outOfReach(d *digest, list string) error {
	return fmt.Errorf("%s names this file and could not follow, since it lies outside the source; open a folder that holds both: %w", filepath.Join(d.local, list), fs.ErrPermission)
}

// Pinned returns why a file or folder has to keep its path, or nil: a package that could not follow finds something by it.
func (c *Catalog) Pinned(p string) error {
	held := func(d *digest) string {
		for target, name := range d.leads {
			if source.Under(p, target) {
				return name
			}
		}
		return ""
	}
	for _, d := range c.find(func(d *digest) bool { return held(d) != "" }) {
		link := source.Join(d.dir, held(d))
		if d.outside {
			return outOfReach(d, d.root)
		}
		// A relative link that moves along still leads to its file.
		if _, _, err := source.Follow(c.source, link); err != nil || !source.Under(p, link) {
			return fmt.Errorf("a package holds it through the link %s, which a rename would break: %w", link, fs.ErrPermission)
		}
	}
	return nil
}
