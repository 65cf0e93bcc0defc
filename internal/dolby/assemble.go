// Package dolby turns the Dolby Vision metadata of a track, which is one document
// for each frame and a global one, into the one DolbyLabsMDF document that colourists
// exchange; and an edit of that into edits of those. It knows no MXF.
//
// It goes by structure and not by a schema, so elements that it does not know are carried along.
package dolby

import (
	"errors"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// Track is the stored documents.
type Track struct {
	ID     uuid.UUID // of the file; it stands in for the Ids that only the exchange document has
	Global []byte    // nil if there is none
	Frames int
	// Frame appends a frame's document to a buffer. Its errors are passed on as they are.
	Frame func(n int, buffer []byte) ([]byte, error)
}

const declaration = `<?xml version="1.0" encoding="UTF-8"?>`

// A shot is consecutive frames with one UniqueID and Record.
type shot struct {
	first  *frame
	record record // where its frames are, which they need not say themselves
	runs   []run
}

// shots visits each shot, and returns the track's form.
func (t Track) shots(visit func(*shot) error) (form, error) {
	if t.Frames == 0 {
		return form{}, errors.New("the track has no frames")
	}
	r, s := reader{Track: t}, &shot{}
	var previous *frame
	for n := range t.Frames {
		if err := r.read(n); err != nil {
			return r.form, err
		}
		switch f := r.frame; {
		case n == 0:
			s = &shot{first: f, record: record{in: f.record.in}}
		case f != previous && f.identity() != s.first.identity():
			// A track that starts within its first shot lacks that one's first frames.
			if stated := s.first.record; s.record.duration == n && n < stated.duration && f.record.in == stated.end() {
				s.record.in = stated.end() - n
			}
			if err := visit(s); err != nil {
				return r.form, err
			}
			s = &shot{first: f, record: record{in: s.record.end()}}
		}
		s.add(r.frame, r.frame != previous)
		previous = r.frame
	}
	return r.form, visit(s)
}

// add takes in the next frame. Unless it is new, it has the text of the one before.
func (s *shot) add(f *frame, isNew bool) {
	var last *item
	if len(s.runs) > 0 {
		last = s.runs[len(s.runs)-1].item
	}
	now := last
	if isNew || f.edits != nil {
		now = f.at(s.record.duration).bare(last)
	}
	if now != last {
		s.runs = append(s.runs, run{item: now})
	}
	s.runs[len(s.runs)-1].frames++
	s.record.duration++
}

// Assemble returns the exchange document. It fails if that has more than limit bytes, and with a *FrameError or *GlobalError.
func (t Track) Assemble(limit int) ([]byte, error) {
	var shots writer
	f, err := t.shots(func(s *shot) error {
		if shots.shot(s, limit); len(shots.out) > limit {
			return errors.New("its frames differ so much that it would have more than " + strconv.Itoa(limit>>20) + " MiB")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	o, err := t.outline(f)
	if err != nil {
		return nil, err
	}
	w := writer{out: append(make([]byte, 0, len(shots.out)+2*len(t.Global)+1024), declaration...)}
	for depth, l := range o.levels {
		var declared []xmlio.Binding
		if depth == 0 && f.space != "" {
			declared = []xmlio.Binding{{Space: f.space}}
		}
		w.lines(depth, "\n")
		w.open(spine[depth], declared, l.attrs, nil)
		w.add(">")
		w.lines(depth+1, shown(f.space, l.shown()...))
	}
	w.out = append(w.out, shots.out...)
	for depth := len(spine) - 1; depth >= 0; depth-- {
		w.lines(depth, "\n</"+spine[depth]+">")
	}
	return append(w.out, '\n'), nil
}

// lines writes a text, and indents what follows each of its line breaks.
func (w *writer) lines(depth int, text string) {
	for line := range strings.Lines(text) {
		if w.add(line); line[len(line)-1] == '\n' {
			for range depth {
				w.add(shownLayout.step)
			}
		}
	}
}

func (w *writer) items(depth int, items []*item) {
	for _, it := range items {
		switch {
		case !it.isContainer():
			w.lines(depth, it.text)
		case len(it.items) == 0:
			w.lines(depth, "\n<"+it.key.name+"/>")
		default:
			w.lines(depth, "\n<"+it.key.name+">")
			w.items(depth+1, it.items)
			w.lines(depth, "\n</"+it.key.name+">")
		}
	}
}

// shot writes a shot, and stops early once there are more than limit bytes.
func (w *writer) shot(s *shot, limit int) {
	const depth = len(spine)
	common := usual(s.runs)
	own := common
	if s.record != s.first.record {
		own = overlay(common, s.first.recorded(s.first.item, strconv.Itoa(s.record.in), strconv.Itoa(s.record.duration)))
	}
	w.lines(depth, "\n<Shot>")
	w.items(depth+1, own.items)
	offset := 0
	for _, r := range s.runs {
		edit := difference(common, r.item)
		for i := 0; edit != nil && i < r.frames && len(w.out) <= limit; i++ {
			w.lines(depth+1, "\n<Frame>\n"+shownLayout.step+"<EditOffset>"+strconv.Itoa(offset+i)+"</EditOffset>")
			w.items(depth+2, edit.items)
			w.lines(depth+1, "\n</Frame>")
		}
		offset += r.frames
	}
	w.lines(depth, "\n</Shot>")
}
