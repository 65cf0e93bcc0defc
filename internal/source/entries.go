package source

import (
	"errors"
	"io"
)

// EachEntry is ReadDir for a folder of millions of names, of which it holds only a few at a time.
func (f *Folder) EachEntry(p string, do func(Entry)) error {
	dir, err := f.openDir(p)
	if err != nil {
		return err
	}
	defer dir.Close()
	for {
		found, err := dir.ReadDir(1024)
		for _, e := range found {
			do(Entry{e.Name(), e.Type()})
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
