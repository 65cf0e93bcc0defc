package document

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/rules"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// Settings say how documents are shown and judged.
type Settings struct {
	Dictionary *regxml.Dictionary // nil for the built-in one
	Lists      delivery.Flavor
	Media      bool // list the file itself in its directory
	All        bool // list what takes a pass over the media, too
	NoStamp    bool
}

func (s *Settings) dictionary() *regxml.Dictionary {
	if s.Dictionary != nil {
		return s.Dictionary
	}
	return regxml.Builtin()
}

// LoadDictionary does now what the first use of header metadata would otherwise wait for.
func (s *Settings) LoadDictionary() { s.dictionary() }

// Track returns what lists say of a file of that size with the header metadata h, but for its path and hash.
func (s *Settings) Track(h *mxf.Header, size int64) (track delivery.Track, err error) {
	if track = (delivery.Track{Size: size, Facts: structural.Describe(h)}); track.Facts.Descriptor != nil {
		track.Descriptor, err = s.dictionary().MarshalFragment(h, track.Facts.Descriptor)
	}
	return track, err
}

// File is an MXF file as documents: what is stored, under what is pending. It is not safe for concurrent use.
type File struct {
	*Settings
	Name    string
	Stored  *parsed.File
	Pending *Pending // nil if nothing is

	made  made
	roots map[uint8]isxd.Root // of each track's stored frames, once known
}

// made holds the documents that were made from one state of the file.
type made struct {
	header    *mxf.Header
	faults    int
	pending   *Pending // and its revision, for the composite documents
	revision  int
	documents map[ID]*Content // nil for one that does not apply
	lists     *ownLists
	resources []resource
}

// Header returns the header metadata with what is pending, or nil.
func (f *File) Header() *mxf.Header {
	if f.Pending != nil && f.Pending.Header != nil {
		return f.Pending.Header
	}
	return f.Stored.Header
}

// IsNew reports whether there is no file yet, only pending documents.
func (f *File) IsNew() bool { return f.Pending != nil && f.Pending.New }

// Find returns a document with what is pending. The error is fs.ErrNotExist if the file lacks it.
func (f *File) Find(id ID) (Content, error) {
	if id.kind == nil || id.at.dir {
		return Content{}, fs.ErrNotExist
	}
	// A new file's saved header.xml is kept for the day that the file itself arrives, and is not what is shown.
	if e, ok := f.Pending.Entry(id); ok && id != Header {
		if e.Removed {
			return Content{}, fs.ErrNotExist
		}
		return f.Pending.Content(e), nil
	}
	if id == Faults && f.All { // it tells of all that would be listed
		for _, k := range kinds {
			f.costly(k)
		}
	}
	return id.kind.read(f, id.at)
}

// FindStored returns a document as the file itself has it.
func (f *File) FindStored(id ID) (Content, error) { return id.kind.read(f, id.at) }

// Text returns a document's bytes.
func (f *File) Text(id ID) ([]byte, error) {
	c, err := f.Find(id)
	if err != nil {
		return nil, err
	}
	return c.Bytes()
}

// Has reports whether the file has a document or directory.
func (f *File) Has(id ID) bool {
	if id.at.dir {
		return id == Top || id.kind.(nested).has(f, id.at)
	}
	_, err := f.Find(id)
	return err == nil
}

// Listing is what a directory holds.
type Listing struct {
	Numbers []uint32 // of frames; see ID.Child
	Others  []ID
}

// List returns what a directory of the file holds.
func (f *File) List(dir ID) (l Listing) {
	if dir == Top {
		for _, k := range kinds {
			for _, at := range k.top(f) {
				if id := (ID{k, at}); f.Has(id) {
					l.Others = append(l.Others, id)
				}
			}
			if f.All {
				l.Others = append(l.Others, f.costly(k)...)
			}
		}
		return l
	}
	if k, ok := dir.kind.(numerous); ok {
		l.Numbers = k.numbers(f, dir.at)
	}
	for _, at := range dir.kind.(nested).list(f, dir.at) {
		l.Others = append(l.Others, ID{dir.kind, at})
	}
	return l
}

// costly returns those of a kind's unlisted entries that can be shown, which takes their pass over the media.
func (f *File) costly(k kind) []ID {
	return slices.DeleteFunc(f.unlisted(k), func(id ID) bool { return !f.Has(id) })
}

func (f *File) unlisted(k kind) (ids []ID) {
	if c, ok := k.(costly); ok {
		for _, at := range c.unlisted(f) {
			ids = append(ids, ID{k, at})
		}
	}
	return ids
}

// render returns a document that is made on demand. make returns nil if it does not apply.
func (f *File) render(id ID, make func() ([]byte, error)) (Content, error) {
	f.renew()
	c, known := f.made.documents[id]
	if !known {
		data, err := make()
		if err != nil {
			f.Stored.Fault(&mxf.FormatError{Message: "cannot show " + id.String() + ": " + err.Error()})
		} else if data != nil {
			c = new(inMemory(data))
		}
		// A long file may hold hundreds of differing copies of its header.
		if f.renew(); id.at == (place{}) || len(f.made.documents) < 32 {
			f.made.documents[id] = c
		}
	}
	if c == nil {
		return Content{}, fs.ErrNotExist
	}
	return *c, nil
}

// renew forgets the made documents that are out of date.
func (f *File) renew() {
	if f.made.documents == nil || f.made.header != f.Header() {
		f.made = made{header: f.Header(), documents: map[ID]*Content{}}
	}
	if n := len(f.Stored.Faults()); n != f.made.faults {
		f.made.faults = n
		delete(f.made.documents, Info)
		delete(f.made.documents, Faults)
	}
	if revision := f.Pending.revised(); f.made.pending != f.Pending || f.made.revision != revision {
		f.made.pending, f.made.revision = f.Pending, revision
		for id := range f.made.documents {
			if id.IsComposite() {
				delete(f.made.documents, id)
				if f.Stored.Regain(id.String()) {
					delete(f.made.documents, Info)
					delete(f.made.documents, Faults)
				}
			}
		}
	}
}

// described returns the header metadata of a file that exists and has some, or nil.
func (f *File) described() *mxf.Header {
	if f.IsNew() {
		return nil
	}
	return f.Header()
}

// Track returns what lists say of the file if it has the header metadata h.
func (f *File) Track(h *mxf.Header, hash delivery.Hash) (delivery.Track, error) {
	if h == nil {
		return delivery.Track{}, errors.Join(f.Stored.Faults()...)
	}
	track, err := f.Settings.Track(h, f.Stored.Size)
	track.Path, track.Hash = f.Name, hash
	return track, err
}

// Editable returns why the file cannot be changed, or nil.
func (f *File) Editable() error {
	if f.IsNew() {
		return nil
	}
	if f.Stored.Layout(); len(f.Stored.Faults()) > 0 {
		return fmt.Errorf("the file is cut, damaged or still being written, so it is read-only: %w", f.Stored.Faults()[0])
	}
	return nil
}

// Save is a text that is to take a document's place.
type Save struct {
	Text, Old []byte // Old is nil for a new document
	Past      Past
	// Archived tells that the text comes from an archive, which may be of any age.
	Archived bool
	// Unjudged tells that it is what an archived file had, faults and all.
	Unjudged bool
}

// Verdict is what a good save changes. The zero Verdict changes nothing.
type Verdict struct {
	Header *mxf.Header // the new header metadata, not yet stamped
	Text   []byte      // a document, as it is to be stored
	// Of is that document, where it may be another than the one saved. With a Header, both go into the file together.
	Of       ID
	Parts    []Part // of a composite document; they go into the file together
	Warnings []rules.Finding
	// Unstored tells of something in the text that means nothing to the file, so that only a kept copy has it.
	Unstored string
}

// Judge returns what a save would change, or why it is refused.
func (f *File) Judge(id ID, s Save) (Verdict, error) {
	if !id.IsEditable() {
		return Verdict{}, report.ErrDerived
	}
	return id.kind.(editable).judge(f, id.at, s)
}

// storing returns the verdict on a text that has been admitted.
func (s Save) storing(text []byte, err error) (Verdict, error) {
	if err != nil || s.Old != nil && string(text) == string(s.Old) {
		return Verdict{}, err
	}
	return Verdict{Text: text}, nil
}

// asRuled returns the file as the rules see it, with what is pending.
func (f *File) asRuled() (rules.File, error) {
	ruled, err := rules.FileOf(f.Stored)
	ruled.Header, ruled.Streams = f.Header(), append(ruled.Streams, f.Pending.overlay(Statics, nil)...)
	ruled.Resources = resources{}.pending(f)
	if e, pending := f.Pending.Entry(timedText); pending && err == nil {
		ruled.Subtitles, err = f.Pending.Text(e)
	}
	return ruled, err
}

// NeedsRebuild reports whether header metadata cannot be written without documents that are pending, or yet to be saved.
func (f *File) NeedsRebuild(h *mxf.Header) bool {
	_, pending := f.Pending.Entry(timedText)
	return f.NeedsFrames(h) || pending && f.Pending.Header != nil
}

// MayRemove reports whether the file can do without a document.
func (f *File) MayRemove(id ID) bool {
	k, ok := id.kind.(removable)
	return ok && !id.at.dir && k.mayRemove(f, id.at)
}

func (f *File) stream(id uint32) (c Content, err error) {
	for _, k := range f.Stored.Layout().Streams[id] {
		c.spans = append(c.spans, mxf.Span{From: f.Stored.Bytes, Offset: k.Value, Length: k.Length})
	}
	if c.spans == nil {
		return c, fs.ErrNotExist
	}
	return c, nil
}
