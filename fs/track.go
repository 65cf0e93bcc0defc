//go:build unix

package fs

import (
	"slices"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/tree"
)

// A track is a directory whose many frames the kernel caches for good.
type track struct {
	epoch uint64 // guarded by the lock on nodes, as are the next three
	shelf *shelf
	until time.Time // when the kernel stops trusting the last frame that it was told of
	moved bool      // at the last look

	ahead ahead
}

// maxPushed is the size above which a frame is worth its own round trip.
const maxPushed = 128 << 10

// trackIn returns the track that a directory is and its last listing, or nil for either.
func (f *fileSystem) trackIn(dir *node) (*track, *tree.Listing) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if t := f.watched[dir]; t != nil && dir.listing != nil {
		return t, dir.listing
	}
	return nil, nil
}

// missed notes that the kernel had to ask for a frame's content.
func (f *fileSystem) missed(n *node) {
	f.mu.Lock()
	dir, at := n.parent, int(n.position)
	n.read = true
	f.mu.Unlock()
	t, l := f.trackIn(dir)
	if t == nil || at < 0 || at >= len(l.Frames) {
		return
	}
	if t.ahead.miss(at, len(l.Frames)) {
		go f.push(dir, t, l)
	}
	t.ahead.wait()
}

// listed notes that the kernel has taken in a directory's entries before a position.
func (f *fileSystem) listed(dir *node, position int) {
	if t, l := f.trackIn(dir); t != nil && t.ahead.list(position, len(l.Frames)) {
		go f.push(dir, t, l)
	}
}

// known returns the node of a name in a directory, or nil if the kernel has not met it.
func (f *fileSystem) known(dir *node, name string) *node {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.withName(dir, name)
}

// frameAt returns the ID and the version of a listing's frame, or zero if the kernel has not met it, has just read it, or a writer has it.
func (f *fileSystem) frameAt(dir *node, l *tree.Listing, position int) (uint64, mxffile.Stamp) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if t := f.watched[dir]; t != nil {
		if s := t.shelf.slotOf(l, position); s != nil && s.lookups > 0 {
			return t.shelf.firstID + uint64(position), s.stamp
		}
	}
	if n := dir.children[l.At(position).Name]; n != nil && !n.taken && !n.read && n.class == tree.Frame {
		return n.id, n.stamp
	}
	return 0, 0
}

var rooms = sync.Pool{New: func() any { return new([maxPushed]byte) }}

func (f *fileSystem) push(dir *node, t *track, l *tree.Listing) {
	room := rooms.Get().(*[maxPushed]byte)
	defer rooms.Put(room)
	for b, ok := t.ahead.next(); ok; b, ok = t.ahead.next() {
		f.notify(func() { f.pushBlock(dir, l, b, room[:]) })
	}
}

// pushBlock needs no order with the watch: a node is given its own version or nothing. It goes toward the reader,
// who would otherwise catch up with it, and then miss the very frame that is being pushed, time after time.
func (f *fileSystem) pushBlock(dir *node, l *tree.Listing, b front, room []byte) {
	_, p := f.node(dir.id)
	for first, end := b.at*block, min((b.at+1)*block, len(l.Frames)); first < end && p != ""; {
		frames := f.tree.Frames(p, l.Frames[first:end], room).Each
		if len(frames) == 0 {
			return
		}
		order := slices.Backward(frames)
		if b.step < 0 {
			order = slices.All(frames)
		}
		for i, frame := range order {
			f.pushFrame(dir, l, first+i, frame)
		}
		first += len(frames)
	}
}

func (f *fileSystem) pushFrame(dir *node, l *tree.Listing, position int, frame mxffile.Frame) {
	id, stamp := f.frameAt(dir, l, position)
	if stamp != frame.Stamp {
		return
	}
	if f.server.InodeNotifyStoreCache(id, 0, frame.Text); f.tree.Writable {
		if now, _ := f.frameAt(dir, l, position); now != id {
			f.server.InodeNotify(id, 0, 0) // a writer may have taken the node meanwhile
		}
	}
}
