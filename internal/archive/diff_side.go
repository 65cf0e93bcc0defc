package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/source"
)

// ErrNoFile reports a folder where an MXF file is wanted.
var ErrNoFile = errors.New("a folder, not an MXF file")

// A side is one of the two things that a diff compares.
type side struct {
	name string
	documents
}

// documents are those of one MXF file, wherever they are.
type documents interface {
	list(dir document.ID) (document.Listing, error)
	// Text fails with fs.ErrNotExist for a document that is not there.
	Text(document.ID) ([]byte, error)
	// copy is Text for a document of any size.
	copy(to io.Writer, id document.ID) error
	// omits reports whether a document or a directory is not there, although the file may well have it.
	omits(document.ID) bool
	// unread returns why some of what was asked for may have been left out, or nil.
	unread() error
}

func (s side) fault() error {
	if err := s.unread(); err != nil {
		return fmt.Errorf("%s: not all of it can be read: %w", s.name, err)
	}
	return nil
}

// loss returns why a document of a file that is otherwise sound was left out, or nil.
func (s side) loss() error {
	if f, ok := s.documents.(inFile); ok && len(f.Stored.Losses()) > 0 {
		lost := f.Stored.Losses()[0]
		return fmt.Errorf("%s/%s cannot be read: %w", s.name, lost.Document, lost.Why)
	}
	return nil
}

// open returns the side for a file or a directory, and what to close after it.
func (d *Diff) open(n Named) (side, io.Closer, error) {
	if n.In != nil {
		return d.openFile(n.In, n.Local, n.Name)
	}
	folder, only, err := source.Locate(n.Local)
	if err != nil {
		return side{}, nil, err
	}
	if only == "" {
		if !isArchived(folder, ".") {
			folder.Close()
			return side{}, nil, fmt.Errorf("%s is %w", n.Name, ErrNoFile)
		}
		info, _ := source.ReadFile(folder, document.Info.String()) // a damaged file has none
		return side{n.Name, inFolder{folder, filepath.Base(n.Local), document.InventoryIn(info)}}, folder, nil
	}
	defer folder.Close()
	return d.openFile(folder, only, n.Name)
}

func (d *Diff) openFile(in source.Source, p, name string) (side, io.Closer, error) {
	file, info, err := source.FS{Source: in, Dir: "."}.OpenFile(p)
	if err != nil {
		return side{}, nil, err
	}
	s := d.parse(name, history.Content{From: file, Size: info.Size})
	if s.documents.(inFile).Stored.MXF == nil {
		file.Close()
		return side{}, nil, fmt.Errorf("%s: %w", name, s.unread())
	}
	return s, file, nil
}

func (d *Diff) parse(name string, c history.Content) side {
	if c.From == nil {
		return side{name, nowhere{}}
	}
	return side{name, inFile{&document.File{Settings: &d.Settings, Name: path.Base(name), Stored: parsed.Open(c.From, c.Size)}}}
}

// inFile is the documents that an MXF file holds.
type inFile struct{ *document.File }

func (f inFile) list(dir document.ID) (document.Listing, error) {
	if !f.Has(dir) {
		return document.Listing{}, nil
	}
	return f.List(dir), nil
}

func (f inFile) copy(to io.Writer, id document.ID) error {
	c, err := f.Find(id)
	if err == nil {
		_, err = io.CopyBuffer(to, io.NewSectionReader(&c, 0, c.Size()), make([]byte, source.Step))
	}
	return err
}

func (inFile) omits(document.ID) bool { return false }

func (f inFile) unread() error {
	if faults := f.Stored.Faults(); len(faults) > 0 {
		return faults[0]
	}
	return nil
}

// inFolder is the documents in an MXF file's directory, in an archive or a mount.
type inFolder struct {
	*source.Folder
	file      string
	inventory document.Inventory
}

func (f inFolder) list(dir document.ID) (l document.Listing, err error) {
	err = f.EachEntry(dir.String(), func(e source.Entry) {
		if id := document.Parse(f.file, source.Join(dir.String(), e.Name)); id.IsNumerous() && !id.IsDir() {
			l.Numbers = append(l.Numbers, id.Number())
		} else {
			l.Others = append(l.Others, id)
		}
	})
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return l, err
}

func (f inFolder) Text(id document.ID) ([]byte, error) { return source.ReadFile(f, id.String()) }

func (f inFolder) copy(to io.Writer, id document.ID) error {
	file, info, err := source.FS{Source: f.Folder, Dir: "."}.OpenFile(id.String())
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.CopyBuffer(to, io.NewSectionReader(file, 0, info.Size), make([]byte, source.Step))
	return err
}

func (f inFolder) omits(id document.ID) bool {
	return id != document.Top && f.inventory.MayOmit(id) && !source.Exists(f, id.String())
}

func (f inFolder) unread() error {
	if source.Exists(f, document.Faults.String()) {
		return fmt.Errorf("see its %v", document.Faults)
	}
	return nil
}

// nowhere is the documents of a file that does not exist.
type nowhere struct{}

func (nowhere) list(document.ID) (document.Listing, error) { return document.Listing{}, nil }
func (nowhere) Text(document.ID) ([]byte, error)           { return nil, fs.ErrNotExist }
func (nowhere) unread() error                              { return nil }
func (nowhere) copy(io.Writer, document.ID) error          { return fs.ErrNotExist }
func (nowhere) omits(document.ID) bool                     { return false }
