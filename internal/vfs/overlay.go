package vfs

import (
	"cmp"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A removal is a document that has been unlinked, or renamed away, since the last sync.
type removal struct {
	by    *source.User
	stays bool // it only hides the document, which comes back

	basis   mxffile.Basis // of the MXF file whose document it is
	text    []byte        // of a package's document
	movedTo string        // the copy that stands for that under its new name
}

// A cover is what stands over a name: a node or a removal.
type cover struct {
	node    *node
	removal *removal
}

// An overlay is all that stands over the tree.
type overlay struct {
	count atomic.Int64 // of the covers, so that a mount without any takes no lock

	mu       sync.Mutex                 // guards all below, and what its comment in other types says
	covers   map[place]map[string]cover // by directory, so that no call pays for what stands over another
	open     map[*node]struct{}
	incoming map[*node]string   // the names of nodes' hidden files
	unlike   map[place]struct{} // documents that are not what was last written to them, since the last sync
	inodes   uint64
}

func (o *overlay) coverOf(p place) cover {
	if o.count.Load() == 0 {
		return cover{}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.at(p)
}

// at is coverOf for a caller that holds the lock.
func (o *overlay) at(p place) cover { return o.covers[p.parent()][p.name] }

// replace is the one way to change a cover. It returns the old one. The caller holds the lock.
func (o *overlay) replace(p place, c cover) cover {
	dir := p.parent()
	old, had := o.covers[dir][p.name]
	if had {
		o.count.Add(-1)
		if delete(o.covers[dir], p.name); len(o.covers[dir]) == 0 {
			delete(o.covers, dir)
		}
	}
	if c != (cover{}) {
		if o.covers[dir] == nil {
			o.covers[dir] = map[string]cover{}
		}
		o.count.Add(1)
		o.covers[dir][p.name] = c
	}
	return old
}

// set covers a name, or with the zero cover shows the tree's own entry again. A node that moves there
// leaves its old name; without a cover it is then that entry's draft. It returns a node that nobody can reach any more, or nil.
func (o *overlay) set(p place, c cover, moved *node) (orphan *node) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if moved != nil {
		if o.at(moved.at).node == moved {
			o.replace(moved.at, cover{})
		}
		moved.at = p
	}
	if old := o.replace(p, c).node; old != nil && old != moved {
		if old.at = (place{}); old.opens == 0 {
			return old
		}
	}
	return nil
}

// unhide calls off the removal of a name.
func (o *overlay) unhide(p place) {
	if o.count.Load() == 0 {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.at(p).removal != nil {
		o.replace(p, cover{})
	}
}

// whereIs returns a node's name, and whether others see it there.
func (o *overlay) whereIs(n *node) (at place, shown, open bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return n.at, o.at(n.at).node == n, n.opens > 0
}

// A covered is a cover with its place.
type covered struct {
	place
	cover
}

// inside returns the covers in the directories that a test picks, in no order. The test may take no lock.
func (o *overlay) inside(test func(dir place) bool) []covered {
	if o.count.Load() == 0 {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.collect(test)
}

func (o *overlay) collect(test func(dir place) bool) (found []covered) {
	for dir, names := range o.covers {
		if test(dir) {
			for name, c := range names {
				found = append(found, covered{place{dir.file, name}, c})
			}
		}
	}
	return found
}

func isReal(p place) bool { return p.file == nil }

// chosen returns the covers that a test picks, in order of name. It looks at all, so it is for a sync and not for a call. The test may take no lock.
func (o *overlay) chosen(test func(place, cover) bool) []covered {
	o.mu.Lock()
	found := slices.DeleteFunc(o.collect(func(place) bool { return true }), func(c covered) bool { return !test(c.place, c.cover) })
	o.mu.Unlock()
	slices.SortFunc(found, func(a, b covered) int {
		return cmp.Or(strings.Compare(a.dir(), b.dir()), strings.Compare(a.name, b.name))
	})
	return found
}

// enter counts a handle of a node, and reports whether that still stands over the name. With draft it becomes that document's draft instead.
func (o *overlay) enter(n *node, p place, draft bool) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !draft && o.at(p).node != n {
		return false
	}
	n.at, n.opens, o.open[n] = p, n.opens+1, struct{}{}
	return true
}

// leave is the reverse.
func (o *overlay) leave(n *node) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if n.opens--; n.opens == 0 {
		delete(o.open, n)
	}
}

func (o *overlay) newNode(mode fs.FileMode, uid, gid uint32, b body, by Caller) *node {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.inodes++
	now := time.Now()
	return &node{body: b, by: by, attr: tree.Attr{Class: tree.Document, Info: source.Info{
		Mode: mode, Inode: tree.ScratchInode(o.inodes), UID: uid, GID: gid, Links: 1, MTime: now, ATime: now, CTime: now,
	}}}
}

// moved has all that is known by a real path follow a rename.
func (o *overlay) moved(from, to string) {
	follow := func(p *string) {
		if *p != "" && source.Under(from, *p) {
			*p = to + (*p)[len(from):]
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	nodes := maps.Clone(o.open)
	for _, c := range o.collect(isReal) {
		if c.node != nil {
			nodes[c.node] = struct{}{}
		} else {
			follow(&c.removal.movedTo)
		}
		if source.Under(from, c.name) {
			o.replace(c.place, cover{})
			follow(&c.name)
			o.replace(c.place, c.cover)
		}
	}
	for n := range nodes {
		if isReal(n.at) {
			follow(&n.at.name)
		}
	}
	for n, name := range o.incoming {
		follow(&name)
		o.incoming[n] = name
	}
}
