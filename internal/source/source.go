// Package source is where bytes live. It is the only package that opens users' files.
//
// A [Source] can be read, and is all that showing, exporting and checking need.
// A [Folder] is the local kind, which can be changed too; package remote has the other. Paths are
// slash-separated and relative to the source, whose own path is ".". No path leads out of it.
package source

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"
)

// Source is a tree of files that can be read. It is safe for concurrent use.
type Source interface {
	// Name returns where the source is, in a form that is the same in every run.
	Name() string
	// Stat describes an entry, and follows no link in the last place.
	Stat(p string) (Info, error)
	// ReadDir returns a folder's entries, in any order.
	ReadDir(p string) ([]Entry, error)
	// Open opens a regular file. For anything else, links included, the error is ErrNotRegular.
	Open(p string) (File, error)
	Readlink(p string) (string, error)
	Close() error
}

// Remote is a Source that takes a round trip to answer. Close ends whatever waits for it.
type Remote interface {
	Source
	// Doubt has the next use of anything ask again, however recently that was done.
	Doubt()
}

// File is a file open for reading. It is safe for concurrent use.
type File interface {
	io.ReaderAt
	io.Closer
	// Info describes the file as it is now, whatever has become of its name.
	Info() (Info, error)
}

// ErrNotRegular reports a link, a folder or a device where a file is wanted.
var ErrNotRegular = errors.New("not a regular file")

// Entry is a name in a folder.
type Entry struct {
	Name string
	Type fs.FileMode
}

// Info is what a source says of an entry.
type Info struct {
	Mode                fs.FileMode
	Size                int64
	MTime, ATime, CTime time.Time
	Device, Inode       uint64
	UID, GID, Links     uint32
	Tag                 string // names the content, where the source can: an object's ETag
}

// Version is the part of an Info that changes with the file. The cache stores it.
type Version struct {
	Size  int64  `json:"size"`
	MTime int64  `json:"mtime"`
	CTime int64  `json:"ctime"`
	Inode uint64 `json:"inode"`
	// Access is the mode, owner, group and link count. A change of these explains a change of CTime.
	Access [4]uint32 `json:"access"`
	Tag    string    `json:"tag,omitempty"`
}

// Version returns the state of the file that i describes.
func (i Info) Version() Version {
	return Version{i.Size, i.MTime.UnixNano(), i.CTime.UnixNano(), i.Inode, [4]uint32{uint32(i.Mode), i.UID, i.GID, i.Links}, i.Tag}
}

// SameContent reports whether nothing suggests that the file's bytes differ between the two.
// A new inode number alone does not: remote storage makes them up as it goes.
func (v Version) SameContent(w Version) bool {
	return v.Size == w.Size && v.Tag == w.Tag && v.MTime == w.MTime && (v.CTime == w.CTime || v.Inode == w.Inode && v.Access != w.Access)
}

// VersionOf returns the state of the entry at p, or zero if there is none.
func VersionOf(s Source, p string) Version {
	info, err := s.Stat(p)
	if err != nil {
		return Version{}
	}
	return info.Version()
}

// Exists reports whether there is an entry at p.
func Exists(s Source, p string) bool {
	_, err := s.Stat(p)
	return err == nil
}

// Join returns the path of a name in a folder. Both have to be clean already.
func Join(dir, name string) string {
	if dir == "." {
		return name
	}
	return dir + "/" + name
}

// Under reports whether p is dir or lies in it.
func Under(dir, p string) bool {
	return dir == "." || p == dir || len(p) > len(dir) && p[len(dir)] == '/' && p[:len(dir)] == dir
}

// Follow returns the entry that p leads to through links. One that leaves the source leads nowhere.
func Follow(s Source, p string) (string, Info, error) {
	info, err := s.Stat(p)
	if err != nil || info.Mode&fs.ModeSymlink == 0 {
		return p, info, err
	}
	// A link's ".." starts from where the link really is, so the folders above it are resolved too.
	const maxLinks = 8
	nowhere := &fs.PathError{Op: "open", Path: p, Err: fs.ErrNotExist}
	at, links := ".", 0
	for rest := strings.Split(p, "/"); len(rest) > 0; {
		next := path.Join(at, rest[0])
		if next == ".." {
			return p, Info{}, nowhere
		}
		if info, err = s.Stat(next); err != nil {
			return p, Info{}, nowhere
		}
		if rest = rest[1:]; info.Mode&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		to, err := s.Readlink(next)
		if links++; err != nil || path.IsAbs(to) || links > maxLinks {
			return p, Info{}, nowhere
		}
		rest = append(strings.Split(to, "/"), rest...)
	}
	return at, info, nil
}

// MaxInMemory bounds a file that is held in memory as a whole.
const MaxInMemory = 256 << 20

// ErrTooLarge reports a file of more than MaxInMemory bytes where it would have to be held as a whole.
var ErrTooLarge = errors.New("too large for a document")

// ReadFile returns all of a small regular file.
func ReadFile(s Source, p string) ([]byte, error) {
	f, err := s.Open(p)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Info()
	if err != nil {
		return nil, err
	}
	if info.Size > MaxInMemory {
		return nil, ErrTooLarge
	}
	data := make([]byte, info.Size)
	_, err = io.ReadFull(io.NewSectionReader(f, 0, info.Size), data)
	return data, err
}

// ReadUpTo is ReadAt for which the end of the file is no error.
func ReadUpTo(r io.ReaderAt, p []byte, offset int64) (int, error) {
	n, err := r.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

// Local returns the descriptor behind a reader, so that the kernel can copy from it, or nil.
func Local(r io.ReaderAt) *os.File {
	switch f := r.(type) {
	case *os.File:
		return f
	case localFile:
		return f.File
	case interface{ Unwrap() File }:
		return Local(f.Unwrap())
	}
	return nil
}
