package catalog

import (
	"fmt"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/source"
)

// Vet returns why a package's lists cannot follow a change that a user makes, or nil.
func (c *Catalog) Vet(h Holder, change delivery.Change, policy delivery.Policy, by *source.User) error {
	files, err := rules.JudgeChange(h.Package, change, policy)
	if err != nil {
		return err
	}
	return c.MayWrite(h.Dir, files, by)
}

// MayWrite returns why a user may not write one of a package's files, or nil.
func (c *Catalog) MayWrite(dir string, files []delivery.File, by *source.User) error {
	for _, f := range files {
		if c.disk == nil {
			break
		}
		if p := path.Join(dir, f.Path); c.isLink(p) {
			return fmt.Errorf("%s would have to change, and is a link, which mxffs does not write through: %w", p, fs.ErrPermission)
		}
		if err := c.disk.Folder.MayWrite(path.Join(dir, f.Path), by); err != nil {
			return err
		}
	}
	return nil
}
