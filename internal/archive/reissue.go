package archive

import (
	"slices"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/tree"
)

// Reissue gives track files new Ids, and the CPLs that play them too. With no names it takes
// the files that mxffs has edited. Nothing changes unless all can. It returns what the user should know.
func Reissue(t *tree.Tree, names []string) (notes []string, err error) {
	if len(names) == 0 {
		t.Sync()
		if names, err = edited(t, "."); err != nil {
			return nil, err
		}
	}
	return t.Renumber(slices.Compact(slices.Sorted(slices.Values(names))))
}

// edited returns the MXF files under dir that mxffs has edited since it last gave them an Id.
func edited(t *tree.Tree, dir string) (found []string, err error) {
	entries, err := t.Source.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		p := source.Join(dir, e.Name)
		if e.Type.IsDir() {
			more, err := edited(t, p)
			if err != nil {
				return nil, err
			}
			found = append(found, more...)
		} else if mxffile.HasName(e.Name) && t.Files.Get(p) != nil {
			if file, err := t.Files.Get(p).Summarize(); err == nil && file.LastRole == structural.Editor {
				found = append(found, p)
			}
		}
	}
	return found, nil
}
