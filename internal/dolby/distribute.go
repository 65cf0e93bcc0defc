package dolby

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Distribute works out what a saved exchange document changes. It calls change, in order, for
// each frame that is to have another text, and returns the new global document, or nil if that stays.
//
// The new text comes in pieces, which frames share and which stay valid; old does not.
// A refusal is an *xmlio.Error, with its place in saved.
func (t Track) Distribute(saved []byte, change func(n int, old []byte, pieces [][]byte) error) (global []byte, err error) {
	d, err := xmlio.Parse(saved)
	if err != nil {
		return nil, err
	}
	var was []record
	f, err := t.shots(func(s *shot) error {
		was = append(was, s.record)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if want := (xmlio.Name{Space: f.space, Local: spine[0]}); d.Root.Name != want {
		return nil, d.Root.Errorf("the root element is %v; keep %v, since a save cannot change the version of the format", d.Root.Name, want)
	}
	o, err := t.outline(f)
	if err != nil {
		return nil, err
	}
	w, nodes, err := o.read(nodeOf(d.Root))
	if err != nil {
		return nil, err
	}
	shots, err := f.savedShots(nodes, record{was[0].in, t.Frames})
	if err != nil {
		return nil, err
	}
	if global, err = t.grant(f, o, w); err != nil {
		return nil, err
	}
	return global, t.rewrite(was, shots, change)
}

// A task is all that decides a frame's new text, but for its number.
type task struct {
	frame      *frame
	shot, edit *item
	own        *item // an edit that the frame holds itself
	moved      bool  // its shot lies elsewhere than was shown
}

func (t Track) rewrite(was []record, shots []content, change func(int, []byte, [][]byte) error) error {
	r, origin := reader{Track: t}, was[0].in
	var done task
	var result *frame
	for n := range t.Frames {
		if err := r.read(n); err != nil {
			return err
		}
		if origin+n == was[0].end() {
			was = was[1:]
		}
		if origin+n == shots[0].record.end() {
			shots = shots[1:]
		}
		s, f := shots[0], r.frame
		if now := (task{f, s.item, s.edits[origin+n-s.record.in], f.edits[origin+n-was[0].in], s.record != was[0]}); now != done {
			var err error
			if result, err = now.do(); err != nil {
				return refusal(err, s, n)
			}
			done = now
		}
		if result == nil {
			continue
		}
		digits, _ := f.number(r.text)
		if err := change(n, r.text, [][]byte{result.before, bytes.Clone(digits), result.after}); err != nil {
			return err
		}
	}
	return nil
}

// errUnfit is what a frame cannot hold so that it shows again.
var errUnfit = errors.New("the frames have no place for something in this shot; take back what you added to it")

// refusal gives an error its place in the saved document, if it has none.
func refusal(err error, s content, n int) error {
	if _, placed := errors.AsType[*xmlio.Error](err); placed {
		return err
	}
	return s.recordNode("In").at.Parent.Parent.Errorf("frame %d: %v", n, err)
}

// do returns the frame as it is to be, or nil if it is so already.
func (t task) do() (*frame, error) {
	f, want := t.frame, overlay(t.shot, t.edit)
	if !t.moved { // what the frame says of its shot's place may be wrong, and is not this save's business
		want = overlay(want, f.recorded(want, f.recordNode("In").text, f.recordNode("Duration").text))
	}
	if want.equals(overlay(f.item, t.own)) {
		return nil, nil
	}
	if f.edits != nil {
		return nil, errors.New("it holds Frame elements of its own, which this document cannot keep apart; edit it in frames/")
	}
	p := f.patch(f.recordNode("In").at.Name.Space)
	if err := f.update(p, f.shot, f.item, want); err != nil {
		return nil, err
	}
	text, err := p.result()
	if err != nil {
		return nil, err
	}
	result, err := parseFrame(text)
	if err != nil || result.form != f.form || result.numbered != f.numbered || result.edits != nil || !want.equals(result.item) {
		return nil, errUnfit
	}
	return result, nil
}

// update makes the container have, which is the content of parent, hold what want does.
func (f form) update(p *patch, parent *node, have, want *item) error {
	var last, first *node
	if len(have.items) > 0 {
		first = have.items[0].nodes[0]
	}
	for _, w := range want.items {
		h := have.find(w.key)
		if w.equals(h) {
			last = h.nodes[len(h.nodes)-1]
			continue
		}
		var err error
		switch {
		case h.isContainer() && w.isContainer() && len(h.items) > 0:
			err = f.update(p, h.nodes[0], h, w)
		case h != nil:
			err = f.vetNumbers(h.nodes, w.elements())
			p.children(parent, h.nodes, w.elements())
		default:
			err = f.vetNumbers(nil, w.elements())
			for _, n := range w.elements() {
				p.insert(parent, last, first, n)
			}
		}
		if err != nil {
			return err
		}
		if h != nil {
			last = h.nodes[len(h.nodes)-1]
		}
	}
	for _, h := range have.items {
		if want.find(h.key) == nil {
			p.remove(h.nodes...)
		}
	}
	return nil
}

// lengths has the number of values in the elements that colourists' tools take apart without looking.
var lengths = map[string]int{
	"ImageCharacter": 3, "Trim": 9, "L1Offset": 3, "AspectRatios": 2, "L8Trim": 6, "SaturationVectorField": 6, "HueVectorField": 6,
}

// vetNumbers refuses a list of numbers that a slip has spoilt, unless the one that it replaces was no better.
func (f form) vetNumbers(old, saved []*node) error {
	for _, n := range saved {
		var was node
		if i := slices.IndexFunc(old, func(o *node) bool { return o.name == n.name }); i >= 0 {
			was = *old[i]
		}
		if want := lengths[n.name.Local]; want > 0 && n.name.Space == "" && !f.isList(n.text, want) && (was.at == nil || f.isList(was.text, want)) {
			return n.at.Errorf("%s is %q; give %d numbers with %q between them, and a point for decimals", n.name.Local, n.text, want, f.separator())
		}
		if err := f.vetNumbers(was.children, n.children); err != nil {
			return err
		}
	}
	return nil
}

func (f form) separator() string {
	if f.wrapped {
		return " "
	}
	return ","
}

func (f form) isList(text string, length int) bool {
	values := strings.Split(text, f.separator())
	return len(values) == length && !slices.ContainsFunc(values, func(value string) bool {
		x, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
		return err != nil || math.IsNaN(x) || math.IsInf(x, 0)
	})
}
