//go:build unix

package fs

import (
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

// An opening is an open on its way. The kernel has chosen its node before it says what
// the file is opened for, so one that finds the node unfit is referred to another.
type opening struct {
	thread uint32
	node   *node
	path   string
	class  tree.Class
	stamp  mxffile.Stamp
	writes bool
	isOwn  bool // the node was made for this open
	isLast bool // the kernel will not try again
	alone  bool // it wants a node of its own
}

// A retry is an open that has been answered with ESTALE, and which its thread is about to repeat.
type retry struct {
	dir   *node
	name  string
	alone bool
	found *node // by its lookup
}

// maxRetries bounds those that are left by threads which did not come back.
const maxRetries = 1024

func writes(flags uint32) bool { return flags&syscall.O_ACCMODE != uint32(os.O_RDONLY) }

func (f *fileSystem) begin(in *fuse.InHeader, writes bool) *opening {
	f.mu.Lock()
	defer f.mu.Unlock()
	n, r := f.withID(in.NodeId), f.retries[in.Pid]
	o := &opening{thread: in.Pid, node: n, path: n.path(), writes: writes, isLast: !repeatsOpens}
	if n == nil {
		return o
	}
	if o.class, o.stamp, o.alone = n.class, n.stamp, n.stamp != 0; r != nil && r.dir == n.parent && r.name == n.name {
		delete(f.retries, in.Pid)
		if o.isLast = true; r.found == n {
			// The name may have been taken once more since. It is the name that is being opened.
			o.path, o.isOwn = join(r.dir.path(), r.name), r.alone
		}
	}
	return o
}

// refer has the kernel look the path up again.
func (f *fileSystem) refer(o *opening) fuse.Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.retries) >= maxRetries {
		clear(f.retries)
	}
	if o.node != nil && !o.isLast {
		f.retries[o.thread] = &retry{dir: o.node.parent, name: o.node.name, alone: o.alone && f.tree.Writable}
	}
	return fuse.Status(syscall.ESTALE)
}

// retrying returns the open for which a thread looks a name up, or nil.
func (f *fileSystem) retrying(thread uint32, dir *node, name string) *retry {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if r := f.retries[thread]; r != nil && r.dir == dir && r.name == name {
		return r
	}
	return nil
}

// conclude forgets a thread's retry, whose lookup has failed.
func (f *fileSystem) conclude(thread uint32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.retries, thread)
}

// take reports whether a writer can have the node. Unless it writes a real file, nobody else may have it or be led to it.
func (f *fileSystem) take(o *opening) bool {
	if o.alone = o.class != tree.Plain || f.tree.IsDrafted(o.path); !o.alone {
		return true
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	// The kernel leads others to a frame without asking.
	n := o.node
	if !o.isLast && (n.taken || len(n.open) > 0 || o.class == tree.Frame) {
		return false
	}
	n.taken = true
	return true
}

// suits notes which version a reader has opened, and reports whether that is its node's.
func (f *fileSystem) suits(h *handle, o *opening) bool {
	a, err := h.Stat()
	if err != nil {
		return true // its reads will say so
	}
	f.mu.RLock()
	suits := h.node.is(&a) && (!h.node.taken || o.isOwn)
	f.mu.RUnlock()
	if suits && a.Class == tree.Plain && f.verify(h, source.Always) != nil {
		f.retire(h.node) // only the sample has told
		h.stale.Store(false)
		suits = false
	}
	if stored := vfs.Stored(h.Handle); stored != nil && (a.Class == tree.Media || !suits) {
		if info, err := stored.Info(); err == nil {
			h.pin = source.NewPin(f.tree.Source, info)
		}
	}
	return suits
}
