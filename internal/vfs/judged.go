package vfs

import (
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/tree"
)

// isJudged reports whether what is put at a name is judged as a whole before it is stored.
func (v *FS) isJudged(at tree.Target) bool {
	switch {
	case at.File == nil:
		return v.isJudgedReal(at.Path)
	case at.ID.IsEditable(), at.ID == document.Media:
		return true
	case at.ID == document.ID{}, at.ID.IsDir():
		return false
	}
	_, err := v.StatAt(at)
	return err == nil
}

func (v *FS) isJudgedReal(p string) bool {
	if info, err := v.Source.Stat(p); err == nil {
		return v.Lists.IsDocument(p, info)
	}
	if !lists.HasName(path.Base(p)) {
		return false
	}
	// A list that follows MXF files into a folder, unread, is their own and no edit of the synthesized one.
	box := v.arrivals.in(path.Dir(p))
	return v.coverOf(place{nil, p}).node != nil || (!box.tracks || box.listsRead) && v.Lists.Shows(p)
}
