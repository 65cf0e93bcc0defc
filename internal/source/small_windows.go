package source

import (
	"errors"
	"os"
)

// SmallFiles is a folder in which very many small files are read or made.
type SmallFiles struct{ dir *Folder }

// OpenSmallFiles opens the folder at p.
func (f *Folder) OpenSmallFiles(p string) (SmallFiles, error) {
	dir, err := f.root.OpenRoot(p)
	return SmallFiles{&Folder{root: dir}}, err
}

func (s SmallFiles) Close() { s.dir.Close() }

func (s SmallFiles) Read(into []byte, name string) ([]byte, error) {
	data, err := s.dir.root.ReadFile(name)
	return append(into, data...), err
}

type SmallFile = *os.File

func (s SmallFiles) Create(name string, mode os.FileMode) (SmallFile, error) {
	return s.dir.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode.Perm()|0o200)
}

func (s SmallFiles) Fill(f SmallFile, name string, data []byte, a Info) error {
	_, err := f.Write(data)
	return errors.Join(err, f.Close(), s.dir.Resemble(name, a))
}
