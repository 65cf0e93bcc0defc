package archive

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

var errDiffers = errors.New("a different file is already there, and is not overwritten")

// holds reports whether the file at p is exactly the size bytes of r.
func holds(s source.Source, p string, r io.ReaderAt, size int64) (bool, error) {
	if info, err := s.Stat(p); err != nil || !info.Mode.IsRegular() || info.Size != size {
		return false, err
	}
	f, err := s.Open(p)
	if err != nil {
		return false, err
	}
	defer f.Close()
	return source.Equal(f, r, size)
}

// An archived is an MXF file's directory in an archive.
type archived struct {
	from   source.Source
	dir    string
	header []byte        // nil if it has none
	media  string        // the path of the file itself, or ""
	docs   []document.ID // the other editable documents, in order
	shown  []document.ID // the read-only ones
	frames []document.ID // those of the first track, which come first
	framed string        // the folder that has these
}

// isArchived tells the directory of an MXF file from a plain folder with such a name.
func isArchived(s source.Source, dir string) bool {
	entries, _ := s.ReadDir(dir)
	return slices.ContainsFunc(entries, func(e source.Entry) bool {
		id := document.Parse("", e.Name)
		return id.HoldsEditable() || id == document.Faults
	})
}

func isFirstTrack(id document.ID) bool { return id == document.Frames.Child(id.Number()) }

func (a *archived) pathOf(id document.ID) string {
	if isFirstTrack(id) {
		return source.Join(a.framed, document.FrameName(id.Number()))
	}
	return source.Join(a.dir, id.String())
}

func (a *archived) read(id document.ID) ([]byte, error) { return source.ReadFile(a.from, a.pathOf(id)) }

func survey(from source.Source, dir string) (*archived, error) {
	a := &archived{from: from, dir: dir, framed: source.Join(dir, document.Frames.String())}
	entries, err := from.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		switch id, bare := document.Parse("", e.Name), document.Parse("", document.Frames.String()+"/"+e.Name); {
		case id == document.Header:
			a.header, err = a.read(id)
		case id.IsEditable():
			a.docs = append(a.docs, id)
		case id.IsDir() && e.Type.IsDir():
			err = a.surveyDocuments(e.Name)
		case id != document.ID{} && !id.IsDir():
			a.shown = append(a.shown, id)
		case e.Type.IsRegular() && mxffile.HasName(e.Name):
			a.media = source.Join(dir, e.Name)
		case dir == "." && bare.IsEditable(): // a bare folder of frames
			a.framed, a.docs = ".", append(a.docs, bare)
		}
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(a.docs, document.Order)
	slices.SortFunc(a.shown, func(x, y document.ID) int { return strings.Compare(x.String(), y.String()) })
	a.frames = a.docs
	if n := slices.IndexFunc(a.docs, func(id document.ID) bool { return !isFirstTrack(id) }); n >= 0 {
		a.frames = a.docs[:n]
	}
	return a, nil
}

func (a *archived) surveyDocuments(name string) error {
	entries, err := a.from.ReadDir(source.Join(a.dir, name))
	for _, e := range entries {
		p := name + "/" + e.Name
		switch id := document.Parse("", p); {
		case id.IsEditable():
			a.docs = append(a.docs, id)
		case id.IsDir() && e.Type.IsDir():
			err = errors.Join(err, a.surveyDocuments(p))
		case id != document.ID{} && !id.IsDir():
			a.shown = append(a.shown, id)
		case document.Stray(p) != "":
			return fmt.Errorf("%s: %s", p, document.Stray(p))
		}
	}
	return err
}

// fileInfo returns the attributes that the file had, going by its documents, which follow it.
func (a *archived) fileInfo() (source.Info, error) {
	info, err := a.from.Stat(a.dir)
	info.Mode &= 0o666
	if header, err := a.from.Stat(a.pathOf(document.Header)); err == nil && !source.Exists(a.from, a.pathOf(document.Faults)) {
		info.Mode = header.Mode.Perm()
	}
	if media, err := a.from.Stat(path.Clean(a.media)); err == nil && a.media != "" {
		info.MTime = media.MTime
	}
	return info, err
}

func (a *archived) mediaName() string { return path.Base(a.media) }

// own returns a tree of the archived file itself.
func (a *archived) own(settings document.Settings) (*tree.Tree, error) {
	settings.Lists, settings.Media = "", false
	return tree.New(source.Sub(a.from, a.dir), a.mediaName(), tree.Options{Options: mxffile.Options{Settings: settings}})
}
