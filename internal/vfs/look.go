package vfs

import (
	"io/fs"
	"path"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// Stat describes an entry.
func (v *FS) Stat(p string) (tree.Attr, error) {
	if n, ok := v.Book.Notice(p); ok {
		return tree.Derived(p, n.Like, int64(len(n.Text)), n.Time, false), nil
	}
	if v.count.Load() == 0 {
		return v.Tree.Stat(p)
	}
	return v.statAt(v.Find(p))
}

func (v *FS) statAt(at tree.Target) (tree.Attr, error) {
	c := v.coverOf(placeOf(at))
	switch {
	case c.removal != nil:
		return tree.Attr{}, fs.ErrNotExist
	case c.node == nil:
		return v.StatAt(at)
	}
	c.node.mu.Lock()
	a := c.node.stat()
	c.node.mu.Unlock()
	if at.ID.IsDir() { // it was made for documents, and may hold some by now
		if own, err := v.StatAt(at); err == nil {
			return own, nil
		}
	}
	return a, nil
}

// StatFrames describes frames of a directory at once, unless a program may have covered one.
func (v *FS) StatFrames(dir string, numbers []uint32) tree.Frames {
	if v.count.Load() > 0 {
		return tree.Frames{}
	}
	return v.Frames(dir, numbers, nil)
}

// Lookup is Stat on behalf of a call. A name that mxffs has made up where files are arriving gives way to a
// program that creates it, as cp -r does without looking first.
func (v *FS) Lookup(p string, c Caller) (tree.Attr, error) {
	a, err := v.Stat(p)
	if err != nil || !v.Writable || a.Class == tree.Plain || c.Creates == nil || !v.givesWay(v.Find(p)) {
		return a, err
	}
	if creates, known := c.Creates(); creates || !known && c.PID != 0 && lists.HasName(path.Base(p)) && v.arrivals.in(path.Dir(p)).exclusive == c.PID {
		return tree.Attr{}, fs.ErrNotExist
	}
	return a, nil
}

// givesWay reports whether an entry of the tree may be created as if it did not exist.
func (v *FS) givesWay(at tree.Target) bool {
	switch {
	case at.ID == document.Top, v.coverOf(placeOf(at)) != cover{}:
		return false
	case at.File != nil:
		return v.arrivals.isMadeUp(placeOf(at))
	}
	return lists.HasName(path.Base(at.Path)) && v.arrivals.in(path.Dir(at.Path)).tracks && !source.Exists(v.Source, at.Path)
}

// List returns a directory's entries.
func (v *FS) List(p string) (*tree.Listing, error) {
	l, err := v.Tree.List(p)
	if v.count.Load() > 0 {
		l, err = v.overlaid(v.Find(p), l, err)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range v.Book.NoticesIn(p) {
		l.Add(name, 0)
	}
	l.Sort()
	return l, nil
}

func (v *FS) overlaid(at tree.Target, l *tree.Listing, err error) (*tree.Listing, error) {
	dir := placeOf(at)
	if err != nil {
		if a, absent := v.statAt(at); absent != nil || !a.Mode.IsDir() || v.coverOf(dir).node == nil {
			return nil, err
		}
		l = tree.NewListing(at.Path)
	}
	inside := v.inside(func(p place) bool { return p == dir })
	names, numbers := map[string]bool{}, map[uint32]bool{}
	for _, c := range inside {
		if id := c.target().ID; id.IsNumerous() && !id.IsDir() {
			numbers[id.Number()] = true
		}
		names[path.Base(c.name)] = true
	}
	l.Frames = slices.DeleteFunc(l.Frames, func(n uint32) bool { return numbers[n] })
	l.Entries = slices.DeleteFunc(l.Entries, func(e tree.Entry) bool { return names[e.Name] })
	for _, c := range inside {
		if c.node != nil {
			c.node.mu.Lock()
			l.Add(path.Base(c.name), c.node.attr.Mode)
			c.node.mu.Unlock()
		}
	}
	return l, nil
}
