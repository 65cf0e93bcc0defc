package dolby

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// A layout is how a document breaks and indents its lines. The zero layout has one line.
type layout struct{ newline, step string }

var shownLayout = layout{"\n", "  "}

// A scope is the namespace declarations in force, the innermost last.
type scope []xmlio.Binding

func scopeOf(e *xmlio.Element) scope {
	if e == nil {
		return nil
	}
	return append(scopeOf(e.Parent), e.Bindings...)
}

func (s scope) space(prefix string) string {
	for _, b := range slices.Backward(s) {
		if b.Prefix == prefix {
			return b.Space
		}
	}
	if prefix == "xml" {
		return "http://www.w3.org/XML/1998/namespace"
	}
	return ""
}

// prefix returns one that stands for a namespace, or "".
func (s scope) prefix(space string) string {
	for _, b := range append(scope{{Prefix: "xml"}}, s...) {
		if b.Prefix != "" && s.space(b.Prefix) == space {
			return b.Prefix
		}
	}
	return ""
}

func qualified(prefix, local string) string {
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}

// Line breaks are escaped, so that all those in a written element are layout.
var (
	inText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\n", "&#10;", "\r", "&#13;")
	inAttr = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\n", "&#10;", "\r", "&#13;", "\t", "&#9;")
)

// A writer writes nodes as XML.
type writer struct {
	layout
	own string // the namespace that Dolby's elements get
	out []byte
}

func (w *writer) add(parts ...string) {
	for _, part := range parts {
		w.out = append(w.out, part...)
	}
}

// open writes a start tag but for its last character, and returns the scope within it.
func (w *writer) open(tag string, declared []xmlio.Binding, attrs []xmlio.Attr, s scope) scope {
	w.add("<", tag)
	declare := func(b xmlio.Binding) {
		s = append(slices.Clip(s), b)
		w.add(" ", strings.TrimSuffix("xmlns:"+b.Prefix, ":"), `="`, inAttr.Replace(b.Space), `"`)
	}
	for _, b := range declared {
		declare(b)
	}
	for _, a := range attrs {
		prefix := ""
		if a.Name.Space != "" {
			for n := 1; s.prefix(a.Name.Space) == ""; n++ {
				if free := "ns" + strconv.Itoa(n); s.space(free) == "" {
					declare(xmlio.Binding{Prefix: free, Space: a.Name.Space})
				}
			}
			prefix = s.prefix(a.Name.Space)
		}
		w.add(" ", qualified(prefix, a.Name.Local), `="`, inAttr.Replace(a.Value), `"`)
	}
	return s
}

// element writes a node in a namespace. Its line has been begun, with indent.
func (w *writer) element(n *node, space, indent string, s scope) {
	var declared []xmlio.Binding
	tag := n.name.Local
	if s.space("") != space {
		if prefix := s.prefix(space); prefix != "" {
			tag = qualified(prefix, tag)
		} else {
			declared = []xmlio.Binding{{Space: space}}
		}
	}
	if s = w.open(tag, declared, n.attrs, s); n.text == "" && len(n.children) == 0 {
		w.add("/>")
		return
	}
	w.add(">")
	w.content(n, indent, s)
	w.add("</", tag, ">")
}

func (w *writer) content(n *node, indent string, s scope) {
	if w.add(inText.Replace(n.text)); len(n.children) == 0 {
		return
	}
	inner := indent + w.step
	for _, c := range n.children {
		w.add(w.newline, inner)
		w.element(c, w.spaceOf(c), inner, s)
	}
	w.add(w.newline, indent)
}

func (w *writer) spaceOf(n *node) string {
	if n.name.Space == "" {
		return w.own
	}
	return n.name.Space
}

// shown returns nodes as an exchange document with the namespace has them, each after a line break and not indented.
func shown(space string, nodes ...*node) string {
	w, s := writer{layout: shownLayout, own: space}, scope{{Space: space}}
	for _, n := range nodes {
		w.add("\n")
		w.element(n, w.spaceOf(n), "", s)
	}
	return string(w.out)
}
