package archive

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Diff writes how documents differ, as a unified diff.
type Diff struct {
	Settings document.Settings
	Out      io.Writer
	// Printable makes a name fit to be written.
	Printable func(string) string

	shown int // documents, so far
}

// Outcome is what a comparison of two files found.
type Outcome int

const (
	// NoDifference tells that the documents are the same, and that nothing shows the files to differ.
	NoDifference Outcome = iota
	// BytesDiffer tells that the documents are the same, and the files are not.
	BytesDiffer
	// DocumentsDiffer tells that a diff was written.
	DocumentsDiffer
)

// Named is an MXF file, or its directory in an archive or a mount, and what the diff calls it.
type Named struct {
	Local, Name string
	In          source.Source // if not nil, Local is a file in this
}

// Files compares two MXF files. It only samples their media.
func (d *Diff) Files(a, b Named) (Outcome, error) {
	var sides [2]side
	for i, file := range []Named{a, b} {
		s, closer, err := d.open(file)
		if err != nil {
			return NoDifference, err
		}
		defer closer.Close()
		sides[i] = s
	}
	before := d.shown
	if err := errors.Join(d.directory(sides, document.Top), sides[0].fault(), sides[1].fault(), sides[0].loss(), sides[1].loss()); err != nil || d.shown > before {
		return DocumentsDiffer, err
	}
	var sums [2][]byte
	for i, s := range sides {
		f, isFile := s.documents.(inFile)
		if !isFile {
			return NoDifference, nil
		}
		var err error
		if sums[i], err = journal.Fingerprint(f.Stored.Bytes, f.Stored.Size); err != nil {
			return NoDifference, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if !bytes.Equal(sums[0], sums[1]) {
		return BytesDiffer, nil
	}
	return NoDifference, nil
}

// Change shows what a change did to one file, which now has the given name.
func (d *Diff) Change(s history.Side, name string) error {
	if s.From != "" {
		// The recorded paths may be from before a move of the whole folder.
		rel, _ := filepath.Rel(filepath.Dir(s.To), s.From) // both are absolute
		from, to := path.Join(path.Dir(name), filepath.ToSlash(rel)), path.Join(path.Dir(name), filepath.Base(s.To))
		if err := d.line("rename from %s\nrename to %s\n", from, to); err != nil {
			return err
		}
	}
	if s.Err != nil {
		return s.Err
	}
	names, before := [2]string{"a/" + name, "b/" + name}, d.shown
	contents := [2]history.Content{s.Before, s.After}
	if s.IsMXF {
		sides := [2]side{d.parse(names[0], s.Before), d.parse(names[1], s.After)}
		if err := errors.Join(d.unlisted(sides, s.Documents), d.directory(sides, document.Top), sides[0].fault(), sides[1].fault()); err != nil || d.shown > before || s.Before.From == nil && s.After.From == nil {
			return err
		}
		return d.line("Files %s and %s have the same documents\n", names[0], names[1])
	}
	var texts [2][]byte
	for i, c := range contents {
		if c.Size > source.MaxInMemory {
			return d.line(binaryDiffer, names[0], names[1])
		}
		if c.From != nil {
			texts[i] = make([]byte, c.Size)
			if _, err := io.ReadFull(io.NewSectionReader(c.From, 0, c.Size), texts[i]); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return d.texts(names, texts)
}

// unlisted compares the composite documents that a change was made through, although they take a pass over the frames.
func (d *Diff) unlisted(sides [2]side, saved []string) (err error) {
	for _, name := range saved {
		if id := document.Parse("", name); id.IsComposite() && !d.Settings.All {
			err = errors.Join(err, d.document(sides, id))
		}
	}
	return err
}

// directory compares all that is in a directory on either side.
func (d *Diff) directory(sides [2]side, dir document.ID) error {
	if sides[0].omits(dir) || sides[1].omits(dir) {
		return nil
	}
	var lists [2]document.Listing
	for i, s := range sides {
		var err error
		if lists[i], err = s.list(dir); err != nil {
			return fmt.Errorf("%s: %w", path.Join(s.name, dir.String()), err)
		}
	}
	numbers := slices.Concat(lists[0].Numbers, lists[1].Numbers)
	slices.Sort(numbers)
	for _, n := range slices.Compact(numbers) {
		if err := d.document(sides, dir.Child(n)); err != nil {
			return err
		}
	}
	others := slices.DeleteFunc(slices.Concat(lists[0].Others, lists[1].Others), document.ID.IsDerived)
	slices.SortFunc(others, func(a, b document.ID) int {
		return cmp.Or(cmp.Compare(depth(a), depth(b)), strings.Compare(a.String(), b.String()))
	})
	for _, id := range slices.Compact(others) {
		compare := d.document
		if id.IsDir() {
			compare = d.directory
		}
		if err := compare(sides, id); err != nil {
			return err
		}
	}
	return nil
}

// depth sorts directories last, so that the header is not buried under frames.
func depth(id document.ID) int {
	if id.IsDir() {
		return 1
	}
	return 0
}

func (d *Diff) document(sides [2]side, id document.ID) error {
	var names [2]string
	var texts [2][]byte
	for i, s := range sides {
		names[i] = s.name + "/" + id.String()
	}
	for i, s := range sides {
		var err error
		switch texts[i], err = s.Text(id); {
		case errors.Is(err, fs.ErrNotExist) && s.omits(id):
			return nil
		case errors.Is(err, fs.ErrNotExist):
			texts[i] = nil
		case errors.Is(err, source.ErrTooLarge):
			return d.large(sides, names, id)
		case err != nil:
			return fmt.Errorf("%s: %w", names[i], err)
		}
	}
	return d.texts(names, texts)
}

// large compares a document that is too large for a diff.
func (d *Diff) large(sides [2]side, names [2]string, id document.ID) error {
	var sums [2][]byte
	for i, s := range sides {
		digest := sha256.New()
		if err := s.copy(digest, id); err == nil {
			sums[i] = digest.Sum(nil)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s: %w", names[i], err)
		} else if s.omits(id) {
			return nil
		}
	}
	if bytes.Equal(sums[0], sums[1]) {
		return nil
	}
	d.shown++
	return d.line(binaryDiffer, names[0], names[1])
}

const binaryDiffer = "Binary files %s and %s differ\n"

// texts compares two texts, of which a nil one is absent.
func (d *Diff) texts(names [2]string, texts [2][]byte) error {
	if bytes.Equal(texts[0], texts[1]) && (texts[0] == nil) == (texts[1] == nil) {
		return nil
	}
	d.shown++
	isEmpty := len(texts[0])+len(texts[1]) == 0
	for i, text := range texts {
		if text == nil {
			names[i] = "/dev/null"
		} else if isBinary(text) {
			// XML in UTF-16 is shown in UTF-8.
			if decoded, err := xmlio.UTF8(text); err == nil {
				texts[i] = decoded
			}
		}
	}
	switch {
	case isEmpty:
		return d.line("--- %s\n+++ %s\n", names[0], names[1])
	case isBinary(texts[0]) || isBinary(texts[1]) || bytes.Equal(texts[0], texts[1]):
		return d.line(binaryDiffer, names[0], names[1])
	}
	// The library's first line repeats the two names.
	_, unified, _ := bytes.Cut(diff.Diff(d.Printable(names[0]), texts[0], d.Printable(names[1]), texts[1]), []byte("\n"))
	_, err := d.Out.Write(unified)
	return err
}

// isBinary reports whether a text has control characters that XML forbids, and that could act on a terminal.
func isBinary(text []byte) bool {
	return slices.ContainsFunc(text, func(b byte) bool { return b < ' ' && b != '\t' && b != '\n' && b != '\r' })
}

func (d *Diff) line(format, a, b string) error {
	_, err := fmt.Fprintf(d.Out, format, d.Printable(a), d.Printable(b))
	return err
}
