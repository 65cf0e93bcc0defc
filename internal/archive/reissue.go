package archive

import (
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/tree"
)

// Reissue gives new Ids to track files, CPLs and other assets, and to all that refers to them. With no names it
// takes the files that mxffs has edited. Nothing changes unless all can. It returns what the user should know.
func Reissue(t *tree.Tree, names []string) (notes []string, err error) {
	if t.Sync(); len(names) == 0 {
		if names, err = edited(t, "."); err != nil {
			return nil, err
		}
	}
	var tracks, documents []string
	for _, p := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if mxffile.HasName(path.Base(p)) {
			tracks = append(tracks, p)
		} else {
			documents = append(documents, p)
		}
	}
	end, err := t.Lists.BeginReissue(tracks, documents)
	if err != nil {
		return nil, err
	}
	defer end()
	return t.Renumber(tracks)
}

// edited returns the files under dir that mxffs has edited since they got their Ids. An MXF file's stamp tells, or else the history.
func edited(t *tree.Tree, dir string) (found []string, err error) {
	entries, err := t.Source.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, p := range t.Lists.Edited(dir) {
		// A file that is missing, or lies outside the source, is not ours to renew.
		if target, _, err := source.Follow(t.Source, p); err == nil {
			found = append(found, target)
		}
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
