package document

import "io/fs"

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
	// A file that cannot be opened still has its name and size.
	return spanning(Whole, f.Stored.Bytes, 0, f.Stored.Size), nil
}
