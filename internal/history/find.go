package history

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/source"
)

// Entry is a change as the log shows it.
type Entry struct {
	Change int64     `json:"change"`
	Time   time.Time `json:"time"`
	User   string    `json:"user"`
	// File is where the change's first MXF file, or else its first file, is now.
	File      string   `json:"file"`
	Documents []string `json:"documents"`

	store   *Store
	steps   []*step      // oldest first
	numbers map[id]int64 // of all changes
}

// Find returns the changes that concern the folder or file at a local path, newest first.
func (s *Store) Find(local string) ([]*Entry, error) {
	if s == nil {
		return nil, nil
	}
	var parts []*part
	entries, numbers := map[id]*Entry{}, map[id]int64{}
	err := s.view(func() {
		parts = s.timeline()
		for _, c := range s.changes {
			numbers[c.ID] = c.number
			entries[c.ID] = &Entry{Change: c.number, Time: time.Unix(0, c.Time), User: c.user, store: s, numbers: numbers}
		}
	})
	if err != nil {
		return nil, fmt.Errorf("reading the history: %w", err)
	}
	found := []*Entry{}
	if len(parts) == 0 {
		return found, nil
	}
	local = source.Resolved(local)
	files := filesBySize(local)
	for _, step := range slices.Backward(newSurvey(local, files, related(parts, local, files)).trace()) {
		entries[step.change].steps = append(entries[step.change].steps, step)
	}
	for _, e := range entries {
		if slices.ContainsFunc(e.steps, func(s *step) bool { return under(local, s.track.path) || s.returnTo != "" && under(local, s.returnTo) }) {
			e.describe()
			found = append(found, e)
		}
	}
	slices.SortFunc(found, func(a, b *Entry) int { return cmp.Compare(b.Change, a.Change) })
	return found, nil
}

func (e *Entry) describe() {
	e.File = e.steps[max(0, slices.IndexFunc(e.steps, func(s *step) bool { return s.IsMXF }))].track.path
	e.Documents = []string{}
	listed := map[string]bool{}
	for _, s := range e.steps {
		names := s.documents
		if len(names) == 0 && !s.IsMXF && s.After.Kind != opaque {
			names = []string{filepath.Base(s.path)}
		}
		for _, name := range names {
			if !listed[name] {
				listed[name], e.Documents = true, append(e.Documents, name)
			}
		}
	}
}

// related returns the parts that may bear on the files under local, so that no others' files are read:
// those may be many, and on disks that are asleep or gone.
func related(parts []*part, local string, files map[int64][]string) []*part {
	// A link is something that parts have in common. One of its fields is set.
	type link struct {
		change id
		path   string
		state  state
	}
	linksOf := func(p *part) []link {
		links := []link{{change: p.change}, {path: p.path}, {path: p.origin()}}
		for _, s := range []state{p.Before, p.After} {
			if s.Kind == regular {
				links = append(links, link{state: s})
			}
		}
		return links
	}
	var queue []*part
	linked, roots := map[link][]*part{}, []string{local}
	for _, p := range parts {
		for _, l := range linksOf(p) {
			linked[l] = append(linked[l], p)
		}
		isUnder := slices.ContainsFunc(roots, func(root string) bool { return under(root, p.path) || under(root, p.origin()) })
		if p.After.Kind == opaque && (isUnder || slices.ContainsFunc(roots, func(root string) bool { return under(p.path, root) })) {
			roots = append(roots, p.origin())
		}
		// Only other parts can show where the folder of a removed file, or a renamed folder, has gone.
		if isUnder || p.After.Kind != regular || files[p.After.Size] != nil {
			queue = append(queue, p)
		}
	}
	wanted := map[*part]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		wanted[queue[0]] = true
		for _, l := range linksOf(queue[0]) {
			queue = append(queue, linked[l]...)
			delete(linked, l)
		}
	}
	return slices.DeleteFunc(parts, func(p *part) bool { return !wanted[p] })
}
