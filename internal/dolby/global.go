package dolby

import (
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// IsGlobal reports whether a text is the global document of a Dolby Vision track, or was before it was damaged.
func IsGlobal(text []byte) bool {
	return hasRoot(text, "DolbyVisionGlobalData", "DolbyVisionGlobalDataGSP")
}

// GlobalError is a global document that is not well-formed.
type GlobalError struct{ Err error }

func (e *GlobalError) Error() string { return "the global document: " + e.Err.Error() }
func (e *GlobalError) Unwrap() error { return e.Err }

// spine names the elements that lead from the root of an exchange document to its shots.
var spine = [...]string{"DolbyLabsMDF", "Outputs", "Output", "Video", "Track"}

// A level is an element of the spine. It shows some children of one stored element, among elements that the file does not hold.
type level struct {
	attrs    []xmlio.Attr
	parent   *node   // nil if nothing that is stored shows here
	children []*node // of parent
	made     []*node
}

// An outline is an exchange document without its shots.
type outline struct {
	global *stored // nil if the file has none
	levels [len(spine)]level
}

func nameAttr(name, value string) []xmlio.Attr {
	return []xmlio.Attr{{Name: xmlio.Name{Local: name}, Value: value}}
}

func (t Track) outline(f form) (o outline, err error) {
	root, output, track := &o.levels[0], &o.levels[2], &o.levels[4]
	if t.Global != nil {
		if o.global, err = parseStored(t.Global); err != nil {
			return o, &GlobalError{err}
		}
		g := o.global.root
		_, rest := g.split("Version")
		root.parent, output.parent = g, g
		root.children, rest = (&node{children: rest}).split("RevisionHistory", "SourceList")
		if own := g.child("Track"); own != nil {
			track.parent, track.attrs, track.children = own, own.attrs, own.children
			output.children = slices.DeleteFunc(rest, func(n *node) bool { return n == own })
		} else {
			track.parent = g
			output.children, track.children = (&node{children: rest}).split("CompositionName", "CanvasAspectRatio", "ImageAspectRatio")
		}
		// Shown as they are, these would pass for the frames' own, or for the way to them.
		for _, l := range []*level{output, track} {
			_, l.children = (&node{children: l.children}).split("Shot", "Video")
		}
	}
	output.supply("UniqueID", t.ID.String())
	output.supply("NumberVideoTracks", "1")
	track.supply("UniqueID", uuid.NewSHA1(t.ID, []byte("track")).String())
	if f.wrapped {
		root.supply("Version", f.version)
		return o, nil
	}
	output.supply("NumberAudioTracks", "0")
	if root.attrs, output.attrs = nameAttr("version", f.version), nameAttr("name", "Timeline"); track.attrs == nil {
		track.attrs = nameAttr("name", "V1")
	}
	return o, nil
}

// supply makes up an element that the exchange format needs, unless the file has it.
func (l *level) supply(name, value string) {
	if (&node{children: l.children}).child(name) == nil {
		l.made = append(l.made, leaf(name, value))
	}
}

// shown returns the level's children, but for the spine. The made ones come after a name.
func (l *level) shown() []*node {
	at := 0
	if len(l.children) > 0 && l.children[0].is("CompositionName", "TrackName") {
		at = 1
	}
	return slices.Concat(l.children[:at], l.made, l.children[at:])
}

const madeUp = "mxffs supplies it, and the MXF file has no place for it"

// stored returns what a saved element of the spine has for the file, and refuses changes to the rest.
func (l *level) stored(saved *node, children []*node) ([]*node, error) {
	switch name := saved.name.Local; {
	case saved.text != "":
		return nil, saved.at.Errorf("%s has text between its elements, for which the MXF file has no place; remove it", name)
	case !slices.Equal(saved.attrs, l.attrs) && l.attrs == nil:
		return nil, saved.at.Errorf("the MXF file has no place for attributes of %s; remove them", name)
	case !slices.Equal(saved.attrs, l.attrs):
		return nil, saved.at.Errorf("the attributes of %s cannot be changed here; keep %s=%q", name, l.attrs[0].Name.Local, l.attrs[0].Value)
	}
	for _, made := range l.made {
		var own []*node
		if own, children = (&node{children: children}).split(made.name.Local); len(own) == 0 {
			return nil, saved.at.Errorf("%s cannot be removed: %s; keep %s", made.name.Local, madeUp, shown("", made)[1:])
		}
		if last := own[len(own)-1]; len(own) > 1 || !last.equals(made) {
			return nil, last.at.Errorf("%s cannot be changed: %s; keep the one %s", made.name.Local, madeUp, shown("", made)[1:])
		}
	}
	return children, nil
}

// A wish is the stored elements that each level is to show.
type wish [len(spine)][]*node

// read takes a saved document apart, into what is global and the shots.
func (o outline) read(root *node) (w wish, shots []*node, err error) {
	n := root
	for i := range o.levels {
		var inner, rest []*node
		if i+1 == len(spine) {
			shots, rest = n.split("Shot")
		} else if inner, rest = n.split(spine[i+1]); len(inner) != 1 {
			return w, nil, n.at.Errorf("%s has %d %s elements, and the MXF file holds one track; give it one", spine[i], len(inner), spine[i+1])
		}
		if w[i], err = o.levels[i].stored(n, rest); err != nil {
			return w, nil, err
		}
		if inner != nil {
			n = inner[0]
		}
	}
	if shots == nil {
		err = n.at.Errorf("Track has no Shot; give shots that cover all the frames")
	}
	return w, shots, err
}

// grant returns the global document that shows what is wished, or nil if it does already.
func (t Track) grant(f form, o outline, w wish) (text []byte, err error) {
	if o.global != nil {
		p := o.global.patch(f.space)
		for i, l := range o.levels {
			if l.parent != nil && l.parent.at.InnerStart < l.parent.at.End {
				p.children(l.parent, l.children, w[i])
			}
		}
		if text, err = p.result(); err != nil {
			return nil, err
		}
	}
	if text != nil {
		t.Global = text
		if o, err = t.outline(f); err != nil {
			return nil, err
		}
	}
	why := "the track's global document has no place for it"
	if o.global == nil {
		why = "the file has no global document in static/ to hold it"
	}
	for i, l := range o.levels {
		for j, n := range w[i] {
			if j >= len(l.children) || !n.equals(l.children[j]) {
				return nil, n.at.Errorf("%s cannot stand here in %s: %s; remove it", n.name.Local, spine[i], why)
			}
		}
	}
	return text, nil
}
