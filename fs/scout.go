//go:build unix

package fs

import (
	"cmp"
	"path"
	"slices"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/tree"
)

// scouts go ahead of a program that walks a remote source, so that it waits for many round trips at once.
type scouts struct {
	mu      sync.Mutex // guards all below, and every route
	out     int
	entered time.Time // when a program last went into an MXF file's directory
}

const (
	maxScouts = 96
	// A program is scouted for four times as far as it has come, up to these many MXF files or folders.
	filesAhead, foldersAhead = 48, 12
	// filesPerFolder are prepared of a folder that lies ahead.
	filesPerFolder = 6
	// fts, which grep and find use, takes a directory of more than sortsFrom entries by inode number, sortsUpTo at a time.
	sortsFrom, sortsUpTo = 10_000, 100_000
)

// A route is the subdirectories of one listing, in an order that a program may take.
type route struct {
	stops []int32 // positions in the listing
	rank  []int32 // of each position among them
	at    int
	steps int // in a row
	sent  int // the first stop that nobody has been sent to
}

func routesThrough(l *tree.Listing) []*route {
	var byName []int32
	for i := len(l.Frames); i < l.Len(); i++ {
		byName = append(byName, int32(i))
	}
	orders := [][]int32{byName, slices.Clone(byName)}
	slices.Reverse(orders[1]) // as ripgrep goes
	if len(byName) > sortsFrom {
		byInode := slices.Clone(byName)
		for batch := range slices.Chunk(byInode, sortsUpTo) {
			slices.SortFunc(batch, func(a, b int32) int { return cmp.Compare(l.At(int(a)).Inode, l.At(int(b)).Inode) })
		}
		orders = append(orders, byInode)
	}
	var routes []*route
	for _, order := range orders {
		r := &route{stops: slices.DeleteFunc(order, func(at int32) bool { return !l.At(int(at)).Type.IsDir() }), rank: make([]int32, l.Len()), at: -1}
		for i, at := range r.stops {
			r.rank[at] = int32(i)
		}
		routes = append(routes, r)
	}
	return routes
}

// step notes a visit, and returns the stops to scout. There are none before the second visit in a row.
func (r *route) step(position int32, most int) []int32 {
	const slack = 8 // threads overtake each other
	switch at := int(r.rank[position]); {
	case at > r.at+slack || at < r.at-slack:
		r.at, r.steps, r.sent = at, 1, 0
	case at > r.at:
		r.at, r.steps = at, r.steps+1
	}
	if r.steps < 2 {
		return nil
	}
	from := max(r.sent, r.at+1)
	r.sent = max(from, min(r.at+1+min(4*r.steps, most), len(r.stops)))
	return r.stops[from:r.sent]
}

// walked notes that a directory is being listed.
func (f *fileSystem) walked(dir *node) {
	if f.remote != nil {
		f.scout(dir, "")
	}
}

// scoutFor notes that a file is asked for, as in mnt/*/header.xml.
func (f *fileSystem) scoutFor(n *node) {
	f.mu.RLock()
	dir, name, isDir := n.parent, n.name, n.isDir
	if f.mu.RUnlock(); !isDir {
		f.scout(dir, name)
	}
}

// scout notes a visit to a directory: for the entry with a name or, with "", for its listing.
func (f *fileSystem) scout(dir *node, name string) {
	l, routes, folder, own := f.around(dir)
	s := &f.scouts
	s.mu.Lock()
	defer s.mu.Unlock()
	most := foldersAhead
	if mxffile.HasName(own) {
		most, s.entered = filesAhead, time.Now()
	}
	position, listed := l.Find(own)
	if !listed || folder == "" || !l.At(position).Type.IsDir() {
		return
	}
	// Whoever lists only folders is to cost no read of an object.
	enters := time.Since(s.entered) < 5*time.Second
	for _, r := range routes {
		for _, at := range r.step(int32(position), most) {
			f.send(join(folder, l.At(int(at)).Name), name, enters)
		}
	}
}

// around returns the last listing of the folder that holds a directory, its path, and the directory's name.
func (f *fileSystem) around(dir *node) (l *tree.Listing, routes []*route, folder, own string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if dir == nil || dir.parent == nil || dir.parent.listing == nil {
		return new(tree.Listing), nil, "", path.Base(dir.path())
	}
	if dir.parent.routes == nil {
		dir.parent.routes = routesThrough(dir.parent.listing)
	}
	return dir.parent.listing, dir.parent.routes, dir.parent.path(), dir.name
}

// send has a directory prepared, unless too many are already. The caller holds the scouts' lock.
func (f *fileSystem) send(p, name string, enters bool) {
	s := &f.scouts
	if s.out == maxScouts {
		return
	}
	s.out++
	go f.guarded(func() {
		var inside []string
		defer func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.out--
			for _, p := range inside[:min(len(inside), filesPerFolder)] {
				f.send(p, name, enters)
			}
		}()
		inside = f.tree.Prepare(p, name, enters)
	})
}
