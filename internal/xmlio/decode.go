// Package xmlio reads XML as people save it: with byte-order marks, in UTF-16
// or a declared code page, with CRLF, or with a blank line before the
// declaration. It keeps positions, so that messages can name a line and edits
// can leave the surrounding text alone. It expands no entity and fetches nothing.
//
// The scanner is our own because encoding/xml accepts documents that are not
// well-formed (two roots, repeated attributes, undeclared prefixes), and those
// must never reach a master.
package xmlio

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/mxffs/mxffs/internal/lazy"
)

// Limits on a document, far above real use.
const (
	MaxSize     = 64 << 20
	MaxDepth    = 512
	MaxElements = 2_000_000 // in a parsed tree, attributes and namespace declarations included
	maxAttrs    = 256       // on one element, and namespace declarations in scope
)

// Error is a fault at a place in a document. Line and Column count from 1.
type Error struct {
	Line, Column int
	Message      string
}

func (e *Error) Error() string { return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Message) }

func errorAt(text []byte, offset int, format string, args ...any) *Error {
	before := text[:min(offset, len(text))]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return &Error{bytes.Count(before, []byte("\n")) + 1, utf8.RuneCount(line) + 1, fmt.Sprintf(format, args...)}
}

// A storedForm is how a document's characters were stored as bytes.
type storedForm struct {
	mark  string            // the byte-order mark, if any
	codec encoding.Encoding // nil for UTF-8
}

var wideForms = []struct {
	mark       string
	width, low int // of a code unit, and which of its bytes holds an ASCII character
	codec      encoding.Encoding
}{
	{"\xff\xfe\x00\x00", 4, 0, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", 4, 3, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", 2, 0, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", 2, 1, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

const utf8Mark = "\xef\xbb\xbf"

var encodingAttr = lazy.Regexp(`encoding\s*=\s*["']([^"']*)["']`)

// declaredEncoding returns where the declaration names an encoding; the range is empty if it names none.
func declaredEncoding(text []byte) (start, end int) {
	rest := bytes.TrimLeft(text, spaces)
	if bytes.HasPrefix(rest, []byte(usualDeclaration)) {
		end = len(text) - len(rest) + len(usualDeclaration) - 1
		return end - len("UTF-8"), end
	}
	if !isDeclaration(rest) {
		return 0, 0
	}
	declaration, _, _ := bytes.Cut(rest, []byte("?>"))
	m := encodingAttr().FindSubmatchIndex(declaration)
	if m == nil {
		return 0, 0
	}
	return len(text) - len(rest) + m[2], len(text) - len(rest) + m[3]
}

const usualDeclaration = `<?xml version="1.0" encoding="UTF-8"`

func namesUTF8(name string) bool { return name == "" || strings.EqualFold(name, "UTF-8") }

func detect(data []byte) (storedForm, error) {
	if bytes.HasPrefix(data, []byte(utf8Mark)) {
		return storedForm{mark: utf8Mark}, nil
	}
	if bytes.HasPrefix(data, []byte(usualDeclaration)) {
		return storedForm{}, nil
	}
	for _, w := range wideForms {
		if bytes.HasPrefix(data, []byte(w.mark)) {
			return storedForm{w.mark, w.codec}, nil
		}
		// Without a mark, the first character tells: it can only be '<' or a space.
		if len(data) >= w.width && strings.IndexByte("<"+spaces, data[w.low]) >= 0 && bytes.Count(data[:w.width], []byte{0}) == w.width-1 {
			return storedForm{codec: w.codec}, nil
		}
	}
	start, end := declaredEncoding(data)
	name := string(data[start:end])
	// A declaration readable as ASCII that says UTF-16 is stale: the text was converted.
	if namesUTF8(name) || unicodeName().MatchString(name) {
		return storedForm{}, nil
	}
	if alias, ok := commonAliases[strings.ToLower(name)]; ok {
		name = alias
	}
	codec, err := ianaindex.IANA.Encoding(name)
	if err != nil || codec == nil {
		return storedForm{}, errorAt(data, start, "unknown encoding %q; save the document as UTF-8", name)
	}
	if i := bytes.IndexFunc(data, func(r rune) bool { return r >= utf8.RuneSelf }); i >= 0 && utf8.Valid(data) {
		return storedForm{}, errorAt(data, i, "the declaration says %s but the text reads as UTF-8; make the two agree", name)
	}
	return storedForm{codec: codec}, nil
}

var unicodeName = lazy.Regexp(`^(?i:UTF-?(8|(16|32)([BL]E)?)|UNICODE|(ISO-10646-)?UCS-?[24])$`)

var commonAliases = map[string]string{"latin-1": "latin1", "cp1252": "windows-1252", "ascii": "US-ASCII"}

func tooLarge() error {
	return errorAt(nil, 0, "the document is larger than the limit of %d MiB", MaxSize>>20)
}

// decode returns the document's characters as UTF-8, without a byte-order mark.
func decode(data []byte) ([]byte, storedForm, error) {
	if len(data) > MaxSize {
		return nil, storedForm{}, tooLarge()
	}
	form, err := detect(data)
	if err != nil {
		return nil, form, err
	}
	stored := data[len(form.mark):]
	if form.codec == nil {
		return stored, form, nil
	}
	text, err := form.codec.NewDecoder().Bytes(stored)
	if err != nil {
		return nil, form, errorAt(nil, 0, "cannot decode the document: %v", err)
	}
	if len(text) > MaxSize {
		return nil, form, tooLarge()
	}
	// Decoders put U+FFFD for bytes that mean nothing; such text does not encode back.
	if i := bytes.IndexRune(text, utf8.RuneError); i >= 0 {
		if back, err := form.codec.NewEncoder().Bytes(text); err != nil || !bytes.Equal(back, stored) {
			return nil, form, errorAt(text, i, "bytes that are not a character in the document's encoding")
		}
	}
	return text, form, nil
}

// UTF8 returns a document in UTF-8, with a declaration that agrees and stands
// first. A document that is so already comes back byte for byte.
func UTF8(data []byte) ([]byte, error) {
	text, form, err := decode(data)
	if err != nil {
		return nil, err
	}
	rest := bytes.TrimLeft(text, spaces)
	if !isDeclaration(rest) {
		rest = text
	}
	start, end := declaredEncoding(rest)
	switch {
	case !namesUTF8(string(rest[start:end])):
		return bytes.Join([][]byte{rest[:start], rest[end:]}, []byte("UTF-8")), nil
	case form.codec == nil && len(rest) == len(text):
		return data, nil
	}
	return rest, nil
}

// Encode stores text, an edited copy of d.Text, the way that d was stored.
// Characters that its encoding lacks become character references.
func (d *Document) Encode(text []byte) ([]byte, error) {
	if d.form.codec != nil {
		var err error
		if text, err = encoding.HTMLEscapeUnsupported(d.form.codec.NewEncoder()).Bytes(text); err != nil {
			return nil, err
		}
	}
	return append([]byte(d.form.mark), text...), nil
}
