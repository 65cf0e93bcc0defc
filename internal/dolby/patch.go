package dolby

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// A stored is a frame or the global document, as the file has it.
type stored struct {
	*xmlio.Document
	root    *node
	padding []byte // some writers end a document with NULs
}

func parseStored(data []byte) (*stored, error) {
	text := data
	if !bytes.Contains(data[:min(4, len(data))], []byte{0}) { // UTF-16 may end in a zero byte of its own
		text = bytes.TrimRight(data, "\x00")
	}
	d, err := xmlio.Parse(text)
	if err != nil {
		return nil, err
	}
	return &stored{d, nodeOf(d.Root), data[len(text):]}, nil
}

// A patch changes what a stored document means, and leaves all its other bytes as they are.
type patch struct {
	*stored
	layout
	own     string // the namespace of new elements that have nothing else to go by
	splices []splice
}

type splice struct {
	start, end int
	text       []byte
}

func (s *stored) patch(own string) *patch {
	p := &patch{stored: s, own: own}
	if len(s.Root.Children) > 0 {
		first := s.Root.Children[0]
		lead := s.lead(first)
		if p.step = s.indent(first); bytes.Contains(lead, []byte("\r\n")) {
			p.newline = "\r\n"
		} else if bytes.Contains(lead, []byte("\n")) {
			p.newline = "\n"
		}
	}
	return p
}

// lead returns the white space before an element.
func (s *stored) lead(e *xmlio.Element) []byte {
	return s.Text[len(bytes.TrimRight(s.Text[:e.Start], " \t\r\n")):e.Start]
}

// indent returns the indentation of an element that starts a line.
func (s *stored) indent(e *xmlio.Element) string {
	lead := s.lead(e)
	if i := bytes.LastIndexByte(lead, '\n'); i >= 0 {
		return string(lead[i+1:])
	}
	return ""
}

func (p *patch) replace(start, end int, write func(*writer)) {
	w := writer{layout: p.layout, own: p.own}
	write(&w)
	p.splices = append(p.splices, splice{start, end, w.out})
}

// element makes a stored element mean want, which has its name.
func (p *patch) element(have, want *node) {
	e := have.at
	switch {
	case have.equals(want):
	case have.text == want.text && e.InnerStart < e.End:
		p.attrs(have, want)
		p.children(have, have.children, want.children)
	case e.InnerStart < e.End:
		p.attrs(have, want)
		p.replace(e.InnerStart, e.InnerEnd, func(w *writer) { w.content(want, p.indent(e), scopeOf(e)) })
	default:
		p.replace(e.Start, e.End, func(w *writer) {
			tag := qualified(e.Prefix, e.Name.Local)
			s := w.open(tag, e.Bindings, want.attrs, scopeOf(e.Parent))
			w.add(">")
			w.content(want, p.indent(e), s)
			w.add("</", tag, ">")
		})
	}
}

// attrs gives a stored element that has an end tag the attributes of want.
func (p *patch) attrs(have, want *node) {
	if e := have.at; !slices.Equal(have.attrs, want.attrs) {
		p.replace(e.Start, e.InnerStart, func(w *writer) {
			w.open(qualified(e.Prefix, e.Name.Local), e.Bindings, want.attrs, scopeOf(e.Parent))
			w.add(">")
		})
	}
}

// children makes have, which are some of the children of a parent with an end tag, into want.
func (p *patch) children(parent *node, have, want []*node) {
	var last *node // the stored element that stays before what comes next
	for len(have) > 0 && len(want) > 0 && have[0].equals(want[0]) {
		last, have, want = have[0], have[1:], want[1:]
	}
	var next *node
	for len(have) > 0 && len(want) > 0 && have[len(have)-1].equals(want[len(want)-1]) {
		next, have, want = have[len(have)-1], have[:len(have)-1], want[:len(want)-1]
	}
	for _, n := range want {
		i := slices.IndexFunc(have, func(h *node) bool { return h.name == n.name && h.child("ID").value() == n.child("ID").value() })
		if i < 0 && len(have) >= len(want) {
			i = slices.IndexFunc(have, func(h *node) bool { return h.name == n.name })
		}
		switch want = want[1:]; {
		case i >= 0:
			p.remove(have[:i]...)
			p.element(have[i], n)
			last, have = have[i], have[i+1:]
		case len(have) > 0:
			p.insert(parent, last, have[0], n)
		default:
			p.insert(parent, last, next, n)
		}
	}
	p.remove(have...)
}

func (p *patch) remove(nodes ...*node) {
	for _, n := range nodes {
		p.splices = append(p.splices, splice{start: n.at.Start - len(p.lead(n.at)), end: n.at.End})
	}
}

// insert adds a child after one sibling or, if that is nil, before another, or else at the end.
func (p *patch) insert(parent, after, before, n *node) {
	if after == nil && before == nil && len(parent.children) > 0 {
		after = parent.children[len(parent.children)-1]
	}
	at, indent := parent.at.InnerStart, p.indent(parent.at)+p.step
	if after != nil {
		at, indent = after.at.End, p.indent(after.at)
	} else if before != nil {
		at, indent = before.at.Start-len(p.lead(before.at)), p.indent(before.at)
	}
	p.replace(at, at, func(w *writer) {
		w.add(p.newline, indent)
		w.element(n, cmp.Or(n.name.Space, p.spaceIn(parent, n)), indent, scopeOf(parent.at))
	})
}

// spaceIn returns the namespace of one of Dolby's elements that is new in parent. A wrapper's own reaches to its children, and to each Revision.
func (p *patch) spaceIn(parent, n *node) string {
	if i := slices.IndexFunc(parent.children, func(c *node) bool { return c.name == n.name }); i >= 0 {
		return parent.children[i].at.Name.Space
	}
	if parent == p.root || parent.is("RevisionHistory") {
		return parent.at.Name.Space
	}
	return p.own
}

// result returns the changed document, or nil if there is no change.
func (p *patch) result() ([]byte, error) {
	if len(p.splices) == 0 {
		return nil, nil
	}
	slices.SortStableFunc(p.splices, func(a, b splice) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	text, done := make([]byte, 0, len(p.Text)), 0
	for _, s := range p.splices {
		text, done = append(append(text, p.Text[done:s.start]...), s.text...), s.end
	}
	text, err := p.Encode(append(text, p.Text[done:]...))
	return append(text, p.padding...), err
}
