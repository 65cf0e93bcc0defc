package tree

import (
	"io/fs"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Attr is what stat says of an entry.
type Attr struct {
	Mode                fs.FileMode
	Size                int64
	Inode               uint64
	UID, GID, Links     uint32
	MTime, ATime, CTime time.Time

	// Real is the inode of the file that backs the entry, and zero for a document.
	// When it changes, the path names another file.
	Real  uint64
	Class Class
	Epoch uint64 // of a LongTrack; see Tree.Epoch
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

// Caller is the process on whose behalf an operation runs. The zero value is an editor run by this process's user.
type Caller struct {
	PID      uint32
	UID, GID uint32
	// Program returns the process's name. It may be nil, and is called only where the name matters.
	Program func() string
}

func (c Caller) program() string {
	if c.Program == nil {
		return ""
	}
	return c.Program()
}

// Restores reports whether the caller brings a whole archive back, stale copies
// of derived documents included. Those are dropped quietly, where an editor's save of one is refused.
func (c Caller) Restores() bool {
	program := c.program()
	return program == "rsync" || program == importer
}

// copies reports whether the caller is a program that copies whole folders.
func (c Caller) copies() bool {
	return slices.Contains([]string{"cp", "mv", "tar", "rsync", "unzip"}, c.program())
}

const importer = "mxffs import"

// sysInfo is the part of a file's status that systems give in their own ways.
type sysInfo struct {
	device, inode   uint64
	uid, gid, links uint32
	atime, ctime    time.Time
}

// top is what is known of the source folder from outside.
type top struct {
	device uint64
	fuse   bool // it is itself a FUSE mount
	// reach is the permission bits that mean something, given who can get through the folders above.
	reach fs.FileMode
}

func versionOf(info fs.FileInfo) source.Version {
	sys := sysOf(info)
	return source.Version{
		Size: info.Size(), MTime: info.ModTime().UnixNano(), CTime: sys.ctime.UnixNano(), Inode: sys.inode,
		Access: [4]uint32{uint32(info.Mode()), sys.uid, sys.gid, sys.links},
	}
}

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

// realAttr describes the real file at p.
func (t *Tree) realAttr(p string, info fs.FileInfo) Attr {
	sys := sysOf(info)
	a := Attr{
		Mode: info.Mode(), Size: info.Size(), Inode: sys.inode, Real: sys.inode, UID: sys.uid, GID: sys.gid, Links: sys.links,
		MTime: info.ModTime(), ATime: sys.atime, CTime: sys.ctime,
	}
	if sys.device != t.top.device { // another file system mounted inside the source
		a.Inode = (sys.inode^sys.device*0x9e3779b97f4a7c15)&(synthetic-1) | synthetic<<1
	}
	if a.Mode.IsDir() {
		a.Links = min(a.Links, 1) // MXF files count as subdirectories here, and 1 says "unknown"
	}
	if t.Shared && a.Mode&fs.ModeSymlink == 0 {
		// An access list may shut out people whom the mode lets in.
		if hasAccessList(t.dir + "/" + p) {
			a.Mode &^= 0o077
		}
		if p == "." {
			a.Mode &= t.top.reach | ^fs.ModePerm
		}
	}
	return a
}

// derived returns the attributes of something at p that is made from the file that a describes.
func (a Attr) derived(p string, size int64, mtime time.Time, writable bool) Attr {
	mode := a.Mode & 0o444
	if writable {
		mode = a.Mode & 0o666
	}
	return Attr{Mode: mode, Size: size, Inode: inodeOf(p), UID: a.UID, GID: a.GID, Links: 1, MTime: mtime, ATime: mtime, CTime: mtime, Class: Document}
}

// asDir returns the attributes of a directory that shows the file that a
// describes: whoever can read the file can enter it. Its owner can always
// write to it, so that a copy can be updated.
func (a Attr) asDir(p string) Attr {
	d := a.derived(p, 0, a.MTime, true)
	d.Mode |= fs.ModeDir | d.Mode&0o444>>2 | 0o200
	return d
}
