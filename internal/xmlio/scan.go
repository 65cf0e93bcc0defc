package xmlio

import (
	"bytes"

	"github.com/mxffs/mxffs/internal/lazy"
)

const (
	spaces     = " \t\r\n"
	xmlSpace   = "http://www.w3.org/XML/1998/namespace"
	xmlnsSpace = "http://www.w3.org/2000/xmlns/"
)

// A scanner checks a UTF-8 document against XML 1.0 and Namespaces in XML,
// and feeds a builder if it has one.
type scanner struct {
	text     []byte
	at       int
	tree     *builder
	root     Element
	doctype  []byte
	scope    []Binding
	prefixed bool      // the last name read has a colon
	attrs    []rawAttr // of the start tag being read
}

type rawAttr struct {
	name, value []byte
	at          int
}

func (s *scanner) errorf(at int, format string, args ...any) error {
	return errorAt(s.text, at, format, args...)
}

func (s *scanner) sees(literal string) bool {
	return len(s.text)-s.at >= len(literal) && string(s.text[s.at:s.at+len(literal)]) == literal
}

func (s *scanner) skipSpace() bool {
	from := s.at
	for s.at < len(s.text) && class[s.text[s.at]]&isSpace != 0 {
		s.at++
	}
	return s.at > from
}

// until moves past the next occurrence of end and returns what stood before it.
func (s *scanner) until(end, what string) ([]byte, error) {
	n := bytes.Index(s.text[s.at:], []byte(end))
	if n < 0 {
		return nil, s.errorf(s.at, "%s is never closed", what)
	}
	s.at += n + len(end)
	return s.text[s.at-n-len(end) : s.at-len(end)], nil
}

func isDeclaration(text []byte) bool {
	return len(text) > 5 && string(text[:5]) == "<?xml" && class[text[5]]&isSpace != 0
}

var declaration = lazy.Regexp(`^<\?xml\s+version\s*=\s*("1\.\d+"|'1\.\d+')` +
	`(\s+encoding\s*=\s*("[A-Za-z][\w.-]*"|'[A-Za-z][\w.-]*'))?(\s+standalone\s*=\s*("(yes|no)"|'(yes|no)'))?\s*$`)

func (s *scanner) document() error {
	if err := s.checkCharacters(); err != nil {
		return err
	}
	s.skipSpace()
	if from := s.at; isDeclaration(s.text[from:]) {
		text, err := s.until("?>", "the XML declaration")
		if err != nil {
			return err
		}
		if string(text) != usualDeclaration && !declaration().Match(text) {
			return s.errorf(from, "malformed XML declaration")
		}
	}
	rooted := false
	for s.skipSpace(); s.at < len(s.text); s.skipSpace() {
		var err error
		switch {
		case s.sees("<!--"):
			err = s.comment()
		case s.sees("<?"):
			err = s.instruction()
		case rooted:
			err = s.errorf(s.at, "text after the end of the root element")
		case s.sees("<!DOCTYPE") && s.doctype == nil:
			err = s.documentType()
		case s.sees("<"):
			err, rooted = s.element(1), true
		default:
			err = s.errorf(s.at, "not XML: text before the root element")
		}
		if err != nil {
			return err
		}
	}
	if !rooted {
		return s.errorf(s.at, "the document has no root element")
	}
	return nil
}

func (s *scanner) comment() error {
	s.at += len("<!--")
	if _, err := s.until("--", "a comment"); err != nil {
		return err
	}
	if !s.sees(">") {
		return s.errorf(s.at-2, `"--" inside a comment`)
	}
	s.at++
	return nil
}

func (s *scanner) instruction() error {
	from := s.at
	s.at += len("<?")
	target, err := s.name()
	if err != nil {
		return err
	}
	if bytes.EqualFold(target, []byte("xml")) {
		return s.errorf(from, "an XML declaration may stand only at the start")
	}
	if bytes.IndexByte(target, ':') >= 0 {
		return s.errorf(from, "the target of a processing instruction may not hold a colon")
	}
	if !s.skipSpace() && !s.sees("?>") {
		return s.errorf(s.at, "expected a space after <?%s", target)
	}
	_, err = s.until("?>", "a processing instruction")
	return err
}

func (s *scanner) element(depth int) error {
	start, outer := s.at, len(s.scope)
	if depth > MaxDepth {
		return s.errorf(start, "elements are nested deeper than the limit of %d", MaxDepth)
	}
	s.at++
	name, err := s.name()
	if err != nil {
		return err
	}
	if s.attrs = s.attrs[:0]; !s.sees(">") {
		if err := s.attributes(); err != nil {
			return err
		}
	}
	empty := s.text[s.at] == '/'
	if s.at++; empty {
		s.at++
	}
	// Where no tree is built, a plain name without attributes has nothing to be checked.
	if s.tree != nil || depth == 1 || len(s.attrs) > 0 || s.prefixed {
		if err := s.enter(name, start, outer, depth); err != nil {
			return err
		}
	}
	innerEnd := s.at
	if !empty {
		if err := s.content(name, start, depth); err != nil {
			return err
		}
		innerEnd = s.at
		if err := s.endTag(name, start); err != nil {
			return err
		}
	}
	if s.tree != nil {
		s.tree.close(innerEnd, s.at)
	}
	s.scope = s.scope[:outer]
	return nil
}

func (s *scanner) endTag(name []byte, start int) error {
	from := s.at
	s.at += len("</")
	if n := s.at + len(name); n < len(s.text) && s.text[n] == '>' && bytes.Equal(s.text[s.at:n], name) {
		s.at = n + 1
		return nil
	}
	closing, err := s.name()
	if err != nil {
		return err
	}
	if !bytes.Equal(closing, name) {
		return s.errorf(from, "</%s> closes <%s> of line %d", closing, name, errorAt(s.text, start, "").Line)
	}
	if s.skipSpace(); !s.sees(">") {
		return s.errorf(s.at, "expected > after </%s", name)
	}
	s.at++
	return nil
}

// content reads up to the element's end tag.
func (s *scanner) content(name []byte, start, depth int) error {
	for {
		text, from, at := s.text, s.at, s.at
		for at < len(text) && class[text[at]]&endsText == 0 {
			at++
		}
		s.at = at
		s.keep(text[from:at])
		var err error
		switch {
		case at+1 >= len(text):
			return s.errorf(start, "<%s> is never closed", name)
		case text[at] == '&':
			var r rune
			if r, err = s.reference(); s.tree != nil {
				s.tree.pending = append(s.tree.pending, string(r)...)
			}
		case text[at] == ']':
			if s.sees("]]>") {
				return s.errorf(at, `"]]>" outside a CDATA section`)
			}
			s.at++
			s.keep(text[at:s.at])
		case text[at+1] == '/':
			return nil
		case text[at+1] == '?':
			err = s.instruction()
		case text[at+1] == '!' && s.sees("<!--"):
			err = s.comment()
		case text[at+1] == '!' && s.sees("<![CDATA["):
			s.at += len("<![CDATA[")
			text, err = s.until("]]>", "a CDATA section")
			s.keep(text)
		default:
			err = s.element(depth + 1)
		}
		if err != nil {
			return err
		}
	}
}

func (s *scanner) keep(text []byte) {
	if s.tree != nil {
		s.tree.pending = appendLines(s.tree.pending, text)
	}
}
