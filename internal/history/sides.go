package history

import (
	"errors"
	"fmt"
	"slices"
)

// Side is one file before and after a change.
type Side struct {
	Path          string // where it is now
	From, To      string // its old and new path, as recorded, if the change renamed it
	IsMXF         bool
	Documents     []string
	Before, After Content
	// Err tells why the contents cannot be had.
	Err error
}

// Comparison is what a change did. Its contents can be read until it is closed.
type Comparison struct {
	Files []Side
	reader
}

// Sides returns what entries[i] did to each of its files.
func Sides(entries []*Entry, i int) *Comparison {
	e := entries[i]
	c := &Comparison{reader: reader{store: e.store}}
	for _, own := range byTrack(e.steps) {
		oldest, newest := own[0], own[len(own)-1]
		side := Side{Path: oldest.track.path}
		if oldest.origin() != newest.path {
			side.From, side.To = oldest.origin(), newest.path
		}
		for _, s := range own {
			side.IsMXF, side.Documents = side.IsMXF || s.IsMXF, append(side.Documents, s.documents...)
		}
		if slices.ContainsFunc(own, func(s *step) bool { return s.Extents != 0 }) {
			if side.Before, side.After, side.Err = c.around(oldest, newest); side.Err != nil {
				side.Err = fmt.Errorf("%s: %w", side.Path, side.Err)
			}
		}
		c.Files = append(c.Files, side)
	}
	return c
}

// byTrack groups steps by their file, and keeps their order.
func byTrack(steps []*step) (groups [][]*step) {
	places := map[*track]int{}
	for _, s := range steps {
		if _, known := places[s.track]; !known {
			places[s.track], groups = len(groups), append(groups, nil)
		}
		groups[places[s.track]] = append(groups[places[s.track]], s)
	}
	return groups
}

var errChanged = errors.New("something else has changed it since")

// present opens a file, which has to be as its newest step left it.
func (r *reader) present(f *track) (Content, error) {
	if f.lost {
		return Content{}, errChanged
	}
	expected := f.steps[0].After
	if expected.Kind != regular {
		if !f.displaced && expected.Kind == absent && look(f.path).kind != absent {
			return Content{}, errChanged
		}
		return Content{}, nil
	}
	file, info, err := openLocal(f.path)
	if err != nil {
		return Content{}, err
	}
	r.open = append(r.open, file)
	now := Content{file, info.Size}
	s, err := stateOf(now)
	if err == nil && s != expected {
		err = errChanged
	}
	return now, err
}

// around returns a file before one of its steps, and after the same or a later one.
func (r *reader) around(oldest, newest *step) (before, after Content, err error) {
	now, err := r.present(oldest.track)
	if err != nil {
		return Content{}, Content{}, err
	}
	content, steps := collageOf(now), oldest.track.steps
	for _, s := range steps[:slices.Index(steps, oldest)+1] {
		if s == newest {
			after = content.content(s.After)
		}
		if content, err = r.back(content, s.part); err != nil {
			return Content{}, Content{}, err
		}
	}
	return content.content(oldest.Before), after, nil
}
