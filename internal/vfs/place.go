package vfs

import (
	"path"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A place is a name in an MXF file's directory, which goes with that file wherever it is moved, or else a real path.
type place struct {
	file *mxffile.File
	name string
}

func placeOf(at tree.Target) place {
	if at.File == nil {
		return place{nil, at.Path}
	}
	return place{at.File, at.Rest}
}

func (p place) target() tree.Target {
	if p.file == nil {
		return tree.Target{Path: p.name}
	}
	return tree.Target{Path: p.file.Path() + "/" + p.name, File: p.file, Rest: p.name, ID: document.Parse(p.file.Name(), p.name)}
}

// dir returns the path that a place's name counts from.
func (p place) dir() string {
	if p.file == nil {
		return "."
	}
	return p.file.Path()
}

// parent returns the directory that a place is in.
func (p place) parent() place { return place{p.file, path.Dir(p.name)} }

// holds reports whether another place is this one, or lies under it.
func (p place) holds(q place) bool { return p.file == q.file && source.Under(p.name, q.name) }
