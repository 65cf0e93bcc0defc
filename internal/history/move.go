package history

import (
	"path/filepath"
	"slices"
)

// A move takes a file, or a folder and all in it, to another path. The zero move takes nothing.
type move struct{ from, to string }

// moveBetween returns the move of the highest folder that explains how one folder came to be at another path.
func moveBetween(from, to string) move {
	if from == to {
		return move{}
	}
	for filepath.Base(from) == filepath.Base(to) && from != filepath.Dir(from) {
		from, to = filepath.Dir(from), filepath.Dir(to)
	}
	return move{from, to}
}

func (m move) apply(p string) string {
	if m.from == "" || !under(m.from, p) {
		return p
	}
	return filepath.Join(m.to, p[len(m.from):])
}

func (m move) reverse() move { return move{m.to, m.from} }

// renames are those that we have made, newest first.
type renames []move

// forward returns what they have made of a path, and whether one of them took the name for something else.
func (r renames) forward(path string) (_ string, displaced bool) {
	for _, m := range slices.Backward(r) {
		switch {
		case !under(m.from, path):
			displaced = displaced || under(m.to, path)
		case !displaced || m.from != path:
			path = m.apply(path)
		}
	}
	return path, displaced
}

// backward returns the path that a file had before them.
func (r renames) backward(path string) string {
	for _, m := range r {
		path = m.reverse().apply(path)
	}
	return path
}
