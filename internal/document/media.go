package document

import (
	"errors"
	"io/fs"
)

// media is the MXF file itself, under its own name. It always opens by name, and is listed on request.
type media struct{}

func (media) parse(file, path string) (place, bool) { return place{}, path == file }
func (media) path(file string, _ place) string      { return file }

func (media) top(f *File) []place {
	if !f.Media {
		return nil
	}
	return []place{{}}
}

func (media) read(f *File, _ place) (Content, error) {
	if f.IsNew() {
		return Content{}, fs.ErrNotExist
	}
	if f.Stored.Bytes == nil {
		return spanning(Whole, unreadable{errors.Join(f.Stored.Faults()...)}, 0, f.Stored.Size), nil
	}
	return spanning(Whole, f.Stored.Bytes, 0, f.Stored.Size), nil
}

// unreadable stands for a file that cannot be opened, and still has its name and size.
type unreadable struct{ why error }

func (u unreadable) ReadAt([]byte, int64) (int, error) { return 0, u.why }
