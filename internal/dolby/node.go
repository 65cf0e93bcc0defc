package dolby

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// schemas starts the namespaces of version 4 and later. Earlier versions have none.
const schemas = "http://www.dolby.com/schemas/dvmd"

// wrappers are what the namespaces of the frames and of the global document have after schemas.
var wrappers = []string{"-fw/", "-gsp/"}

// exchangeSpace returns the namespace of the exchange document that goes with a wrapper's. Any other stays as it is.
func exchangeSpace(space string) string {
	for _, wrapper := range wrappers {
		if version, ok := strings.CutPrefix(space, schemas+wrapper); ok {
			return schemas + "/" + version
		}
	}
	return space
}

// A node is what an element means, without its prefixes, layout and comments.
type node struct {
	name     xmlio.Name // with no Space if it is Dolby's
	attrs    []xmlio.Attr
	text     string
	children []*node
	at       *xmlio.Element // nil for one that is made up
}

// nodeOf returns the meaning of a document's root.
func nodeOf(root *xmlio.Element) *node {
	var convert func(e *xmlio.Element) *node
	convert = func(e *xmlio.Element) *node {
		n := &node{name: e.Name, attrs: e.Attrs, text: e.Value(), at: e}
		if e.Name.Space == root.Name.Space || strings.HasPrefix(exchangeSpace(e.Name.Space), schemas+"/") {
			n.name.Space = ""
		}
		if isNumbers(n.text) { // editors wrap long lines
			n.text = strings.Join(strings.Fields(n.text), " ")
		}
		if len(e.Attrs) > 1 {
			n.attrs = slices.SortedFunc(slices.Values(e.Attrs), func(a, b xmlio.Attr) int {
				return cmp.Or(strings.Compare(a.Name.Space, b.Name.Space), strings.Compare(a.Name.Local, b.Name.Local))
			})
		}
		n.children = make([]*node, len(e.Children))
		for i, c := range e.Children {
			n.children[i] = convert(c)
		}
		return n
	}
	return convert(root)
}

// isNumbers reports whether a text has only what lists of numbers have, and more between them than single spaces.
func isNumbers(text string) bool {
	return (strings.Contains(text, "  ") || strings.ContainsAny(text, "\t\n")) && strings.Trim(text, "0123456789.,+-eE \t\n") == ""
}

func element(name string, children ...*node) *node {
	return &node{name: xmlio.Name{Local: name}, children: children}
}

func leaf(name, text string) *node { return &node{name: xmlio.Name{Local: name}, text: text} }

func (n *node) is(names ...string) bool {
	return n.name.Space == "" && slices.Contains(names, n.name.Local)
}

// child returns the first child with the name, or nil. A nil node has none.
func (n *node) child(name string) *node {
	if n != nil {
		for _, c := range n.children {
			if c.is(name) {
				return c
			}
		}
	}
	return nil
}

// split returns the children that have one of the names, and the others.
func (n *node) split(names ...string) (named, others []*node) {
	for _, c := range n.children {
		if c.is(names...) {
			named = append(named, c)
		} else {
			others = append(others, c)
		}
	}
	return named, others
}

func (n *node) value() string {
	if n == nil {
		return ""
	}
	return n.text
}

func (n *node) attr(name string) string {
	for _, a := range n.attrs {
		if a.Name == (xmlio.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

// with returns a copy in which the child with the name has another text.
func (n *node) with(name, text string) *node {
	copied, child := *n, *n.child(name)
	copied.children, child.text = slices.Clone(n.children), text
	copied.children[slices.Index(n.children, n.child(name))] = &child
	return &copied
}

// resembles reports whether two nodes are the same but for their children.
func (n *node) resembles(other *node) bool {
	return n.name == other.name && n.text == other.text && slices.Equal(n.attrs, other.attrs)
}

func (n *node) equals(other *node) bool {
	return n.resembles(other) && slices.EqualFunc(n.children, other.children, (*node).equals)
}
