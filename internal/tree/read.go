package tree

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// longTrack is the number of frames from which caching them is worth a watch on their file.
const longTrack = 256

// Stat describes an entry. It follows no symbolic link, and reads no media.
func (t *Tree) Stat(p string) (Attr, error) {
	// An MXF file's own directory follows from its status alone.
	if base := path.Base(p); mxffile.HasName(base) && !strings.Contains(strings.ToLower(p[:len(p)-len(base)]), ".mxf/") && t.Only == "" {
		if info, err := t.Source.Stat(p); err == nil && t.Files.Shows(p, info) {
			return directory(p, t.RealAttr(p, info).Info), nil
		}
	}
	return t.StatAt(t.Find(p))
}

// StatAt is Stat for a path that has been resolved.
func (t *Tree) StatAt(at Target) (Attr, error) {
	switch {
	case at.Reserved:
		return Attr{}, fs.ErrNotExist
	case at.File == nil:
		return t.statReal(at.Path)
	}
	s, err := at.File.Stat(at.ID)
	if err != nil {
		return Attr{}, err
	}
	if at.ID.IsDir() {
		a := directory(at.Path, s.File)
		if s.Frames >= longTrack {
			a.Class, a.Epoch = LongTrack, s.Epoch
		}
		return a, nil
	}
	a := attrOf(at.Path, s)
	if at.ID.IsNumerous() {
		a.Class, a.Epoch, a.Inode = Frame, s.Epoch, frameInode(path.Dir(at.Path), at.ID.Number())
	}
	return a, nil
}

func attrOf(p string, s mxffile.Stat) Attr {
	a := Derived(p, s.File, s.Size, s.Time, s.Writable)
	a.setStamp(s.Stamp())
	if a.Costly = s.Origin == document.Sealed; s.Origin == document.Whole {
		a.Real, a.Class = s.File.Inode, Media
	}
	return a
}

func (t *Tree) statReal(p string) (Attr, error) {
	info, err := t.Source.Stat(p)
	if f, ok := t.Catalog.Waiting(p); ok {
		if err != nil {
			info, err = t.Source.Stat(path.Dir(p))
		}
		a := Derived(p, t.RealAttr(p, info).Info, int64(len(f.Data)), f.MTime, true)
		a.setStamp(mxffile.Stamp(document.Checksum(f.Data) | 1))
		return a, err
	}
	switch {
	case err == nil:
		return t.RealAttr(p, info), nil
	case errors.Is(err, fs.ErrNotExist) && t.Lists.Shows(p):
		s, err := t.Lists.Stat(p)
		return attrOf(p, s), err
	}
	return Attr{}, err
}

// Read returns a whole document or a small real file, for somebody who may base a save on it. The caller does not change the text.
func (t *Tree) Read(at Target) ([]byte, error) {
	switch {
	case at.Reserved:
		return nil, fs.ErrNotExist
	case at.File != nil:
		return at.File.Read(at.ID)
	}
	text, err := t.Catalog.ReadFile(at.Path)
	if errors.Is(err, fs.ErrNotExist) && t.Lists.Shows(at.Path) {
		return t.Lists.Read(at.Path)
	}
	return text, err
}

// ReadFile is Read for a path, by a caller that takes in the text.
func (t *Tree) ReadFile(p string) ([]byte, error) {
	at := t.Find(p)
	text, err := t.Read(at)
	if at.File != nil && err == nil {
		at.File.Seen(at.ID, text)
	}
	return text, err
}

// Open opens any file of the tree for reading.
func (t *Tree) Open(at Target) (source.File, error) {
	if at.ID == document.Media {
		return at.File.OpenMedia()
	}
	if _, waits := t.Catalog.Waiting(at.Path); at.File == nil && !at.Reserved && !waits {
		if f, err := t.Source.Open(at.Path); !errors.Is(err, fs.ErrNotExist) {
			return f, err
		}
	}
	text, err := t.Read(at)
	if at.File != nil && errors.Is(err, source.ErrTooLarge) {
		return OpenInPlace(at)
	}
	return inMemory{bytes.NewReader(text)}, err
}

type inMemory struct{ *bytes.Reader }

func (m inMemory) Info() (source.Info, error) { return source.Info{Size: m.Size()}, nil }
func (inMemory) Close() error                 { return nil }

// ReadStamped reads from a file that the tree makes, and fails with report.ErrStale unless that has the stamp. Its end is no error.
func (t *Tree) ReadStamped(p string, stamp mxffile.Stamp, into []byte, offset int64) (int, error) {
	at := t.Find(p)
	if at.File != nil {
		return at.File.ReadAt(at.ID, stamp, into, offset)
	}
	text, err := t.Read(at)
	if err != nil {
		return 0, err
	}
	if a, err := t.StatAt(at); err != nil || a.Stamp() != stamp {
		return 0, report.ErrStale
	}
	return copy(into, text[min(offset, int64(len(text))):]), nil
}

// Doubt has the next use of anything look at the source, however recently that was last done.
func (t *Tree) Doubt() {
	for _, f := range t.Files.Under(".") {
		f.Doubt()
	}
	t.Catalog.Reset()
}

// Copy writes the file at p to w, and returns how many bytes that was.
func (t *Tree) Copy(w io.Writer, p string) (int64, error) {
	f, err := t.Open(t.Find(p))
	if err != nil {
		return 0, err
	}
	defer f.Close()
	if local := source.Local(f); local != nil {
		return io.Copy(w, local) // so that the kernel copies
	}
	info, err := f.Info()
	if err != nil {
		return 0, err
	}
	return io.Copy(w, io.NewSectionReader(f, 0, info.Size))
}
