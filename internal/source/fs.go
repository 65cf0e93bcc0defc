package source

import (
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"
)

// FS is a folder of a source as an fs.FS. Links are followed within the source, and only regular files open.
type FS struct {
	Source Source
	Dir    string
	// Inside, if set, tells which folders stand for the file of the same name inside them.
	Inside func(name string) bool
}

// Find returns the path in the source that a name stands for, before any link is followed, and what it leads to.
func (f FS) Find(name string) (string, Info, error) {
	p := path.Join(f.Dir, name)
	if f.Inside != nil && f.Inside(path.Base(p)) {
		if info, err := f.Source.Stat(p); err == nil && info.Mode.IsDir() {
			p = path.Join(p, path.Base(p))
		}
	}
	_, info, err := Follow(f.Source, p)
	return p, info, err
}

func (f FS) Stat(name string) (fs.FileInfo, error) {
	_, info, err := f.Find(name)
	if err != nil {
		return nil, err
	}
	return fileInfo{path.Base(name), info}, nil
}

// OpenFile opens what a name leads to.
func (f FS) OpenFile(name string) (File, Info, error) {
	p, info, err := f.Find(name)
	if err == nil {
		p, info, err = Follow(f.Source, p)
	}
	if err != nil {
		return nil, info, err
	}
	if !info.Mode.IsRegular() {
		return nil, info, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	file, err := f.Source.Open(p)
	if err != nil {
		return nil, info, err
	}
	if info, err = file.Info(); err != nil {
		file.Close()
		return nil, info, err
	}
	return file, info, nil
}

func (f FS) Open(name string) (fs.File, error) {
	file, info, err := f.OpenFile(name)
	if err != nil {
		return nil, err
	}
	return stream{io.NewSectionReader(file, 0, info.Size), file, fileInfo{path.Base(name), info}}, nil
}

// ReadDir gives names and types alone.
func (f FS) ReadDir(name string) ([]fs.DirEntry, error) {
	found, err := f.Source.ReadDir(path.Join(f.Dir, name))
	slices.SortFunc(found, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	entries := make([]fs.DirEntry, len(found))
	for i, e := range found {
		entries[i] = fs.FileInfoToDirEntry(fileInfo{e.Name, Info{Mode: e.Type}})
	}
	return entries, err
}

type stream struct {
	io.Reader
	io.Closer
	info fileInfo
}

func (s stream) Stat() (fs.FileInfo, error) { return s.info, nil }

type fileInfo struct {
	name string
	info Info
}

func (i fileInfo) Name() string       { return i.name }
func (i fileInfo) Size() int64        { return i.info.Size }
func (i fileInfo) Mode() fs.FileMode  { return i.info.Mode }
func (i fileInfo) ModTime() time.Time { return i.info.MTime }
func (i fileInfo) IsDir() bool        { return i.info.Mode.IsDir() }
func (i fileInfo) Sys() any           { return nil }
