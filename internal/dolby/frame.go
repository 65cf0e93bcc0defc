package dolby

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

const frameRoot = "DolbyVisionFrameData"

// IsFrame reports whether a text is the Dolby Vision metadata of a frame, or was before it was damaged.
func IsFrame(text []byte) bool { return hasRoot(text, frameRoot) }

func hasRoot(text []byte, names ...string) bool {
	if s, err := parseStored(text); err == nil {
		return s.root.is(names...)
	}
	return slices.ContainsFunc(names, func(name string) bool { return bytes.Contains(text, []byte(name)) })
}

// A form is the version of the format, as the frames give it.
type form struct {
	space   string // of the exchange document
	version string
	// wrapped tells that a frame has a Shot element, as from version 4 on. Before, its root stands for that.
	wrapped bool
}

// A record is where a shot lies, in frames.
type record struct{ in, duration int }

func (r record) end() int { return r.in + r.duration }

// count reads the number of frames in a child of parent.
func count(parent *node, name string) (int, error) {
	c := parent.child(name)
	if c == nil {
		return 0, parent.at.Errorf("%s has no %s; give it one", parent.name.Local, name)
	}
	n, err := strconv.ParseInt(c.text, 10, 40)
	if err != nil || n < 0 {
		return 0, c.at.Errorf("%s is %q; give a whole number of frames", name, c.text)
	}
	return int(n), nil
}

// content is what a Shot element holds, in a frame or in the exchange document.
type content struct {
	*item  // but for the edits
	record record
	edits  map[int]*item // by offset; the nodes of each are its Frame element
}

func (f form) content(shot *node, children []*node) (c content, err error) {
	frames, rest := (&node{children: children}).split("Frame")
	c.item = container(f.space, rest)
	records := c.find(named("Record"))
	if records == nil || len(records.nodes) > 1 {
		return c, shot.at.Errorf("%s needs one Record, with In and Duration", shot.name.Local)
	}
	if c.record.in, err = count(records.nodes[0], "In"); err != nil {
		return c, err
	}
	if c.record.duration, err = count(records.nodes[0], "Duration"); err != nil {
		return c, err
	}
	for _, n := range frames {
		offset, err := count(n, "EditOffset")
		if err != nil {
			return c, err
		}
		if c.edits[offset] != nil {
			return c, n.at.Errorf("the shot has two Frame elements with EditOffset %d; make them one", offset)
		}
		if c.edits == nil {
			c.edits = map[int]*item{}
		}
		_, edited := n.split("EditOffset", "UniqueID", "Record", "Frame")
		c.edits[offset] = container(f.space, edited)
		c.edits[offset].nodes = []*node{n}
	}
	return c, nil
}

// at returns what the shot's frame at an offset has.
func (c content) at(offset int) *item { return overlay(c.item, c.edits[offset]) }

// recorded returns an edit that gives a shot's item another In and Duration.
func (f form) recorded(shot *item, in, duration string) *item {
	return container(f.space, []*node{shot.find(named("Record")).nodes[0].with("In", in).with("Duration", duration)})
}

func (c content) recordNode(name string) *node { return c.find(named("Record")).nodes[0].child(name) }

// A frame is the document of any number of frames that differ only in their FrameNumber.
type frame struct {
	*stored
	form
	content
	shot          *node
	before, after []byte // the text around the number; without one, before has it all
	numbered      bool
}

func parseFrame(text []byte) (f *frame, err error) {
	f = &frame{before: text}
	if f.stored, err = parseStored(text); err != nil {
		return nil, err
	}
	if !f.root.is(frameRoot) {
		return nil, f.Root.Errorf("the root element is %s, not %s", f.Root.Name.Local, frameRoot)
	}
	f.form = form{space: exchangeSpace(f.Root.Name.Space), version: f.root.attr("version")}
	if v := f.root.child("Version"); v != nil {
		f.version = v.text
	}
	var children []*node
	switch shots, _ := f.root.split("Shot"); len(shots) {
	case 0:
		f.shot = f.root
		_, children = f.root.split("Version", "FrameNumber")
	case 1:
		f.shot, f.wrapped, children = shots[0], true, shots[0].children
	default:
		return nil, shots[1].at.Errorf("a frame has one Shot, and this is its second")
	}
	if f.content, err = f.form.content(f.shot, children); err != nil {
		return nil, err
	}
	if n := f.root.child("FrameNumber"); n != nil {
		f.findNumber(text, n.at)
	}
	return f, nil
}

func (f *frame) findNumber(text []byte, e *xmlio.Element) {
	mark := len(text) - len(f.padding) - len(f.Text)
	if mark >= 0 && bytes.HasPrefix(text[mark:], f.Text) && isDigits(f.Text[e.InnerStart:e.InnerEnd]) {
		f.before, f.after, f.numbered = text[:mark+e.InnerStart], text[mark+e.InnerEnd:], true
	}
}

func isDigits(text []byte) bool { return len(text) > 0 && len(bytes.Trim(text, "0123456789")) == 0 }

// number returns the FrameNumber in a text that is otherwise this frame's.
func (f *frame) number(text []byte) (digits []byte, ok bool) {
	if digits, ok = bytes.CutPrefix(text, f.before); ok {
		digits, ok = bytes.CutSuffix(digits, f.after)
	}
	return digits, ok && (f.numbered && isDigits(digits) || !f.numbered && len(digits) == 0)
}

// identity is the same for the frames of one shot.
func (f *frame) identity() string {
	id := f.find(named("Record")).text
	if unique := f.find(named("UniqueID")); unique != nil {
		id += unique.text
	}
	return id
}

// FrameError is a frame that is not Dolby Vision metadata like the track's first.
type FrameError struct {
	Frame int
	Err   error
}

func (e *FrameError) Error() string { return fmt.Sprintf("frame %d: %v", e.Frame, e.Err) }
func (e *FrameError) Unwrap() error { return e.Err }

// A reader parses a track's frames in order, and only those that differ from the one before.
type reader struct {
	Track
	form  form
	frame *frame
	text  []byte // valid until the next read
}

func (r *reader) read(n int) (err error) {
	if r.text, err = r.Frame(n, r.text[:0]); err != nil {
		return err
	}
	if r.frame != nil {
		if _, same := r.frame.number(r.text); same {
			return nil
		}
	}
	if r.frame, err = parseFrame(bytes.Clone(r.text)); err != nil {
		return &FrameError{n, err}
	}
	if n == 0 {
		r.form = r.frame.form
	} else if f := r.frame.form; f != r.form {
		return &FrameError{n, errors.New(strings.TrimSpace("it is not in the first frame's version of the format, " + r.form.version))}
	}
	return nil
}
