package xmlio

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// Name is an expanded name.
type Name struct{ Space, Local string }

func (n Name) String() string {
	if n.Space == "" {
		return n.Local
	}
	return "{" + n.Space + "}" + n.Local
}

// Attr is an attribute other than a namespace declaration.
type Attr struct {
	Name  Name
	Value string
}

// Binding is a namespace declaration. The default namespace has no Prefix.
type Binding struct{ Prefix, Space string }

// Document is a parsed document.
type Document struct {
	Root    *Element
	Text    []byte // the whole document as UTF-8, without a byte-order mark; offsets refer to it
	Doctype string // the document type declaration as written, or ""
	form    storedForm
}

// Element is an element with its place in Document.Text.
type Element struct {
	Name     Name
	Prefix   string
	Attrs    []Attr
	Bindings []Binding // declared on this element
	Parent   *Element
	Children []*Element
	Text     string // its own character data and CDATA, joined and unescaped, with CRLF as LF

	Line, Column int
	// The element is Text[Start:End] and its content Text[InnerStart:InnerEnd].
	// In an empty-element tag, InnerStart and InnerEnd equal End.
	Start, InnerStart, InnerEnd, End int
}

// Parse reads a well-formed document. Its errors are of type *Error.
func Parse(data []byte) (*Document, error) {
	text, form, err := decode(data)
	if err != nil {
		return nil, err
	}
	d := &Document{Text: text, form: form}
	s := scanner{text: text, tree: &builder{document: d, line: 1, column: 1}}
	if err := s.document(); err != nil {
		return nil, err
	}
	d.Doctype = string(s.doctype)
	return d, nil
}

// Root checks that a document is well-formed, and returns its root element
// with only Name, Prefix, Line and Column set. It builds no tree.
func Root(data []byte) (Element, error) {
	text, _, err := decode(data)
	if err != nil {
		return Element{}, err
	}
	s := scanner{text: text}
	if err := s.document(); err != nil {
		return Element{}, err
	}
	place := builder{document: &Document{Text: text}, line: 1, column: 1}
	place.advance(s.root.Start)
	return Element{Name: s.root.Name, Prefix: s.root.Prefix, Line: place.line, Column: place.column}, nil
}

// Child returns the first child with the local name, or nil. A nil element has no children.
func (e *Element) Child(local string) *Element {
	if e != nil {
		for _, c := range e.Children {
			if c.Name.Local == local {
				return c
			}
		}
	}
	return nil
}

// All returns the children with the local name.
func (e *Element) All(local string) []*Element {
	var found []*Element
	if e != nil {
		for _, c := range e.Children {
			if c.Name.Local == local {
				found = append(found, c)
			}
		}
	}
	return found
}

// Value returns the text without surrounding white space, and "" for a nil element.
func (e *Element) Value() string {
	if e == nil {
		return ""
	}
	return strings.Trim(e.Text, spaces)
}

// Attr returns the first attribute with the local name, in any namespace.
func (e *Element) Attr(local string) (string, bool) {
	if e != nil {
		for _, a := range e.Attrs {
			if a.Name.Local == local {
				return a.Value, true
			}
		}
	}
	return "", false
}

// Errorf returns an *Error at the element.
func (e *Element) Errorf(format string, args ...any) error {
	err := errorAt(nil, 0, format, args...)
	err.Line, err.Column = e.Line, e.Column
	return err
}

// A builder makes the tree from what the scanner finds.
type builder struct {
	document *Document
	current  *Element
	count    int
	pending  []byte // character data of the open elements, innermost last
	marks    []int  // where each open element's share of pending starts

	offset, line, column int
}

func (b *builder) advance(offset int) {
	passed := b.document.Text[b.offset:offset]
	if i := bytes.LastIndexByte(passed, '\n'); i >= 0 {
		b.line += bytes.Count(passed, []byte("\n"))
		b.column, passed = 1, passed[i+1:]
	}
	b.column += utf8.RuneCount(passed)
	b.offset = offset
}

func (b *builder) open(e *Element) {
	b.advance(e.Start)
	e.Line, e.Column, e.Parent = b.line, b.column, b.current
	if b.current == nil {
		b.document.Root = e
	} else {
		b.current.Children = append(b.current.Children, e)
	}
	b.current = e
	b.marks = append(b.marks, len(b.pending))
}

func (b *builder) close(innerEnd, end int) {
	e, mark := b.current, b.marks[len(b.marks)-1]
	e.InnerEnd, e.End, e.Text = innerEnd, end, string(b.pending[mark:])
	b.pending, b.marks, b.current = b.pending[:mark], b.marks[:len(b.marks)-1], e.Parent
}

// appendLines appends literal text with its line ends normalized (XML section 2.11).
func appendLines(dst, text []byte) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte("\r"))
		dst = append(dst, before...)
		if !found {
			return dst
		}
		dst, text = append(dst, '\n'), bytes.TrimPrefix(after, []byte("\n"))
	}
}
