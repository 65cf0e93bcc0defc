//go:build unix

package fs

import (
	"cmp"
	"math"
	"slices"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/tree"
)

// A shelf holds the frames of a long track that the kernel has only met in a listing, which is nearly all of them,
// in 16 bytes each. One that a request names is taken off, and becomes a node with the same ID.
// The lock on nodes guards it.
type shelf struct {
	dir     *node
	listing *tree.Listing
	firstID uint64
	slots   []slot // by position in the listing
}

type slot struct {
	stamp   mxffile.Stamp
	lookups uint32 // zero unless the frame is here
	taken   bool   // its ID is a node's, or has been
}

// shelve is introduce for a frame of a listing. It returns zero if that has to be a node.
func (f *fileSystem) shelve(dir *node, l *tree.Listing, position int, name string, a *tree.Attr) (id uint64) {
	t := f.watched[dir]
	if t == nil || t.epoch != a.Epoch || a.Class != tree.Frame || a.Stamp() == 0 || position >= len(l.Frames) || dir.children[name] != nil {
		return 0
	}
	if t.shelf == nil {
		t.shelf = &shelf{dir, l, f.lastID + 1, make([]slot, len(l.Frames))}
		f.shelves, f.lastID = append(f.shelves, t.shelf), f.lastID+uint64(len(l.Frames))
	}
	s := t.shelf.slotOf(l, position)
	if s == nil || s.taken || s.lookups > 0 && s.stamp != a.Stamp() || s.lookups == math.MaxUint32 {
		return 0
	}
	s.stamp, s.lookups = a.Stamp(), s.lookups+1
	return t.shelf.firstID + uint64(position)
}

// slotOf returns the slot of a frame in any listing of the track, or nil. s may be nil.
func (s *shelf) slotOf(l *tree.Listing, position int) *slot {
	if s == nil || position >= min(len(s.slots), len(l.Frames)) || s.listing.Frames[position] != l.Frames[position] {
		return nil
	}
	return &s.slots[position]
}

// shelved returns where the frame with an ID is, or nil.
func (f *fileSystem) shelved(id uint64) (s *shelf, position int) {
	i, found := slices.BinarySearchFunc(f.shelves, id, func(s *shelf, id uint64) int { return cmp.Compare(s.firstID, id) })
	if !found {
		i--
	}
	if i < 0 || id-f.shelves[i].firstID >= uint64(len(f.shelves[i].slots)) || f.shelves[i].slots[id-f.shelves[i].firstID].lookups == 0 {
		return nil, 0
	}
	return f.shelves[i], int(id - f.shelves[i].firstID)
}

func (f *fileSystem) isShelved(id uint64) bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	s, _ := f.shelved(id)
	return s != nil
}

func (f *fileSystem) takeOff(s *shelf, position int) *node {
	at := &s.slots[position]
	n := &node{id: s.firstID + uint64(position), lookups: uint64(at.lookups), stamp: at.stamp, position: int32(position), class: tree.Frame}
	*at, f.nodes[n.id] = slot{taken: true}, n
	s.dir.attach(n, s.listing.At(position).Name)
	return n
}

// withID returns the node with an ID, or nil. The caller holds the lock, for writing.
func (f *fileSystem) withID(id uint64) *node {
	if s, position := f.shelved(id); s != nil {
		return f.takeOff(s, position)
	}
	return f.nodes[id]
}

// withName returns the node of a name in a directory, or nil. The caller holds the lock, for writing.
func (f *fileSystem) withName(dir *node, name string) *node {
	if t := f.watched[dir]; t != nil && t.shelf != nil {
		if position, listed := t.shelf.listing.FindFrame(name); listed && t.shelf.slots[position].lookups > 0 {
			return f.takeOff(t.shelf, position)
		}
	}
	return dir.children[name]
}

// ids returns those of the frames that are here. s may be nil.
func (s *shelf) ids() (ids []uint64) {
	for i := 0; s != nil && i < len(s.slots); i++ {
		if s.slots[i].lookups > 0 {
			ids = append(ids, s.firstID+uint64(i))
		}
	}
	return ids
}
