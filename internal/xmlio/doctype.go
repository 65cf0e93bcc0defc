package xmlio

import (
	"regexp"

	"github.com/mxffs/mxffs/internal/lazy"
)

const literal = `("[^"]*"|'[^']*')`

var (
	externalID = lazy.Regexp(`^\s+(SYSTEM|PUBLIC\s+` + literal + `)\s+` + literal)
	// markup matches the outline of a declaration in the internal subset. Content models are not checked.
	markup = lazy.Regexp(`^<!(ELEMENT|ATTLIST|ENTITY|NOTATION)\s+[^\s<>"']([^<>"']|` + literal + `)*>`)
)

// documentType passes over the declaration (XML section 2.8), without acting on anything in it.
func (s *scanner) documentType() error {
	from := s.at
	if s.at += len("<!DOCTYPE"); !s.skipSpace() {
		return s.errorf(s.at, "expected a space after <!DOCTYPE")
	}
	if _, err := s.name(); err != nil {
		return err
	}
	s.skip(externalID())
	if s.skipSpace(); s.sees("[") {
		s.at++
		if err := s.internalSubset(); err != nil {
			return err
		}
	}
	if s.skipSpace(); !s.sees(">") {
		return s.errorf(s.at, "expected > at the end of the DOCTYPE")
	}
	s.at++
	s.doctype = s.text[from:s.at]
	return nil
}

// skip moves past what matches the pattern here, and reports whether anything does.
func (s *scanner) skip(pattern *regexp.Regexp) bool {
	n := len(pattern.Find(s.text[s.at:]))
	s.at += n
	return n > 0
}

func (s *scanner) internalSubset() error {
	for s.skipSpace(); !s.sees("]"); s.skipSpace() {
		var err error
		switch {
		case s.sees("<!--"):
			err = s.comment()
		case s.sees("<?"):
			err = s.instruction()
		case s.sees("%"):
			err = s.errorf(s.at, "parameter entities are not expanded")
		case !s.skip(markup()):
			err = s.errorf(s.at, "expected a declaration or ] in the DOCTYPE")
		}
		if err != nil {
			return err
		}
	}
	s.at++
	return nil
}
