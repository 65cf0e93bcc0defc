//go:build unix

package fs

import (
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

	mu       sync.Mutex // guards all below
	lastMiss time.Time
	reach    int    // how many blocks a miss pushes
	pushed   []bool // by block
	queue    []int
	pushing  bool
}

const (
	block    = 32  // frames pushed at a time
	maxReach = 256 // blocks pushed on each side of one miss
	// maxPushed is the size above which a frame is worth its own round trip.
	maxPushed = 128 << 10
)

// missed notes that the kernel had to ask for a frame. From the second miss in
// a row, the frames on both sides of it are pushed into the page cache.
func (f *fileSystem) missed(n *node) {
	f.mu.RLock()
	dir, at := n.parent, int(n.position)
	t := f.watched[dir]
	var l *tree.Listing
	if t != nil {
		l = dir.listing
	}
	f.mu.RUnlock()
	if l == nil || at < 0 || at >= l.Len() {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	blocks, idle := (l.Len()+block-1)/block, time.Since(t.lastMiss) > 2*time.Second
	if t.lastMiss = time.Now(); idle || len(t.pushed) != blocks {
		t.pushed, t.queue, t.reach = make([]bool, blocks), nil, 0 // the cache may have let go of them since
		return
	}
	t.reach = min(2*t.reach+1, maxReach)
	for _, step := range [...]int{1, -1} {
		for i, b := 0, at/block; i < t.reach && b >= 0 && b < blocks; i, b = i+1, b+step {
			if t.pushed[b] {
				continue
			}
			// ripgrep reads while it still lists, and the kernel takes no content for a frame that it has not met.
			if id, _ := f.frameAt(dir, l, min((b+1)*block, l.Len())-1); id == 0 {
				break
			}
			t.pushed[b], t.queue = true, append(t.queue, b)
		}
	}
	if !t.pushing && len(t.queue) > 0 {
		t.pushing = true
		go f.guarded(func() { f.push(dir, t, l) })
	}
}

// known returns the node of a name in a directory, or nil if the kernel has not met it.
func (f *fileSystem) known(dir *node, name string) *node {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.withName(dir, name)
}

// frameAt returns the ID and the version of a listing's frame, or zero if the kernel has not met it or a writer has it.
func (f *fileSystem) frameAt(dir *node, l *tree.Listing, position int) (uint64, mxffile.Stamp) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if t := f.watched[dir]; t != nil {
		if s := t.shelf.slotOf(l, position); s != nil && s.lookups > 0 {
			return t.shelf.firstID + uint64(position), s.stamp
		}
	}
	if n := dir.children[l.At(position).Name]; n != nil && !n.taken && n.class == tree.Frame {
		return n.id, n.stamp
	}
	return 0, 0
}

func (f *fileSystem) isFrameAt(dir *node, l *tree.Listing, position int, id uint64) bool {
	now, _ := f.frameAt(dir, l, position)
	return now == id
}

func (t *track) next() (int, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.pushing = len(t.queue) > 0; !t.pushing {
		return 0, false
	}
	b := t.queue[0]
	t.queue = t.queue[1:]
	return b, true
}

func (f *fileSystem) push(dir *node, t *track, l *tree.Listing) {
	buffer := make([]byte, maxPushed)
	for b, ok := t.next(); ok; b, ok = t.next() {
		f.notify(func() { f.pushBlock(dir, l, b, buffer) })
	}
}

// pushBlock needs no order with the watch: a node is given its own version or nothing.
func (f *fileSystem) pushBlock(dir *node, l *tree.Listing, b int, buffer []byte) {
	_, p := f.node(dir.id)
	for i := b * block; i < min((b+1)*block, l.Len()) && p != ""; i++ {
		id, stamp := f.frameAt(dir, l, i)
		if stamp == 0 {
			continue
		}
		size, err := f.tree.ReadStamped(join(p, l.At(i).Name), stamp, buffer, 0)
		if err != nil || size == len(buffer) {
			return
		}
		f.server.InodeNotifyStoreCache(id, 0, buffer[:size])
		if f.tree.Writable && !f.isFrameAt(dir, l, i, id) {
			f.server.InodeNotify(id, 0, 0) // a writer may have taken the node meanwhile
		}
	}
}
