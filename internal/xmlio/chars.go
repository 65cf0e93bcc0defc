package xmlio

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"unicode/utf8"
)

const (
	isSpace = 1 << iota
	startsName
	inName
	endsText
	isColon
	isWide
)

// class sorts bytes. Bytes above ASCII count as name characters here; name checks them as runes.
var class = func() (table [256]uint8) {
	for c := range table {
		switch {
		case c == ' ' || c == '\t' || c == '\r' || c == '\n':
			table[c] = isSpace
		case c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c == ':' || c >= utf8.RuneSelf:
			table[c] = startsName | inName
		case c >= '0' && c <= '9' || c == '-' || c == '.':
			table[c] = inName
		case c == '<' || c == '&' || c == ']':
			table[c] = endsText
		}
		if c >= utf8.RuneSelf {
			table[c] |= isWide
		}
	}
	table[':'] |= isColon
	return table
}()

// isChar reports whether XML 1.0 allows the character (section 2.2).
func isChar(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' || r >= 0x20 && r <= 0xD7FF ||
		r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= utf8.MaxRune
}

func (s *scanner) checkCharacters() error {
	const ones = 0x0101010101010101
	for at := 0; at < len(s.text); {
		if at+8 <= len(s.text) {
			// Eight bytes at once, when all are ASCII and each is printable or a line feed.
			w := binary.LittleEndian.Uint64(s.text[at:])
			printable, notFeed := w+0x60*ones, (w^'\n'*ones)+0x7f*ones
			if (w|^printable&notFeed)&(0x80*ones) == 0 {
				at += 8
				continue
			}
		}
		for end := min(at+8, len(s.text)); at < end; {
			if c := s.text[at]; c >= 0x20 && c < utf8.RuneSelf || c == '\n' {
				at++
				continue
			}
			r, n := utf8.DecodeRune(s.text[at:])
			if r == utf8.RuneError && n == 1 {
				return s.errorf(at, "byte 0x%02X is not UTF-8; save the document as UTF-8, or name its encoding in the XML declaration", s.text[at])
			}
			if !isChar(r) {
				return s.errorf(at, "character U+%04X is not allowed in XML", r)
			}
			at += n
		}
	}
	return nil
}

// nameRanges are the characters above ASCII that may start a name (section 2.3).
var nameRanges = [][2]rune{
	{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D},
	{0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
}

func isNameRune(r rune, first bool) bool {
	for _, span := range nameRanges {
		if r >= span[0] && r <= span[1] {
			return true
		}
	}
	return r < utf8.RuneSelf || !first && (r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040)
}

func (s *scanner) name() ([]byte, error) {
	text, from, at := s.text, s.at, s.at
	if at >= len(text) || class[text[at]]&startsName == 0 {
		return nil, s.errorf(at, "expected a name; a literal < is written &lt;")
	}
	var bits byte
	for ; at < len(text) && class[text[at]]&inName != 0; at++ {
		bits |= class[text[at]]
	}
	if s.prefixed = bits&isColon != 0; bits&isWide != 0 {
		for i, r := range string(text[from:at]) {
			if !isNameRune(r, i == 0) {
				return nil, s.errorf(from+i, "character U+%04X is not allowed in a name", r)
			}
		}
	}
	s.at = at
	return text[from:at], nil
}

var predefined = map[string]rune{"lt": '<', "gt": '>', "amp": '&', "quot": '"', "apos": '\''}

// reference reads a character reference or one of the five predefined entities.
func (s *scanner) reference() (rune, error) {
	from := s.at
	body, _, found := bytes.Cut(s.text[from+1:min(from+64, len(s.text))], []byte(";"))
	if !found || len(body) == 0 || bytes.ContainsAny(body, spaces+"<&") {
		return 0, s.errorf(from, "a literal & is written &amp;")
	}
	s.at += len(body) + 2
	if r, ok := predefined[string(body)]; ok {
		return r, nil
	}
	digits, numeric := bytes.CutPrefix(body, []byte("#"))
	if !numeric {
		return 0, s.errorf(from, "entity &%s; is not expanded; write the character itself", body)
	}
	base := 10
	if hex, ok := bytes.CutPrefix(digits, []byte("x")); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseUint(string(digits), base, 31)
	if err != nil || !isChar(rune(n)) {
		return 0, s.errorf(from, "&%s; is not a character that XML allows", body)
	}
	return rune(n), nil
}
