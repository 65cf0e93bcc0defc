package tree

import (
	"io/fs"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Attr is what stat says of an entry.
type Attr struct {
	source.Info

	// Real is the inode of the file that backs the entry, and zero for a document.
	// When it changes, the path names another file.
	Real  uint64
	Class Class
	Epoch uint64 // of a LongTrack or a Frame: it changes when the frames may have, other than by a save of them
	// Costly tells that reading the entry may take a pass over media.
	Costly bool

	stamp                    mxffile.Stamp
	stampedSize, stampedTime int64
}

// Stamp tells one version from another of a file that the tree makes. It is zero for all else,
// and so for a draft that took over a document's attributes and has been changed.
func (a *Attr) Stamp() mxffile.Stamp {
	if a.Size != a.stampedSize || a.MTime.UnixNano() != a.stampedTime {
		return 0
	}
	return a.stamp
}

func (a *Attr) setStamp(s mxffile.Stamp) {
	a.stamp, a.stampedSize, a.stampedTime = s, a.Size, a.MTime.UnixNano()
}

// Class tells what may be assumed of an entry between two looks at it.
type Class uint8

const (
	// Plain is a real file or folder.
	Plain Class = iota
	// Document may change whenever another one is saved.
	Document
	// Frame changes only when it is itself saved, or when another program changes the file.
	Frame
	// LongTrack is a directory of very many Frames, worth watching so that they can be cached for long.
	LongTrack
	// Media is the MXF file inside its own directory.
	Media
)

// synthetic marks the inode numbers of entries that are not real files.
const synthetic = 1 << 62

// inodeOf returns a stable number for a path, by FNV-1a.
func inodeOf(p string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(p) {
		h = (h ^ uint64(p[i])) * 1099511628211
	}
	return (h^h>>32)&(synthetic/2-1) | synthetic
}

// Frames' inode numbers rise with their names, since rm and find go through large directories by inode.
func frameInode(dir string, n uint32) uint64 { return inodeOf(dir) + 1 + uint64(n) }

// ScratchInode returns the nth of the inode numbers that the tree leaves to others.
func ScratchInode(n uint64) uint64 { return synthetic | synthetic/2 | n }

// RealAttr describes the real file at p.
func (t *Tree) RealAttr(p string, info source.Info) Attr {
	a := Attr{Info: info, Real: info.Inode}
	if a.Mode.IsDir() {
		a.Links = min(a.Links, 1) // MXF files count as subdirectories here, and 1 says "unknown"
	}
	if t.Folder == nil {
		return a
	}
	if !t.Folder.Holds(info) {
		a.Inode = (info.Inode^info.Device*0x9e3779b97f4a7c15)&(synthetic-1) | synthetic<<1
	}
	if t.Shared && a.Mode&fs.ModeSymlink == 0 {
		if t.Folder.HasAccessList(p) {
			a.Mode &^= 0o077
		}
		if p == "." {
			a.Mode &= t.reach | ^fs.ModePerm
		}
	}
	return a
}

// Derived returns the attributes of a document at p that is made from the file that like describes.
func Derived(p string, like source.Info, size int64, mtime time.Time, writable bool) Attr {
	mode := like.Mode & 0o444
	if writable {
		mode = like.Mode & 0o666
	}
	return Attr{Class: Document, Info: source.Info{
		Mode: mode, Size: size, Inode: inodeOf(p), UID: like.UID, GID: like.GID, Links: 1, MTime: mtime, ATime: mtime, CTime: mtime,
	}}
}

// directory returns the attributes of a directory that shows the file that like describes:
// whoever can read the file can enter it. Its owner can always write to it, so that a copy can be updated.
func directory(p string, like source.Info) Attr {
	d := Derived(p, like, 0, like.MTime, true)
	d.Mode |= fs.ModeDir | d.Mode&0o444>>2 | 0o200
	return d
}
