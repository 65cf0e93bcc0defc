package vfs

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

func (v *FS) comesBack(p string, kind report.Kind, why string) {
	v.Book.Add(report.Problem{Path: p, Kind: kind, Message: why})
}

const (
	needed  = "what was removed here and not replaced is back, since it cannot be done without"
	changed = "it was removed, but is back, since another program has changed the file"
)

// removedFrom returns the MXF files from which frames are to go.
func (v *FS) removedFrom() (files []*mxffile.File) {
	for _, c := range v.inside(func(dir place) bool { return dir.file != nil }) {
		if c.removal != nil && !c.removal.stays && !slices.Contains(files, c.file) && c.target().ID.IsNumerous() {
			files = append(files, c.file)
		}
	}
	return files
}

// finishRemovals hands the removals in MXF files' directories to the files. The caller is alone.
func (v *FS) finishRemovals() {
	hidden := v.chosen(func(p place, c cover) bool { return c.removal != nil && (p.file != nil || c.removal.stays) })
	emptied := map[*mxffile.File]bool{} // what takes the header away is after the whole file, and gets no part of it
	for _, c := range hidden {
		emptied[c.file] = emptied[c.file] || c.target().ID == document.Header
	}
	for _, c := range hidden {
		switch at := c.target(); {
		case at.ID.IsDir():
		case c.removal.stays && c.file == nil:
			v.comesBack(path.Dir(at.Path), report.Warning, needed)
		case c.removal.stays || emptied[c.file] && !at.ID.IsNumerous():
			v.comesBack(c.dir(), report.Warning, needed)
		case c.file.Look() != nil:
		case c.file.Basis() != c.removal.basis:
			v.comesBack(path.Dir(at.Path), report.Warning, changed)
		default:
			if err := c.file.Remove(at.ID, c.removal.by); err != nil && !errors.Is(err, fs.ErrNotExist) {
				v.comesBack(path.Dir(at.Path), report.Refused, "what was removed here is back: "+err.Error())
			}
		}
		v.place(c.place, cover{}, nil)
	}
}

// isAsRemoved reports whether a package's document still is what was removed, but for what has followed other files since.
func (v *FS) isAsRemoved(p string, r *removal) (now []byte, same bool) {
	now, err := source.ReadFile(v.Source, p)
	return now, err == nil && (bytes.Equal(now, r.text) || delivery.SameButForSeals(now, r.text))
}

// finishMoveTo completes the rename of a package's document to p, if there is one, because that name is about to change.
func (v *FS) finishMoveTo(p string) {
	for _, c := range v.inside(isReal) {
		if c.removal != nil && v.movedTo(c.removal) == p {
			v.finishMove(c)
		}
	}
}

func (v *FS) movedTo(r *removal) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return r.movedTo
}

// finishMove renames a package's document over the copy that has stood for it. It reports false if that copy is gone.
func (v *FS) finishMove(c covered) bool {
	to := v.movedTo(c.removal)
	if copied, err := source.ReadFile(v.Source, to); to == "" || err != nil || !bytes.Equal(copied, c.removal.text) {
		return false
	}
	defer v.place(c.place, cover{}, nil)
	if _, same := v.isAsRemoved(c.name, c.removal); !same {
		v.comesBack(c.name, report.Warning, changed)
	} else if err := v.Tree.Rename(c.name, to, c.removal.by); err != nil {
		v.comesBack(c.name, report.Refused, fmt.Sprintf("it was renamed, but is back, and %s is a copy: %v", to, err))
	}
	return true
}

// finishListRemovals removes the packages' documents that are hidden, unless a list that stays names them. The caller is alone.
func (v *FS) finishListRemovals() {
	hidden := slices.DeleteFunc(v.chosen(func(p place, c cover) bool { return p.file == nil && c.removal != nil && !c.removal.stays }), v.finishMove)
	going := map[string][]byte{}
	for _, c := range hidden {
		defer v.place(c.place, cover{}, nil)
		if now, same := v.isAsRemoved(c.name, c.removal); same {
			going[c.name] = now
		} else if source.Exists(v.Source, c.name) {
			v.comesBack(c.name, report.Warning, changed)
		}
	}
	for count := -1; count != len(going); { // one that stays may hold others
		count = len(going)
		for p := range going {
			if root := v.heldBy(p, going); root != "" {
				delete(going, p)
				v.comesBack(p, report.Refused, "it was removed, but is back, since the package of "+root+" needs it")
			}
		}
	}
	byPackage := map[string][]covered{}
	for _, c := range hidden {
		if _, goes := going[c.name]; goes {
			dir := path.Dir(c.name)
			if holders := v.Catalog.Holders(c.name); holders != nil {
				dir = holders[len(holders)-1].Dir
			}
			byPackage[dir] = append(byPackage[dir], c)
		}
	}
	for dir, all := range byPackage {
		paths, sums := make([]string, len(all)), make([][sha256.Size]byte, len(all))
		for i, c := range all {
			paths[i], sums[i] = c.name, sha256.Sum256(going[c.name])
		}
		if err := v.Lists.Remove(paths, sums, all[0].removal.by); err != nil {
			v.comesBack(dir, report.Refused, "the lists that were removed here are back: "+err.Error())
		}
	}
}

// heldBy returns an asset map or packing list that would stay in a package that holds p, or "".
func (v *FS) heldBy(p string, going map[string][]byte) string {
	v.Catalog.Touch(path.Dir(p))
	for _, h := range v.Catalog.Holders(p) {
		for _, root := range h.Roots() {
			root = source.Join(h.Dir, root)
			stays := source.Exists(v.Source, root)
			for other := range going {
				stays = stays && other != root && !source.SameEntry(v.Source, other, root)
			}
			if stays {
				return root
			}
		}
	}
	return ""
}
