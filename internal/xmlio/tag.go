package xmlio

import (
	"bytes"
	"slices"
	"unicode/utf8"
)

// attributes reads a start tag's attributes, up to its ">" or "/>".
func (s *scanner) attributes() error {
	for {
		spaced := s.skipSpace()
		if s.sees(">") || s.sees("/>") {
			return nil
		}
		from := s.at
		if !spaced {
			return s.errorf(from, "expected a space, > or /> in a start tag")
		}
		name, err := s.name()
		if err != nil {
			return err
		}
		if s.skipSpace(); !s.sees("=") {
			return s.errorf(from, "attribute %s has no value", name)
		}
		s.at++
		s.skipSpace()
		value, err := s.quoted(name)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(s.attrs, func(a rawAttr) bool { return bytes.Equal(a.name, name) }) {
			return s.errorf(from, "attribute %s appears twice", name)
		}
		if len(s.attrs)+len(s.scope) >= maxAttrs {
			return s.errorf(from, "more attributes and namespaces than the limit of %d", maxAttrs)
		}
		s.attrs = append(s.attrs, rawAttr{name, value, from})
	}
}

// quoted reads an attribute's value and normalizes it (XML section 3.3.3).
func (s *scanner) quoted(name []byte) ([]byte, error) {
	if !s.sees(`"`) && !s.sees("'") {
		return nil, s.errorf(s.at, "the value of %s needs quotes", name)
	}
	quote := s.text[s.at]
	s.at++
	if n := bytes.IndexByte(s.text[s.at:], quote); n >= 0 && isLiteral(s.text[s.at:s.at+n]) {
		s.at += n + 1
		return s.text[s.at-n-1 : s.at-1], nil
	}
	var value []byte
	for s.at < len(s.text) && s.text[s.at] != '<' {
		c := s.text[s.at]
		if c == '&' {
			r, err := s.reference()
			if err != nil {
				return nil, err
			}
			value = append(value, string(r)...)
			continue
		}
		s.at++
		switch {
		case c == quote:
			return value, nil
		case c == '\r' && s.sees("\n"):
		case class[c]&isSpace != 0:
			value = append(value, ' ')
		default:
			value = append(value, c)
		}
	}
	return nil, s.errorf(s.at, "the value of %s is never closed, or holds a <", name)
}

// isLiteral reports whether an attribute's value stands for itself.
func isLiteral(value []byte) bool {
	for _, c := range value {
		if c < ' ' || c == '<' || c == '&' {
			return false
		}
	}
	return true
}

// declaredPrefix reports whether an attribute declares a namespace, and for which prefix.
func declaredPrefix(name []byte) ([]byte, bool) {
	if string(name) == "xmlns" {
		return nil, true
	}
	return bytes.CutPrefix(name, []byte("xmlns:"))
}

// checkBinding applies the constraints of Namespaces in XML, section 3.
func (s *scanner) checkBinding(a rawAttr, prefix []byte) error {
	switch {
	case len(a.name) > len("xmlns") && !isLocalName(prefix):
		return s.errorf(a.at, "%s is not a qualified name", a.name)
	case len(prefix) > 0 && len(a.value) == 0:
		return s.errorf(a.at, "%s names no namespace", a.name)
	case string(prefix) == "xmlns" || string(a.value) == xmlnsSpace || (string(prefix) == "xml") != (string(a.value) == xmlSpace):
		return s.errorf(a.at, "%s binds a reserved prefix or namespace", a.name)
	}
	return nil
}

// isLocalName reports whether what follows a colon in a name could be a name of its own, without colons.
func isLocalName(name []byte) bool {
	first, _ := utf8.DecodeRune(name)
	return len(name) > 0 && class[name[0]]&startsName != 0 && (first < utf8.RuneSelf || isNameRune(first, true)) && bytes.IndexByte(name, ':') < 0
}

// resolve splits a qualified name and finds its namespace.
func (s *scanner) resolve(name []byte, at int) (prefix []byte, space string, local []byte, err error) {
	local = name
	if i := bytes.IndexByte(name, ':'); i >= 0 {
		prefix, local = name[:i], name[i+1:]
		if i == 0 || !isLocalName(local) {
			return nil, "", nil, s.errorf(at, "%s is not a qualified name", name)
		}
	}
	for i := len(s.scope) - 1; i >= 0; i-- {
		if s.scope[i].Prefix == string(prefix) {
			return prefix, s.scope[i].Space, local, nil
		}
	}
	switch string(prefix) {
	case "":
		return nil, "", local, nil
	case "xml":
		return prefix, xmlSpace, local, nil
	}
	return nil, "", nil, s.errorf(at, "the prefix of %s is not declared", name)
}

// enter takes in the start tag just read: its namespaces, then its names.
func (s *scanner) enter(name []byte, start, outer, depth int) error {
	for _, a := range s.attrs {
		if prefix, ok := declaredPrefix(a.name); ok {
			if err := s.checkBinding(a, prefix); err != nil {
				return err
			}
			s.scope = append(s.scope, Binding{string(prefix), string(a.value)})
		}
	}
	prefix, space, local, err := s.resolve(name, start)
	if err != nil {
		return err
	}
	var attrs []Attr
	for _, a := range s.attrs {
		qualified := bytes.IndexByte(a.name, ':') >= 0
		if _, ok := declaredPrefix(a.name); ok || s.tree == nil && !qualified {
			continue
		}
		_, space, local, err := s.resolve(a.name, a.at)
		if err != nil {
			return err
		}
		if !qualified {
			space = ""
		}
		attr := Attr{Name{space, string(local)}, string(a.value)}
		if slices.ContainsFunc(attrs, func(b Attr) bool { return b.Name == attr.Name }) {
			return s.errorf(a.at, "attribute %s appears twice", attr.Name)
		}
		attrs = append(attrs, attr)
	}
	if depth == 1 {
		s.root = Element{Name: Name{space, string(local)}, Prefix: string(prefix), Start: start}
	}
	if s.tree == nil {
		return nil
	}
	if s.tree.count += 1 + len(s.attrs); s.tree.count > MaxElements {
		return s.errorf(start, "more elements and attributes than the limit of %d", MaxElements)
	}
	s.tree.open(&Element{
		Name: Name{space, string(local)}, Prefix: string(prefix), Attrs: attrs,
		Bindings: append([]Binding(nil), s.scope[outer:]...), Start: start, InnerStart: s.at,
	})
	return nil
}
