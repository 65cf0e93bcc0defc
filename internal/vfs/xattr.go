//go:build unix

package vfs

import (
	"errors"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
)

// Xattr runs do on the descriptor of the real file behind p, for its user.* extended attributes.
// Documents have none, and give errors.ErrUnsupported. An empty name stands for all of them.
func (v *FS) Xattr(p, name string, write bool, do func(fd int) error) error {
	switch at := v.Find(p); {
	case write && !v.Writable:
		return report.ErrReadOnly
	case name != "" && !strings.HasPrefix(name, "user."), at.Reserved, at.File != nil && (write || at.ID != document.Media):
		return errors.ErrUnsupported
	case at.File != nil:
		p = at.File.Path()
	}
	return v.Folder.Xattr(p, do)
}
