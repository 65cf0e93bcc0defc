package schema

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/lazy"
	"github.com/mxffs/mxffs/internal/xmlio"
)

// A shape is what a schema allows in an element: a value, or children in order.
type shape struct {
	valid    func(value string) bool // nil for an element with children
	expected string                  // describes a valid value
	parts    []part
	attrs    []string                      // the unqualified attributes allowed
	needs    string                        // an attribute that is required
	open     bool                          // its content is checked elsewhere, or not at all
	choose   func(e *xmlio.Element) *shape // picks the shape by name or xsi:type; nil if none applies
}

// A part is one place in a sequence of children.
type part struct {
	name             string // "" for any element of another namespace
	required, repeat bool
	shape            *shape
	space            string // if not the list's own
}

func one(name string, s *shape) part      { return part{name: name, shape: s, required: true} }
func optional(name string, s *shape) part { return part{name: name, shape: s} }
func some(name string, s *shape) part {
	return part{name: name, shape: s, required: true, repeat: true}
}
func many(name string, s *shape) part { return part{name: name, shape: s, repeat: true} }

func holding(parts ...part) *shape { return &shape{parts: parts} }

// and returns a shape extended with further children.
func (s *shape) and(parts ...part) *shape { return holding(slices.Concat(s.parts, parts)...) }

func matching(expected, pattern string) *shape {
	whole := lazy.Regexp("^(" + pattern + ")$")
	return &shape{expected: expected, valid: func(text string) bool { return whole().MatchString(text) }}
}

func atLeast(least int64, expected string) *shape {
	return &shape{expected: expected, valid: func(value string) bool {
		n, err := strconv.ParseInt(value, 10, 64)
		return err == nil && n >= least
	}}
}

func textWith(attrs ...string) *shape {
	return &shape{valid: func(string) bool { return true }, attrs: attrs}
}

var (
	anything   = &shape{open: true}
	plainText  = textWith()
	userText   = textWith("language")
	scopedText = textWith("scope")
	uuidURN    = matching("urn:uuid: and a UUID", `urn:uuid:[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}`)
	language   = &shape{expected: "a language tag such as en or fr-CA", valid: delivery.IsLanguageTag}
	boolean    = matching("true or false", `true|false|0|1`)
	count      = atLeast(0, "a whole number, 0 or more")
	positive   = atLeast(1, "a whole number, 1 or more")
	uri        = &shape{expected: "a URI", valid: delivery.IsURI}
	rational   = &shape{expected: `two positive whole numbers, such as "24 1"`, valid: func(value string) bool {
		return delivery.RatioOf(&xmlio.Element{Text: value}).Known()
	}}
	binary = &shape{expected: "Base64", valid: func(value string) bool {
		_, err := delivery.Base64Of(value)
		return err == nil
	}}
	instant = &shape{expected: "a date and time such as 2024-05-31T09:30:00+00:00", valid: func(value string) bool {
		m := instantForm().FindStringSubmatch(value)
		if m == nil {
			return false
		}
		_, err := time.Parse("2006-01-02T15:04:05", strings.Replace(m[1], "T24:00:00", "T00:00:00", 1))
		return err == nil
	}}

	instantForm = lazy.Regexp(`^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?(Z|[+-](0\d|1[0-4]):[0-5]\d)?$`)
)

// A reader holds one list against its grammar.
type reader struct {
	own    string // the list's namespace
	loose  bool   // order and unknown elements are let pass, as Interop's writers differ in them
	report func(at *xmlio.Element, format string, args ...any)
}

func (r *reader) conform(e *xmlio.Element, s *shape) {
	if s.choose != nil {
		if s = s.choose(e); s == nil {
			r.report(e, "%s needs an xsi:type such as TrackFileResourceType", e.Name.Local)
			return
		}
	}
	if s.open {
		return
	}
	r.conformAttrs(e, s)
	switch {
	case s.valid == nil:
		if e.Value() != "" {
			r.report(e, "%s holds the text %q; expected elements only", e.Name.Local, Excerpt(e.Value()))
		}
		r.conformChildren(e, s.parts)
	case len(e.Children) > 0:
		r.report(e.Children[0], "%s holds an element; expected a value", e.Name.Local)
	case !s.valid(e.Value()):
		r.report(e, "%s: %q is not %s", e.Name.Local, Excerpt(e.Value()), s.expected)
	}
}

// Excerpt returns as much of a value as a message should quote.
func Excerpt(value string) string {
	if runes := []rune(value); len(runes) > 80 {
		return string(runes[:80]) + "..."
	}
	return value
}

func (r *reader) conformAttrs(e *xmlio.Element, s *shape) {
	for _, a := range e.Attrs {
		switch {
		case a.Name.Space == delivery.NamespaceInstance || r.loose:
		case a.Name.Space != "" || !slices.Contains(s.attrs, a.Name.Local):
			r.report(e, "%s may not have the attribute %s", e.Name.Local, a.Name.Local)
		case a.Name.Local == "language" && !language.valid(strings.TrimSpace(a.Value)):
			r.report(e, "%s: language %q is not %s", e.Name.Local, Excerpt(a.Value), language.expected)
		}
	}
	if _, ok := e.Attr(s.needs); s.needs != "" && !ok {
		r.report(e, "%s lacks the attribute %s", e.Name.Local, s.needs)
	}
}

func (r *reader) conformChildren(e *xmlio.Element, parts []part) {
	own := r.own
	seen, reached := make([]bool, len(parts)), 0
	for _, child := range e.Children {
		at := slices.IndexFunc(parts, func(p part) bool { return p.accepts(child.Name, own) })
		if at < 0 {
			if !r.loose {
				r.report(child, "%s is not expected in %s, which holds %s", displayName(child.Name, own), e.Name.Local, partNames(parts))
			}
			continue
		}
		if seen[at] && !parts[at].repeat {
			r.report(child, "%s has more than one %s", e.Name.Local, child.Name.Local)
		} else if at < reached && !r.loose {
			r.report(child, "%s must come before %s", child.Name.Local, partNames(parts[reached:reached+1]))
		}
		seen[at], reached = true, max(reached, at)
		r.conform(child, parts[at].shape)
	}
	for i, p := range parts {
		if p.required && !seen[i] {
			r.report(e, "%s lacks %s", e.Name.Local, partNames(parts[i:i+1]))
		}
	}
}

func (p part) accepts(name xmlio.Name, own string) bool {
	switch {
	case p.name == "":
		return name.Space != own && name.Space != ""
	case p.space != "":
		return name == xmlio.Name{Space: p.space, Local: p.name}
	}
	return name == xmlio.Name{Space: own, Local: p.name}
}

func displayName(name xmlio.Name, own string) string {
	switch name.Space {
	case own:
		return name.Local
	case "":
		return name.Local + " (in no namespace)"
	}
	return name.String()
}

func partNames(parts []part) string {
	names := make([]string, len(parts))
	for i, p := range parts {
		if names[i] = p.name; p.name == "" {
			names[i] = "elements of other namespaces"
		}
	}
	return strings.Join(names, ", ")
}
