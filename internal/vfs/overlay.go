package vfs

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A place is a name in an MXF file's directory, which goes with that file wherever it is moved, or else a real path.
type place struct {
	file *mxffile.File
	name string
}

func placeOf(at tree.Target) place {
	if at.File == nil {
		return place{nil, at.Path}
	}
	return place{at.File, at.Rest}
}

func (p place) target() tree.Target {
	if p.file == nil {
		return tree.Target{Path: p.name}
	}
	return tree.Target{Path: p.file.Path() + "/" + p.name, File: p.file, Rest: p.name, ID: document.Parse(p.file.Name(), p.name)}
}

// A node is a file, link or folder that the mount itself holds.
type node struct {
	// FS.mu guards these.
	at    place // zero once it has no name
	opens int

	mu sync.Mutex // guards all below, and is held while the node is judged
	body
	attr   tree.Attr
	xattrs source.Xattrs
	by     Caller

	basis     mxffile.Basis // what a draft was begun from
	listBasis []byte
	opening   []byte // how a document that cannot be edited starts

	dirty   bool
	verdict error // of the bytes as they are, if they are not dirty
	synced  bool
	kept    bool // a copy of the bytes as they are is outside the source
	taken   bool // they have become an MXF file
}

func (n *node) stat() tree.Attr {
	a := n.attr
	a.Size = n.size
	return a
}

func (n *node) touch() {
	now := time.Now()
	n.dirty, n.kept, n.attr.MTime, n.attr.CTime = true, false, now, now
}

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

	mu     sync.Mutex // guards all below, and what its comment in other types says
	covers map[*mxffile.File]map[string]cover
	open   map[*node]struct{}
	unlike map[place]struct{} // documents that are not what was last written to them, since the last sync
	inodes uint64
}

func (o *overlay) coverOf(p place) cover {
	if o.count.Load() == 0 {
		return cover{}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.covers[p.file][p.name]
}

// replace is the one way to change a cover. It returns the old one. The caller holds the lock.
func (o *overlay) replace(p place, c cover) cover {
	old, had := o.covers[p.file][p.name]
	if had {
		o.count.Add(-1)
		if delete(o.covers[p.file], p.name); len(o.covers[p.file]) == 0 {
			delete(o.covers, p.file)
		}
	}
	if c != (cover{}) {
		if o.covers[p.file] == nil {
			o.covers[p.file] = map[string]cover{}
		}
		o.count.Add(1)
		o.covers[p.file][p.name] = c
	}
	return old
}

// set covers a name, or with the zero cover shows the tree's own entry again. A node that moves there
// leaves its old name; without a cover it is then that entry's draft. It returns a node that nobody can reach any more, or nil.
func (o *overlay) set(p place, c cover, moved *node) (orphan *node) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if moved != nil {
		if o.covers[moved.at.file][moved.at.name].node == moved {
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
	if o.covers[p.file][p.name].removal != nil {
		o.replace(p, cover{})
	}
}

// whereIs returns a node's name, and whether others see it there.
func (o *overlay) whereIs(n *node) (at place, shown, open bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return n.at, o.covers[n.at.file][n.at.name].node == n, n.opens > 0
}

// A covered is a cover with its place.
type covered struct {
	place
	cover
}

// chosen returns the covers that a test picks, in order of name. The test may take no lock.
func (o *overlay) chosen(test func(place, cover) bool) (found []covered) {
	if o.count.Load() == 0 {
		return nil
	}
	o.mu.Lock()
	for file, names := range o.covers {
		for name, c := range names {
			if p := (place{file, name}); test(p, c) {
				found = append(found, covered{p, c})
			}
		}
	}
	o.mu.Unlock()
	slices.SortFunc(found, func(a, b covered) int {
		return cmp.Or(strings.Compare(a.dir(), b.dir()), strings.Compare(a.name, b.name))
	})
	return found
}

// dir returns the path that a place's name counts from.
func (p place) dir() string {
	if p.file == nil {
		return "."
	}
	return p.file.Path()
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
	var real []covered
	nodes := map[*node]struct{}{}
	for file, names := range o.covers {
		for name, c := range names {
			if c.node != nil {
				nodes[c.node] = struct{}{}
			} else {
				follow(&c.removal.movedTo)
			}
			if file == nil && source.Under(from, name) {
				real = append(real, covered{place{nil, name}, c})
			}
		}
	}
	for _, c := range real {
		o.replace(c.place, cover{})
		follow(&c.name)
		o.replace(c.place, c.cover)
	}
	for n := range o.open {
		nodes[n] = struct{}{}
	}
	for n := range nodes {
		if follow(&n.incoming); n.at.file == nil {
			follow(&n.at.name)
		}
	}
}
