// Package document knows the kinds of document in an MXF file's directory: what
// each is called, where its bytes are, whether a saved text is good, and what
// that text does to the file. It reads no path, writes nothing and has no lock.
//
// The kinds stand in one table, and nothing else switches on them. A new kind is
// a file with a type that implements kind, and a row. It does more by
// implementing nested, numerous, costly, carried, editable, composite, growing, removable or conditional too.
package document

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// kinds is the table. What a document may name comes before it, and ERROR.txt after the others, since it tells of what they met.
var kinds = []kind{
	frames{},
	Header.kind,
	statics{},
	resources{},
	timedText.kind,
	admKind,
	textsKind,
	dolbyVisionKind,
	streamsKind,
	dataKind,
	darkKind,
	captionFilesKind,
	timecodesKind,
	descriptor{fixed{"descriptor.xml"}},
	partitions{},
	Info.kind,
	list{fixed{"CPL.xml"}},
	PKL.kind,
	list{fixed{"ASSETMAP.xml"}},
	Faults.kind,
	Media.kind,
}

// The documents that other packages know by name.
var (
	Header = ID{kind: header{fixed{"header.xml"}}}
	Info   = ID{kind: info{fixed{"info.json"}}}
	PKL    = ID{kind: list{fixed{"PKL.xml"}}}
	Faults = ID{kind: faults{fixed{"ERROR.txt"}}}
	Media  = ID{kind: media{}}
)

var timedText = ID{kind: subtitles{fixed{"timed-text.xml"}}}

// A kind is a sort of document. Its values have to be comparable.
type kind interface {
	// parse tells what a path would be in the directory of the MXF file named file.
	parse(file, path string) (place, bool)
	// path is the reverse of parse.
	path(file string, at place) string
	// top returns what may stand in the file's own directory.
	top(*File) []place
	// read finds a document, and returns fs.ErrNotExist if the file lacks it. It need not look at what is pending.
	read(*File, place) (Content, error)
}

// A nested kind has directories of its own.
type nested interface {
	has(f *File, dir place) bool
	list(f *File, dir place) []place
}

// A numerous kind may have millions of documents in a directory. They are listed by their
// numbers alone, and change only when they are saved themselves or the file is replaced.
type numerous interface {
	numbers(f *File, dir place) []uint32
}

// A costly kind has entries that take a pass over the media to measure. They open by name, and are listed only with Settings.All.
type costly interface {
	// unlisted returns those that the file has in its own directory. It reads no more than the first edit unit.
	unlisted(*File) []place
}

// A carried kind is read-only, and yet shows what no other document does.
type carried interface{ carried() }

// An editable kind can be saved.
type editable interface {
	// code is how journals and the cache know the kind. It never changes.
	code() uint8
	judge(*File, place, Save) (Verdict, error)
	// apply puts pending documents, given in order, into a batch.
	apply(*File, *Batch, []Change) error
}

// A growing kind has a directory that takes new documents.
type growing interface {
	// naming says what they have to be called.
	naming() string
}

// A removable kind has documents that the file can do without.
type removable interface {
	mayRemove(*File, place) bool
}

// A conditional kind has changes that make sense only together.
type conditional interface {
	// hold returns why some of what is pending has to wait, or "". With all, everything does.
	hold(*File) (why string, all bool)
	// waits reports whether a change is among those that wait.
	waits(*File, Change) bool
}

// A place tells the entries of one kind apart.
type place struct {
	dir   bool
	track uint8  // from 0
	n     uint32 // the frame, stream or partition
	name  string
}

// named returns the place of an editable document that has a name and no number. Its key is a hash of the name.
func named(name string) place {
	sum := xxhash.Sum64String(name)
	return place{track: uint8(sum >> 32), n: uint32(sum), name: name}
}

func (at place) hasKey(other place) bool { return at.track == other.track && at.n == other.n }

// ID names an entry of an MXF file's directory, whether or not the file has it.
// The zero ID stands for any name that is no document's.
type ID struct {
	kind kind
	at   place
}

// Top is the MXF file's directory itself.
var Top = ID{at: place{dir: true}}

// Parse tells what a path would be in the directory of the MXF file named file.
func Parse(file, path string) ID {
	if path == "." {
		return Top
	}
	for _, k := range kinds {
		if at, ok := k.parse(file, path); ok {
			return ID{k, at}
		}
	}
	return ID{}
}

// Path is the reverse of Parse.
func (id ID) Path(file string) string {
	if id.kind == nil {
		return "."
	}
	return id.kind.path(file, id.at)
}

// String is Path for any entry but the file itself.
func (id ID) String() string { return id.Path("") }

// IsDir reports whether id is a directory.
func (id ID) IsDir() bool { return id.at.dir }

// IsEditable reports whether id is a document that can be saved.
func (id ID) IsEditable() bool { return !id.at.dir && id.HoldsEditable() }

// HoldsEditable reports whether id is such a document, or their directory.
func (id ID) HoldsEditable() bool {
	_, ok := id.kind.(editable)
	return ok
}

// IsDerived reports whether id merely follows from other documents, or from the file's name, layout or bytes.
func (id ID) IsDerived() bool {
	_, isCarried := id.kind.(carried)
	return !isCarried && !id.HoldsEditable()
}

// IsNamed reports whether an editable document's key does not tell its path.
func (id ID) IsNamed() bool { return id.at.name != "" }

// Order compares two documents by the order in which they are best saved.
func Order(a, b ID) int {
	if a.kind != b.kind {
		return slices.Index(kinds, a.kind) - slices.Index(kinds, b.kind)
	}
	return cmp.Compare(a.Key(), b.Key())
}

// IsNumerous reports whether id is a frame, or their directory.
func (id ID) IsNumerous() bool {
	_, ok := id.kind.(numerous)
	return ok
}

// Number returns a frame's number.
func (id ID) Number() uint32 { return id.at.n }

// Child returns the document with a number in the directory id.
func (id ID) Child(n uint32) ID { return ID{id.kind, place{track: id.at.track, n: n}} }

// Key is how journals and the cache know an editable document. Keys sort by kind, track and number.
type Key uint64

// Key returns the key of an editable document.
func (id ID) Key() Key {
	return Key(id.kind.(editable).code())<<40 | Key(id.at.track)<<32 | Key(id.at.n)
}

// ID returns the document with the key, or zero if this version knows no such kind. It lacks any name; see Pending.Name.
func (key Key) ID() ID {
	for _, k := range kinds {
		if e, ok := k.(editable); ok && Key(e.code()) == key>>40 {
			return ID{k, place{track: uint8(key >> 32), n: uint32(key)}}
		}
	}
	return ID{}
}

// fixed is the naming of a kind with one document.
type fixed struct{ name string }

func (k fixed) parse(_, path string) (place, bool) { return place{}, path == k.name }
func (k fixed) path(string, place) string          { return k.name }
func (k fixed) top(*File) []place                  { return []place{{}} }

// number reads a number that is written with exactly the digits that it needs, or with width.
func number(text string, width int) (uint32, bool) {
	n, err := strconv.ParseUint(text, 10, 32)
	return uint32(n), err == nil && (len(text) == width || len(text) > width && text[0] != '0')
}

// parseNumbered reads the path of the directory dir, or of N.xml in it.
func parseNumbered(dir, path string, width int) (place, bool) {
	rest, ok := strings.CutPrefix(path, dir)
	if !ok || rest == "" {
		return place{dir: true}, ok
	}
	stem, isXML := strings.CutSuffix(rest[1:], ".xml")
	n, ok := number(stem, width)
	return place{n: n}, ok && isXML && rest[0] == '/'
}

func numberedPath(dir string, at place) string {
	if at.dir {
		return dir
	}
	return dir + "/" + strconv.FormatUint(uint64(at.n), 10) + ".xml"
}

func places(numbers []uint32) []place {
	all := make([]place, len(numbers))
	for i, n := range numbers {
		all[i].n = n
	}
	return all
}
