package tree

import (
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Prepare reads what the entry with a name in a directory will need or, with "", what its listing will. It makes no pass
// over an MXF file, and leaves one alone unless enters is set. Of a folder it then returns the MXF files, in order.
// Whoever comes after meets any error again.
func (t *Tree) Prepare(dir, name string, enters bool) (files []string) {
	if mxffile.HasName(path.Base(dir)) {
		if at := t.Find(dir); at.File != nil && enters {
			at.File.Prepare(name == "")
		}
		return nil
	}
	entries, _ := t.Source.ReadDir(dir)
	for _, e := range entries {
		if enters && e.Type.IsRegular() && mxffile.HasName(e.Name) {
			files = append(files, source.Join(dir, e.Name))
		}
	}
	slices.Sort(files)
	return files
}
