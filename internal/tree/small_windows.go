package tree

import (
	"errors"
	"os"
)

// A smallFiles is a folder in which very many small files are read or made.
type smallFiles struct{ dir *os.Root }

func openSmallFiles(root *os.Root, p string) (smallFiles, error) {
	dir, err := root.OpenRoot(p)
	return smallFiles{dir}, err
}

func (s smallFiles) close() { s.dir.Close() }

func (s smallFiles) read(into []byte, name string) ([]byte, error) {
	data, err := s.dir.ReadFile(name)
	return append(into, data...), err
}

type smallFile = *os.File

func (s smallFiles) create(name string, mode os.FileMode) (smallFile, error) {
	return s.dir.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode.Perm()|0o200)
}

func (s smallFiles) fill(f smallFile, name string, data []byte, a Attr) error {
	_, err := f.Write(data)
	return errors.Join(err, f.Close(), setAttrs(s.dir, name, a))
}
