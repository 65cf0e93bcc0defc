package delivery

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A draft collects edits to a list, and leaves all other text as it was.
type draft struct {
	*List
	splices map[span]string
}

// A span is a range of a list's Text. An empty one is a place to insert at.
type span struct{ start, end int }

func newDraft(l *List) *draft { return &draft{l, map[span]string{}} }

var textEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")

func qualified(prefix, local string) string {
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}

// set gives an element a new value, in place of any set before. A nil element is left absent.
// Spaces around the value stay, and so do comments and other elements.
func (d *draft) set(e *xmlio.Element, value string) {
	if e == nil {
		return
	}
	places, markup := d.valueIn(e), textEscaper.Replace(value)
	if e.InnerEnd == e.End {
		places, markup = []span{{e.End - len("/>"), e.End}}, ">"+markup+"</"+qualified(e.Prefix, e.Name.Local)+">"
	}
	for _, place := range places {
		if delete(d.splices, place); e.Value() != value {
			d.splices[place], markup = markup, ""
		}
	}
}

var remarkOrSection = lazy.Regexp(`(?s)<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?]]>`)

// valueIn returns the stretches of text that make up an element's value, or else the place for one.
func (d *draft) valueIn(e *xmlio.Element) (places []span) {
	at := e.InnerStart
	takeTo := func(end, next int) {
		if text := bytes.TrimSpace(d.Text[at:end]); len(text) > 0 {
			start := at + bytes.Index(d.Text[at:end], text)
			places = append(places, span{start, start + len(text)})
		}
		at = next
	}
	for _, child := range append(slices.Clip(e.Children), &xmlio.Element{Start: e.InnerEnd, End: e.InnerEnd}) {
		from := at
		for _, m := range remarkOrSection().FindAllIndex(d.Text[from:child.Start], -1) {
			if d.Text[from+m[0]+2] != '[' {
				takeTo(from+m[0], from+m[1])
			}
		}
		takeTo(child.Start, child.End)
	}
	if places == nil {
		return []span{{e.InnerStart, e.InnerStart}}
	}
	return places
}

func (d *draft) setNumber(e *xmlio.Element, n int64) {
	if NumberOf(e, ^n) != n {
		d.set(e, decimal(n))
	}
}

func (d *draft) setHash(holder *xmlio.Element, hash Hash) {
	if stated, ok := StatedHash(holder); !ok || stated != hash {
		d.set(holder.Child("Hash"), hash.String())
	}
}

// setSeal sets the Hash and Size of a packing list's entry.
func (d *draft) setSeal(entry *xmlio.Element, s Seal) {
	d.setHash(entry, s.Hash)
	d.setNumber(entry.Child("Size"), s.Size)
}

// lead returns the line break and indentation before an element, or "" if it does not start a line.
func (d *draft) lead(e *xmlio.Element) string {
	before := bytes.TrimRight(d.Text[:e.Start], " \t")
	for _, end := range []string{"\r\n", "\n", "\r"} {
		if bytes.HasSuffix(before, []byte(end)) {
			return string(d.Text[len(before)-len(end) : e.Start])
		}
	}
	return ""
}

func (d *draft) remove(e *xmlio.Element) {
	d.splices[span{e.Start - len(d.lead(e)), e.End}] = ""
}

func (d *draft) replace(old *xmlio.Element, with *etree.Element) {
	d.splices[span{old.Start, old.End}] = d.render(with, old)
}

// insertAfter adds an element after a sibling, and after those added there before.
func (d *draft) insertAfter(sibling *xmlio.Element, e *etree.Element) {
	d.splices[span{sibling.End, sibling.End}] += d.lead(sibling) + d.render(e, sibling)
}

// writeSettings escape carriage returns and, in attributes, all white space, so that values read back the same.
var writeSettings = etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true}

// render writes an element, laid out as its neighbour is.
func (d *draft) render(e *etree.Element, neighbour *xmlio.Element) string {
	lead := d.lead(neighbour)
	if lead != "" {
		step, nested := strings.CutPrefix(lead, d.lead(neighbour.Parent))
		if step = strings.TrimLeft(step, "\r\n"); !nested {
			step = "  "
		}
		indent(e, "\n"+strings.TrimLeft(lead, "\r\n"), step)
	}
	var out bytes.Buffer
	e.WriteTo(&out, &writeSettings)
	if strings.HasPrefix(lead, "\r\n") {
		return strings.ReplaceAll(out.String(), "\n", "\r\n")
	}
	return out.String()
}

func indent(e *etree.Element, lead, step string) {
	nested := e.ChildElements()
	for _, c := range nested {
		indent(c, lead+step, step)
		e.InsertChildAt(c.Index(), etree.NewText(lead+step))
	}
	if len(nested) > 0 {
		e.CreateText(lead)
	}
}

// spliced returns a stretch of the text, in which all edits lie, as they leave it.
func (d *draft) spliced(whole span) (text []byte, err error) {
	places := slices.SortedFunc(maps.Keys(d.splices), func(a, b span) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end))
	})
	at := whole.start
	for _, place := range places {
		if place.start < at {
			return nil, fmt.Errorf("%s: two changes to the same text", d.Path)
		}
		text = append(append(text, d.Text[at:place.start]...), d.splices[place]...)
		at = place.end
	}
	return append(text, d.Text[at:whole.end]...), nil
}

// finish returns the edited list, stored in the encoding that it had.
func (d *draft) finish() (*List, error) {
	if len(d.splices) == 0 {
		return d.List, nil
	}
	text, err := d.spliced(span{0, len(d.Text)})
	if err != nil {
		return nil, err
	}
	data, err := d.Encode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.Path, err)
	}
	edited, err := ParseList(d.Path, data, d.Kind())
	if err != nil {
		return nil, fmt.Errorf("%s would not be readable after the change: %s", d.Path, err.Error())
	}
	return edited, nil
}

// sibling makes an element in the namespace of the children of parent.
func sibling(parent *xmlio.Element, local, value string) *etree.Element {
	e := etree.NewElement(qualified(parent.Prefix, local))
	if value != "" {
		e.SetText(value)
	}
	return e
}

// add appends a child with a value.
func add(parent *etree.Element, tag, value string) *etree.Element {
	e := parent.CreateElement(tag)
	e.SetText(value)
	return e
}
