package parsed

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// Type is what some bytes look like, and their extension.
type Type string

// The types.
const (
	XML    Type = "xml"
	JSON   Type = "json"
	YAML   Type = "yaml"
	Plain  Type = "txt"
	Binary Type = "bin"
)

// Form is the type of some bytes, and their encoding.
type Form struct {
	Type    Type
	Recoded bool // they are text, and not in UTF-8
}

const (
	spaces = " \t\r\n"
	mark   = "\ufeff"
)

func isControl(b byte) bool { return b < ' ' && b != '\t' && b != '\r' && b != '\n' }

// yamlStart matches comments, and then a directive, the start of a document, an item or a key.
var yamlStart = lazy.Regexp(`^(\s*#.*\n)*\s*(%YAML|---|-\s|([\pL\pN_][\pL\pN_ ./-]*|"[^"\n]*"|'[^'\n]*'):(\s|$))`)

// formOf tells the form of a frame from its bytes, which are only its start if cut is set.
func formOf(data []byte, cut bool) Form {
	sort, stored := xmlio.Sniff(data)
	if sort == xmlio.Binary {
		return Form{Type: Binary}
	}
	text, _ := xmlio.Unpack(data)
	text = bytes.Trim(bytes.TrimPrefix(text, []byte(mark)), spaces)
	form := Form{Plain, !stored.IsUTF8()}
	switch {
	case sort == xmlio.Markup:
		form.Type = XML
	case len(text) > 0 && (text[0] == '{' || text[0] == '[') && (cut || json.Valid(text)):
		form.Type = JSON
	case yamlStart().Match(text):
		form.Type = YAML
	}
	return form
}

// Text is an XML or JSON document, in UTF-8.
type Text struct {
	Type Type
	Data []byte
}

// Bounds on the search in one value, so that its cost is a few passes.
const (
	maxLead     = 1024 // bytes before a text, or between two
	maxInValue  = 16
	maxMistakes = 8
	minText     = 7 // <a></a> or {"a":1}; shorter ones occur by chance
)

// opening matches how a text starts, in ASCII or UTF-16.
var opening = lazy.Regexp(`<\x00?([?A-Za-z_]|!\x00?[-D])|\{\x00?(\s\x00?)*"|\[\x00?(\s\x00?)*[{"\[]`)

// nextOpening returns where a text may start within the lead, or -1.
func nextOpening(value []byte) int {
	lead := value[:min(len(value), maxLead)]
	if !bytes.ContainsAny(lead, "<{[") {
		return -1
	}
	if at := opening().FindIndex(lead); at != nil {
		return at[0]
	}
	return -1
}

// textsIn returns the documents in a value of unknown layout. It steps over prefixes, over the tags and lengths
// of a wrapping set and over padding, by taking only what is a whole document, or declares itself XML.
func textsIn(value []byte) (found []Text) {
	for at, mistakes := 0, 0; len(found) < maxInValue && mistakes < maxMistakes; {
		next := nextOpening(value[at:])
		if next < 0 {
			break
		}
		at += next
		text, reach := textAt(value, at)
		switch {
		case text.Data != nil:
			found, at = append(found, text), min(at+reach, len(value))
		// The parts of a broken text are no documents. A bracket may be the length of what follows.
		case reach > 2*minText && value[at] != '[':
			return found
		default:
			mistakes, at = mistakes+1, at+1
		}
	}
	return found
}

// textAt reads the text whose first character has the byte at value[at]. It returns how far that reaches, or seemed to.
func textAt(value []byte, at int) (text Text, reach int) {
	if value[at+1] != 0 {
		return encoded{value[at:], 1, 0}.text()
	}
	// ASCII in UTF-16 reads alike in both byte orders, one byte apart. Without a mark, the text is taken to end evenly.
	readings := []encoded{{value[at:], 2, 0}}
	if at > 0 && value[at-1] == 0 {
		readings = append(readings, encoded{value[at-1:], 2, 1})
		if bytes.HasSuffix(value[:at], []byte("\xfe\xff\x00")) || (len(value)-at)%2 != 0 {
			slices.Reverse(readings)
		}
	}
	for _, e := range readings {
		if text, reach = e.text(); text.Data != nil {
			return text, reach - e.low
		}
	}
	return text, reach
}

// encoded is bytes that start with a text.
type encoded struct {
	data       []byte
	width, low int // of a code unit, and which of its bytes holds an ASCII character
}

// outline returns a byte for each code unit up to the first control character, with a letter for all that is not ASCII.
func (e encoded) outline() (out []byte) {
	for unit := range slices.Chunk(e.data[:len(e.data)/e.width*e.width], e.width) {
		c := unit[e.low]
		if c >= utf8.RuneSelf || e.width == 2 && unit[1-e.low] != 0 {
			c = 'x'
		}
		if isControl(c) {
			break
		}
		out = append(out, c)
	}
	return out
}

func (e encoded) text() (text Text, reach int) {
	outline, kind, measure := e.outline(), JSON, measureJSON
	if len(outline) > 0 && outline[0] == '<' {
		kind, measure = XML, measureXML
	}
	end, whole := measure(outline)
	declared := bytes.HasPrefix(outline, []byte("<?xml "))
	if !whole && declared {
		end = len(bytes.TrimRight(outline, spaces))
	}
	if !whole && !declared || end < minText {
		return Text{}, end * e.width
	}
	// The last line keeps its end, and loses the spaces that pad it.
	after := outline[end:]
	end += bytes.LastIndexByte(after[:len(after)-len(bytes.TrimLeft(after, spaces))], '\n') + 1
	data := e.data[:end*e.width]
	if e.width == 2 {
		data, _ = xmlio.Unpack(append([]byte([...]string{"\xff\xfe", "\xfe\xff"}[e.low]), data...))
	} else if converted, err := xmlio.UTF8(data); err == nil && declared {
		data = converted
	}
	if !declared && !utf8.Valid(data) {
		return Text{}, end * e.width
	}
	return Text{kind, data}, end * e.width
}

var nextItem = lazy.Regexp(`^\s*,\s*["{\[]`)

// measureJSON returns where the first value ends, or else the fault in it.
func measureJSON(text []byte) (end int, whole bool) {
	var value json.RawMessage
	err := json.NewDecoder(bytes.NewReader(text)).Decode(&value)
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok {
		return int(fault.Offset), false
	}
	if err != nil {
		return len(text), false
	}
	return len(value), !nextItem().Match(text[len(value):])
}

// measureXML returns where the root and the comments after it end, or else the fault in it.
func measureXML(text []byte) (end int, whole bool) {
	d := xml.NewDecoder(bytes.NewReader(text))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for depth := 0; ; {
		token, err := d.Token()
		_, isComment := token.(xml.Comment)
		chars, isChars := token.(xml.CharData)
		switch {
		case depth == 0 && isChars && len(bytes.TrimLeft(chars, spaces)) == 0:
			continue
		case whole && !isComment:
			return end, true
		case err != nil, depth == 0 && isChars, depth > xmlio.MaxDepth:
			return int(d.InputOffset()), false
		}
		switch end = int(d.InputOffset()); token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
			whole = depth == 0
		}
	}
}
