package regxml

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
	"github.com/mxffs/mxffs/regxml/internal/dict"
)

const spaces = " \t\r\n"

// cutString splits a string before its first NUL. The tail is the terminator and whatever follows it.
func cutString(v []byte, unit int) (text, tail []byte) {
	for i := 0; i+unit <= len(v); i += unit {
		if v[i] == 0 && (unit == 1 || v[i+1] == 0 && bytes.Count(v[i:i+unit], []byte{0}) == unit) {
			return v[:i], v[i:]
		}
	}
	return v, nil
}

// decodeCharacters appends the characters in v. Half a surrogate pair counts as one, so that none is lost.
func decodeCharacters(dst []rune, char *dict.Type, v []byte, order byteOrder) ([]rune, bool) {
	if char.Size == 1 {
		dst = append(dst, bytes.Runes(v)...)
		return dst, utf8.Valid(v) && (utf8.RuneCount(v) == len(v) || !char.ID.Is(dict.ASCIIType))
	}
	for ; len(v) >= 2; v = v[2:] {
		r := rune(order.Uint16(v))
		if utf16.IsSurrogate(r) && len(v) >= 4 {
			if pair := utf16.DecodeRune(r, rune(order.Uint16(v[2:]))); pair != utf8.RuneError {
				r, v = pair, v[2:]
			}
		}
		dst = append(dst, r)
	}
	return dst, len(v) == 0
}

func encodeCharacters(e *xmlio.Element, char *dict.Type, text []rune, order byteOrder) ([]byte, error) {
	var v []byte
	for _, r := range text {
		switch {
		case char.Size == 2 && r > 0xffff:
			high, low := utf16.EncodeRune(r)
			v = order.AppendUint16(order.AppendUint16(v, uint16(high)), uint16(low))
		case char.Size == 2:
			v = order.AppendUint16(v, uint16(r))
		case r >= utf8.RuneSelf && char.ID.Is(dict.ASCIIType):
			return nil, errorAt(e, "holds only ASCII characters, and %q is not one", r)
		case utf16.IsSurrogate(r):
			return nil, errorAt(e, "U+%04X cannot be stored as UTF-8", r)
		default:
			v = utf8.AppendRune(v, r)
		}
	}
	return v, nil
}

// needsEscape reports whether XML 1.0 cannot hold a character (ST 2001-1 section 8.1.3).
func needsEscape(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || utf16.IsSurrogate(r) || r == 0xfffe || r == 0xffff
}

// appendText ends a start tag and writes characters. White space that an editor or an
// indenter might change is written as character references.
func appendText(dst []byte, text []rune) []byte {
	escaped := slices.ContainsFunc(text, needsEscape)
	if escaped {
		dst = append(dst, ` reg:escaped="true"`...)
	}
	dst = append(dst, '>')
	for i, r := range text {
		switch {
		case escaped && (r == '$' || needsEscape(r)):
			dst = fmt.Appendf(dst, "$#x%02X;", r)
		case r < ' ' || r == ' ' && (i == 0 || i == len(text)-1):
			dst = fmt.Appendf(dst, "&#x%02X;", r)
		case r == '<':
			dst = append(dst, "&lt;"...)
		case r == '>':
			dst = append(dst, "&gt;"...)
		case r == '&':
			dst = append(dst, "&amp;"...)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

var (
	escapeReference = lazy.Regexp(`\$#([0-9]+|x[0-9a-fA-F]+);`)
	// spaceAtEdge finds white space that starts or ends a text as a character reference.
	spaceAtEdge = lazy.Regexp(`^` + spaceReference + `|` + spaceReference + `$`)
)

const spaceReference = `&#(x0*(20|9|[aAdD])|0*(32|9|10|13));`

// unescape resolves Reg-XML character references, if the element says that it has them.
func unescape(e *xmlio.Element, text string) ([]rune, error) {
	// regxmllib spells the attribute without its last letter.
	if !isTrue(e, "escaped") && !isTrue(e, "escape") {
		return []rune(text), nil
	}
	var runes []rune
	from := 0
	for _, at := range escapeReference().FindAllStringIndex(text, -1) {
		digits, base := text[at[0]+2:at[1]-1], 10
		if digits[0] == 'x' {
			digits, base = digits[1:], 16
		}
		n, err := strconv.ParseUint(digits, base, 31)
		if err != nil || n > utf8.MaxRune {
			return nil, notA(e, text[at[0]:at[1]], "Unicode character", "")
		}
		runes, from = append(append(runes, []rune(text[from:at[0]])...), rune(n)), at[1]
	}
	return append(runes, []rune(text[from:])...), nil
}

func isTrue(e *xmlio.Element, attribute string) bool {
	value, _ := e.Attr(attribute)
	value = strings.Trim(value, spaces)
	return value == "true" || value == "1"
}

func isSpace(r rune) bool { return strings.ContainsRune(spaces, r) }

func trimRunes(text []rune) []rune {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// characters returns the text that an element means, given the old text if there is one.
// Typed white space around the old text is layout, and so is the white space around a
// text that stands on lines of its own. Character references are always meant.
func (p *parser) characters(e *xmlio.Element, old []rune, hasOld bool) ([]rune, error) {
	text, err := unescape(e, e.Text)
	trimmed := e.Value()
	if err != nil || len(trimmed) == len(e.Text) || hasOld && slices.Equal(text, old) {
		return text, err
	}
	source := p.document.Text[e.InnerStart:e.InnerEnd]
	inner := bytes.Trim(source, spaces)
	before, after := source[:len(source)-len(bytes.TrimLeft(source, spaces))], source[len(bytes.TrimRight(source, spaces)):]
	ownLines := bytes.ContainsAny(before, "\r\n") && bytes.ContainsAny(after, "\r\n")
	if spaceAtEdge().Match(inner) {
		length := func(typed []byte) int { return len(typed) - bytes.Count(typed, []byte("\r\n")) }
		return text[length(before) : len(text)-length(after)], nil
	}
	if hasOld && slices.Equal(trimRunes(text), trimRunes(old)) {
		return old, nil
	}
	if ownLines {
		return unescape(e, trimmed)
	}
	return text, nil
}

// character reads rule 5.1.
func (p *parser) character(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	was, ok := decodeCharacters(nil, t, old, order)
	text, err := p.characters(e, was, ok && len(was) == 1)
	if err != nil {
		return nil, err
	}
	v, err := encodeCharacters(e, t, text, order)
	if err == nil && len(v) != t.Size {
		return nil, notA(e, e.Text, "single "+t.Symbol, "")
	}
	return v, err
}

// string reads rule 5.12. The new text takes over the old one's terminator and all that follows it.
func (p *parser) string(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	stored, tail := cutString(old, t.Base.Size)
	was, ok := decodeCharacters(nil, t.Base, stored, order)
	text, err := p.characters(e, was, ok && old != nil)
	if err != nil {
		return nil, err
	}
	if slices.Contains(text, 0) {
		return nil, errorAt(e, "a string cannot hold the null character")
	}
	if old == nil && p.terminates(t) {
		tail = make([]byte, t.Base.Size)
	}
	v, err := encodeCharacters(e, t.Base, text, order)
	return append(v, tail...), err
}

// splitStrings returns the strings of a string array, each with its terminator if it has one.
func splitStrings(v []byte, unit int) [][]byte {
	var list [][]byte
	for len(v) > 0 {
		text, tail := cutString(v, unit)
		end := len(text) + min(len(tail), unit)
		list, v = append(list, v[:end]), v[end:]
	}
	return list
}

// stringArray reads rule 5.14.1. The last string stays without a terminator if it was.
func (p *parser) stringArray(e *xmlio.Element, t *dict.Type, old []byte, order byteOrder) ([]byte, error) {
	unit := t.Base.Base.Size
	was, terminator := splitStrings(old, unit), make([]byte, unit)
	var v, last []byte
	for i, child := range e.Children {
		hint := terminator
		if i < len(was) {
			hint = was[i]
		}
		stored, err := p.element(child, t, hint, order)
		if err != nil {
			return nil, err
		}
		last, _ = cutString(stored, unit)
		v = append(append(v, last...), terminator...)
	}
	if len(last) > 0 && len(was) > 0 && !bytes.HasSuffix(was[len(was)-1], terminator) {
		v = v[:len(v)-unit]
	}
	return v, nil
}
