package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

var (
	errCut    = errors.New("this is not a whole MXF file, and only a whole one can take the file's place")
	errPartly = fmt.Errorf("an MXF file can be replaced as a whole, written from start to end, but not changed in part: %w", fs.ErrPermission)
	errNested = fmt.Errorf("an MXF file cannot be put inside another: %w", fs.ErrPermission)
)

// putMedia takes a copy of the MXF file itself. A cut one for a directory that has no file yet stays a scratch file, to be continued.
func (v *FS) putMedia(at tree.Target, n *node) (stays bool, err error) {
	isNew := at.File.IsNew()
	if !isNew {
		switch at.File.CompareMedia(n.reader(), n.size) {
		case mxffile.Current:
			return false, nil
		case mxffile.Earlier:
			v.Book.Add(report.Problem{Path: at.Path, Kind: report.Warning,
				Message: "an earlier version of the file was copied here, and was not applied; `mxffs undo` goes back to it"})
			return false, nil
		}
	}
	switch {
	case parsed.IsWhole(n.reader(), n.size):
		err = v.receive(at.File, n)
	case isNew:
		return true, nil
	default:
		err = errCut
	}
	if err != nil {
		return false, v.refuse(at, nil, err)
	}
	return false, nil
}

// receive makes a node, which is locked, the MXF file.
func (v *FS) receive(f *mxffile.File, n *node) error {
	name, err := v.spill(n, f)
	if err == nil {
		err = v.Folder.SetXattrs(name, n.xattrs)
	}
	if err == nil {
		err = v.Folder.Change(name, source.Changes{MTime: n.attr.MTime})
	}
	if err == nil {
		err = v.Receive(f, mxffile.Copy{Name: name, File: n.file, By: v.user(n.by)})
	}
	if err != nil {
		return err
	}
	size := n.size
	v.disown(n)
	n.size, n.taken = size, true
	v.arrivals.track(path.Dir(f.Path()), 0)
	return nil
}

// scratchText returns what a scratch file under a document's name holds, or nil.
func (v *FS) scratchText(f *mxffile.File, id document.ID) []byte {
	n := v.coverOf(place{f, id.String()}).node
	if n == nil {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	text, _ := n.bytes() // what cannot be read says nothing
	return append([]byte(nil), text...)
}

// wasCut reports whether the documents that came with a copy of that size show that the original was no more whole.
func (v *FS) wasCut(f *mxffile.File, size int64) bool {
	stated := document.SizeIn(v.scratchText(f, document.Info))
	return stated == size || stated == 0 && v.scratchText(f, document.Faults) != nil && v.scratchText(f, document.PKL) == nil
}
