package xmlio

import (
	"bytes"
	"cmp"
	"slices"
	"unicode/utf8"
)

// A Form is how a text, XML or not, lies within another file: its encoding, and the NULs after it.
type Form struct {
	storedForm
	width    int    // of a code unit
	declared string // the encoding that the stored declaration names
	padding  int
}

var utf16LE, utf16BE = wideForms[2], wideForms[3]

// formOf tells the encoding from the start of a text.
func formOf(stored []byte) Form {
	form, err := detect(stored)
	if err != nil {
		return Form{width: 1}
	}
	for _, w := range wideForms {
		if form.codec == w.codec {
			return Form{storedForm: form, width: w.width}
		}
	}
	// Plain text in UTF-16 without a mark is known only where it starts with four ASCII characters.
	for _, w := range wideForms[2:] {
		ascii := len(stored) >= 8
		for i := 0; ascii && i < 8; i += 2 {
			ascii = stored[i+1-w.low] == 0 && stored[i+w.low] < utf8.RuneSelf && !isControl(rune(stored[i+w.low]))
		}
		if ascii {
			return Form{storedForm: storedForm{codec: w.codec}, width: 2}
		}
	}
	return Form{storedForm: form, width: 1}
}

func isControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' && r != '\f' }

// IsUTF8 reports whether the text is shown as it is stored, but for its padding.
func (f Form) IsUTF8() bool { return f.codec == nil }

// IsWide reports whether the text is stored in UTF-16 or UTF-32.
func (f Form) IsWide() bool { return f.width > 1 }

// Sort is what some bytes are.
type Sort int

// The sorts.
const (
	Binary Sort = iota
	Plain
	Markup
)

// HeadSize is how many bytes Sniff goes by.
const HeadSize = 1024

// Sniff tells from the first HeadSize bytes whether data is text, and whether that starts as XML does.
func Sniff(data []byte) (Sort, Form) {
	text, form := Unpack(data[:min(len(data), HeadSize)])
	if len(data) >= HeadSize && form.padding == 0 {
		// The head may end within a character.
		for range utf8.UTFMax - 1 {
			if r, size := utf8.DecodeLastRune(text); r == utf8.RuneError {
				text = text[:len(text)-size]
			}
		}
	}
	if len(text) == 0 || !utf8.Valid(text) || bytes.ContainsFunc(text, isControl) || !form.IsUTF8() && bytes.ContainsRune(text, utf8.RuneError) {
		return Binary, form
	}
	text = bytes.TrimLeft(bytes.TrimPrefix(text, []byte(utf8Mark)), spaces)
	if len(text) > 1 && text[0] == '<' && !bytes.ContainsAny(text[1:2], spaces+"<>=-0123456789") {
		return Markup, form
	}
	return Plain, form
}

// Unpack returns a stored text in UTF-8, without its padding. A declaration
// of another encoding then says UTF-8. What is no character becomes U+FFFD, unless the text is stored in UTF-8.
func Unpack(stored []byte) ([]byte, Form) { return formOf(stored).unpack(stored) }

// UnpackUTF16 is Unpack for a text that is known to be in UTF-16. That is big-endian unless it shows otherwise.
func UnpackUTF16(stored []byte) ([]byte, Form) {
	f := Form{storedForm: storedForm{codec: utf16BE.codec}, width: 2}
	switch head := string(stored[:min(2, len(stored))]); head {
	case utf16LE.mark:
		f.storedForm = storedForm{head, utf16LE.codec}
	case utf16BE.mark:
		f.mark = head
	case "<\x00":
		f.codec = utf16LE.codec
	}
	return f.unpack(stored)
}

func (f Form) unpack(stored []byte) ([]byte, Form) {
	end := min(len(stored), (len(bytes.TrimRight(stored, "\x00"))+f.width-1)/f.width*f.width)
	if f.padding = len(stored) - end; f.IsUTF8() {
		return stored[:end], f
	}
	text, _ := f.codec.NewDecoder().Bytes(stored[len(f.mark):end]) // decoders replace what they cannot read
	from, to := declaredEncoding(text)
	f.declared = string(text[from:to])
	return declaring(text, "UTF-8"), f
}

// declaring returns a text whose declaration names an encoding, if it named any.
func declaring(text []byte, encoding string) []byte {
	if from, to := declaredEncoding(text); from < to {
		return slices.Concat(text[:from], []byte(encoding), text[to:])
	}
	return text
}

// Pack is the reverse of Unpack, for any text in UTF-8. Its errors are of type *Error.
func (f Form) Pack(text []byte) ([]byte, error) {
	if f.IsUTF8() {
		text = bytes.TrimPrefix(text, []byte(utf8Mark))
	} else {
		if from, to := declaredEncoding(text); f.width == 1 && from == to {
			return nil, errorAt(text, 0, "the text is stored in %s, so it has to keep a declaration that names an encoding", f.declared)
		}
		name := cmp.Or(f.declared, map[int]string{2: "UTF-16", 4: "UTF-32"}[f.width])
		encoded, err := f.codec.NewEncoder().Bytes(declaring(text, name))
		if err != nil {
			return nil, f.lacking(text)
		}
		text = encoded
	}
	return slices.Concat([]byte(f.mark), text, make([]byte, f.padding)), nil
}

// lacking names the first character that a code page does not have.
func (f Form) lacking(text []byte) error {
	encoder := f.codec.NewEncoder()
	at := max(0, bytes.IndexFunc(text, func(r rune) bool {
		_, err := encoder.String(string(r))
		return err != nil
	}))
	r, _ := utf8.DecodeRune(text[at:])
	return errorAt(text, at, "the text is stored in %s, which lacks %q; write it as &#x%X;", f.declared, r, r)
}

// PlainUTF8 is UTF8 for a text that need not be XML. Its errors are of type *Error.
func PlainUTF8(data []byte) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, tooLarge()
	}
	text, form := Unpack(data)
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == 0 || r == utf8.RuneError && (size == 1 || !form.IsUTF8()) {
			return nil, errorAt(text, i, "bytes that are not a character; save the text as UTF-8")
		}
		i += size
	}
	return text, nil
}
