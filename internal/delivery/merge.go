package delivery

import (
	"slices"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// A CPL's copy of a descriptor is another writer's work: it may lack what the file has, and have what our
// registers lack. So it is not made equal to the file's. What an edit has changed there is changed in it.

// An update is what has become of a piece of Reg-XML.
type update struct {
	was []*xmlio.Element // the states that a list may have taken it from; none if they are unknown
	now *xmlio.Element
}

// of returns the update of a property, or one with no present state.
func (u update) of(property string) update {
	part := update{now: u.now.Child(property)}
	for _, was := range u.was {
		if e := was.Child(property); e != nil {
			part.was = append(part.was, e)
		} else {
			part.was = append(part.was, &xmlio.Element{})
		}
	}
	return part
}

// due returns what has to be mended among the children of a list's copy.
func (u update) due(listed *xmlio.Element) (found []Difference) {
	if u.was == nil {
		// Any difference may be the edit's, but for an element of a namespace that the file's XML does not know.
		return slices.DeleteFunc(compareChildren(listed, u.now), func(d Difference) bool {
			return d.Actual == nil && d.Listed.Child("InstanceID") != nil && d.Listed.Name.Space != u.classSpace()
		})
	}
	for _, was := range u.was {
		for _, d := range mergeChildren(listed, was, u.now) {
			if !slices.ContainsFunc(found, d.overlaps) {
				found = append(found, d)
			}
		}
	}
	return found
}

func (u update) classSpace() string {
	root := u.now
	for root.Parent != nil {
		root = root.Parent
	}
	return root.Name.Space
}

func within(inner, outer *xmlio.Element) bool {
	return inner != nil && (inner == outer || within(inner.Parent, outer))
}

func (d Difference) overlaps(other Difference) bool {
	return d == other || within(d.Listed, other.Listed) || within(other.Listed, d.Listed) || within(d.Parent, other.Listed) || within(other.Parent, d.Listed)
}

// merge returns what has to be mended in listed, a copy of was, now that was has become now.
func merge(listed, was, now *xmlio.Element) []Difference {
	switch {
	case symbol(was) == symbol(now) && now.Value() == "" && len(listed.Children) > 0 && len(was.Children)+len(now.Children) > 0:
		return mergeChildren(listed, was, now)
	case compare(was, now) == nil:
		return nil
	}
	return compare(listed, now)
}

// traceable returns the children that can be found in another writer's XML: by a registered name, or as a set by its InstanceID.
func traceable(e *xmlio.Element) []*xmlio.Element {
	return slices.DeleteFunc(slices.Clone(e.Children), func(c *xmlio.Element) bool { return !registered(c) && c.Child("InstanceID") == nil })
}

func mergeChildren(listed, was, now *xmlio.Element) (found []Difference) {
	before, after := traceable(was), traceable(now)
	copies, spare := pair(traceable(listed), before)
	origins, removed := pair(before, after)
	copyOf := func(e *xmlio.Element) *xmlio.Element { return copies[slices.Index(before, e)] }
	var added []*xmlio.Element
	for i, e := range after {
		switch origin := origins[i]; {
		case origin == nil && !registered(e): // we have no name for it
		case origin == nil:
			added = append(added, e)
		case copyOf(origin) != nil:
			found = append(found, merge(copyOf(origin), origin, e)...)
		case e.Child("InstanceID") == nil && compare(origin, e) != nil: // a set that the writer left out stays out
			added = append(added, e)
		}
	}
	// The copy may have followed already.
	present, _ := pair(spare, added)
	for i, e := range added {
		if present[i] == nil {
			found = append(found, Difference{nil, e, listed})
		} else {
			found = append(found, compare(present[i], e)...)
		}
	}
	for _, e := range removed {
		if copyOf(e) != nil {
			found = append(found, Difference{copyOf(e), nil, listed})
		}
	}
	return found
}

// pair finds each wanted element's partner among others, or nil, and returns those left over too.
// It goes by identity, then by name in order, since neither properties nor subdescriptors have a fixed order.
func pair(others, wanted []*xmlio.Element) (partners, left []*xmlio.Element) {
	partners, left = make([]*xmlio.Element, len(wanted)), slices.Clone(others)
	for _, key := range []string{"InstanceID", "MCALinkID", ""} {
		for i, w := range wanted {
			if partners[i] != nil || key != "" && w.Child(key) == nil || key != "InstanceID" && !registered(w) {
				continue
			}
			at := slices.IndexFunc(left, func(e *xmlio.Element) bool {
				return (symbol(e) == symbol(w) || key == "InstanceID" && !registered(w)) && strings.EqualFold(e.Child(key).Value(), w.Child(key).Value())
			})
			if at >= 0 {
				partners[i] = left[at]
				left = slices.Delete(left, at, at+1)
			}
		}
	}
	return partners, left
}

// takesValue reports whether the list's element, with the attributes that it has, can hold the file's value.
func (d Difference) takesValue() bool {
	if d.OtherClass() || len(registeredChildren(d.Listed))+len(d.Actual.Children) > 0 || d.Actual.Text != d.Actual.Value() {
		return false
	}
	// These say how a value is to be read (ST 2001-1).
	return !slices.ContainsFunc([]string{"escaped", "escape", "actualType"}, func(name string) bool {
		listed, _ := d.Listed.Attr(name)
		actual, _ := d.Actual.Attr(name)
		return listed != actual
	})
}

// mend edits a CPL so that the differences go.
func (d *draft) mend(differences []Difference) {
	for _, diff := range differences {
		switch {
		case diff.Actual == nil:
			d.remove(diff.Listed)
		case diff.Listed == nil:
			d.insertAfter(diff.Parent.Children[len(diff.Parent.Children)-1], embed(diff.Actual, diff.Parent))
		case diff.takesValue():
			d.set(diff.Listed, diff.Actual.Text)
		default:
			d.replace(diff.Listed, embed(diff.Actual, diff.Parent))
		}
	}
}
