package history

import (
	"errors"
	"io"
	"iter"
	"os"
	"slices"
)

// A reader goes back through parts, and holds the files that the results are read from.
type reader struct {
	store   *Store
	changes map[id]Content
	open    []io.Closer
}

func (r *reader) Close() (err error) {
	for _, f := range r.open {
		err = errors.Join(err, f.Close())
	}
	r.open, r.changes = nil, nil
	return err
}

// back returns the file as it was before a part.
func (r *reader) back(after collage, p *part) (collage, error) {
	change, isOpen := r.changes[p.change]
	if !isOpen {
		var f file
		err := errPruned
		viewErr := r.store.view(func() {
			if c := r.store.byID(p.change); c != nil {
				f, err = r.store.disk.open(changeName(c.number), os.O_RDONLY)
				change = Content{f.File, c.size}
			}
		})
		if viewErr != nil {
			return nil, viewErr
		}
		if err != nil {
			return nil, err
		}
		if r.changes == nil {
			r.changes = map[id]Content{}
		}
		r.changes[p.change], r.open = change, append(r.open, f)
	}
	return p.back(after, change.From, change.Size)
}

// leadingTo returns the timeline and the state of now, or nothing if no part can have left a file so.
// Most files have no history, and are not read.
func (s *Store) leadingTo(now Content) (parts []*part, present state) {
	err := s.view(func() {
		if slices.ContainsFunc(s.changes, func(c *stored) bool {
			return slices.ContainsFunc(c.parts, func(p part) bool { return p.After.Size == now.Size })
		}) {
			parts = s.timeline()
		}
	})
	if err == nil && parts != nil {
		present, err = stateOf(now)
	}
	if err != nil {
		return nil, state{}
	}
	return parts, present
}

// Earlier yields the earlier states of a file, newest first, as far back as they can be had. Each is valid until the next.
// The file is known by its content. Its absolute path chooses between files that have had the same.
func (s *Store) Earlier(path string, now Content) iter.Seq[Content] {
	return func(yield func(Content) bool) {
		if s == nil {
			return
		}
		r := reader{store: s}
		defer r.Close()
		parts, present := s.leadingTo(now)
		for name, content := path, collageOf(now); ; {
			i := slices.IndexFunc(parts, func(p *part) bool { return p.After == present && p.path == name })
			if i < 0 && present.Kind == regular {
				i = slices.IndexFunc(parts, func(p *part) bool { return p.After == present })
			}
			if i < 0 {
				return
			}
			p := parts[i]
			var err error
			if content, err = r.back(content, p); err != nil {
				return
			}
			if parts, present, name = parts[i+1:], p.Before, p.origin(); p.Extents != 0 && present.Kind == regular && !yield(content.content(present)) {
				return
			}
		}
	}
}
