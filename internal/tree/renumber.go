package tree

import (
	"errors"
	"fmt"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
)

// Renumber gives the MXF files at these paths, which have to differ, new Ids, and has the lists
// follow them all at once. Nothing changes unless all can. It returns what the user should know.
func (t *Tree) Renumber(paths []string) (notes []string, err error) {
	if t.Sync(); len(t.Files.Active()) > 0 {
		return nil, errors.New("earlier saves in the journals cannot be finished")
	}
	t.moving.Lock()
	defer t.moving.Unlock()
	defer t.Files.AsOneChange()()
	files, ids := make([]*mxffile.File, len(paths)), make([]*mxffile.Renumbering, len(paths))
	for i, p := range paths {
		if files[i] = t.Files.Get(p); files[i] == nil {
			return nil, fmt.Errorf("%s is not an MXF file in %s", p, t.Source.Name())
		}
		defer files[i].Claim()()
		if ids[i], err = files[i].PrepareRenumbering(); err != nil {
			return nil, fmt.Errorf("%s: %w", p, err)
		}
	}
	var edited []*mxffile.Edited
	for i, f := range files {
		if err := f.Renumber(ids[i]); err != nil {
			return notes, fmt.Errorf("%s: %w", f.Path(), err)
		}
		e, err := flushed(f)
		switch {
		case err != nil:
			return notes, err
		case e != nil:
			edited = append(edited, e)
		default:
			notes = append(notes, fmt.Sprintf("%s: %s is now %s", f.Path(), ids[i].Old.URN(), ids[i].New.URN()))
		}
	}
	more, err := t.Lists.FollowNewIDs(edited)
	for _, e := range edited {
		e.File.Followed(e, err)
	}
	return append(notes, more...), err
}

// flushed flushes a file that has been claimed, and fails if that leaves it stuck.
func flushed(f *mxffile.File) (*mxffile.Edited, error) {
	e := f.Flush(mxffile.ForSync)
	if _, stuck := f.Status(); stuck != nil {
		return nil, errors.New(report.Line(stuck[0].Path, stuck[0].Message))
	}
	return e, nil
}
