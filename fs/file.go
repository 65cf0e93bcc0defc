//go:build unix

package fs

import (
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

// A handle is an open file or directory.
type handle struct {
	vfs.Handle // nil for a directory
	listing    *tree.Listing

	node    *node
	path    string // when it was opened; for the log
	writes  bool
	cached  bool // it is a frame that the kernel may read from its pages
	backing int32

	pin   *source.Pin // of media; a real file has its node's
	begun atomic.Bool // it has been read from
	stale atomic.Bool
}

func (f *fileSystem) register(h *handle) uint64 {
	real := h.Handle != nil && h.File() != nil
	f.mu.Lock()
	defer f.mu.Unlock()
	n := h.node
	f.lastID++
	if f.handles[f.lastID], n.open = h, append(n.open, h); h.writes {
		n.change(1)
		n.taken = n.taken || !real
	}
	return f.lastID
}

func (f *fileSystem) unregister(fh uint64) (h *handle, lastOfBacking bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if h = f.handles[fh]; h == nil {
		return nil, false
	}
	if delete(f.handles, fh); h.writes {
		h.node.change(-1)
	}
	h.node.open = slices.DeleteFunc(h.node.open, func(other *handle) bool { return other == h })
	return h, h.backing != 0 && !slices.ContainsFunc(h.node.open, func(other *handle) bool { return other.backing == h.backing })
}

// file returns an open file, or nil if the kernel reads without one.
func (f *fileSystem) file(fh uint64) *handle {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if h := f.handles[fh]; h != nil && h.Handle != nil {
		return h
	}
	return nil
}

func (f *fileSystem) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if f.noOpen {
		return fuse.ENOSYS
	}
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	if !f.tree.Writable && f.isShelved(in.NodeId) {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
		return fuse.OK
	}
	o := f.begin(&in.InHeader, writes(in.Flags))
	switch {
	case o.path == "":
		return f.refer(o)
	case !f.tree.Writable && o.stamp != 0 && o.class != tree.Media, f.remote != nil:
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
		return fuse.OK
	case o.writes && !f.take(o):
		return f.refer(o)
	case o.writes:
		defer f.changing(o.node)()
	}
	flags := int(in.Flags) &^ (os.O_CREATE | os.O_EXCL)
	opened, err := f.tree.Open(o.path, flags, 0, callerOf(&in.InHeader))
	if err != nil {
		if status := f.status(o.path, err); status != fuse.ENOENT || o.isLast {
			return status
		}
		return f.refer(o) // the kernel's name is out of date; it looks again, and creates the file if asked
	}
	h := &handle{Handle: opened, node: o.node, path: o.path, writes: o.writes}
	if flags&os.O_TRUNC != 0 {
		f.emptied(o.node)
	}
	suits := o.writes || f.suits(h, o)
	if !suits && !o.isLast {
		opened.Close()
		return f.refer(o)
	}
	// A frame's node has the pages of one version, and no writer.
	h.cached = suits && !o.writes && o.class == tree.Frame && !o.isOwn && vfs.IsCacheable(opened)
	if f.hand(h, o.class, out); h.cached && f.direct {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
	}
	return fuse.OK
}

// hand gives the kernel an open file.
func (f *fileSystem) hand(h *handle, class tree.Class, out *fuse.OpenOut) {
	if !h.writes {
		out.OpenFlags |= fuse.FOPEN_NOFLUSH
	}
	// The kernel would refuse a program its second, writing open of a file that is passed through.
	if class == tree.Media && !f.tree.Writable && f.passThrough(h, out) {
		return
	}
	// Media is in the source's own cache already.
	if f.direct && (f.tree.Writable || class == tree.Media) || h.writes && h.File() == nil {
		out.OpenFlags |= fuse.FOPEN_DIRECT_IO
	}
	out.Fh = f.register(h)
}

func (f *fileSystem) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	dir, p, status := f.child(in.NodeId, name)
	if !status.Ok() {
		return status
	}
	opened, err := f.tree.Open(p, int(in.Flags)|os.O_CREATE, modeOf(in.Mode), callerOf(&in.InHeader))
	if err != nil {
		return f.status(p, err)
	}
	a, err := opened.Stat()
	if err != nil {
		opened.Close()
		return f.status(p, err)
	}
	n := f.introduce(dir, name, -1, &a, nil, &out.EntryOut)
	// A scratch file changes only through the kernel, which asks again after a write. A real one may become a directory.
	timeout := time.Duration(0)
	if a.Class == tree.Document {
		timeout = time.Second
	}
	out.SetAttrTimeout(timeout)
	out.SetEntryTimeout(timeout)
	f.hand(&handle{Handle: opened, node: n, path: p, writes: writes(in.Flags)}, a.Class, &out.OpenOut)
	return fuse.OK
}

// onFile runs an operation on an open file.
func (f *fileSystem) onFile(fh uint64, do func(*handle) error) fuse.Status {
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	h := f.file(fh)
	if h == nil {
		return fuse.EBADF
	}
	return f.status(h.path, do(h))
}

func (f *fileSystem) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	return uint32(len(data)), f.onFile(in.Fh, func(h *handle) error { return h.WriteAt(data, int64(in.Offset)) })
}

func (f *fileSystem) Flush(_ <-chan struct{}, in *fuse.FlushIn) fuse.Status {
	if !f.tree.Writable {
		return fuse.ENOSYS
	}
	return f.onFile(in.Fh, func(h *handle) error { return h.Flush() })
}

func (f *fileSystem) Fsync(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	if !f.tree.Writable {
		return fuse.OK
	}
	return f.onFile(in.Fh, func(h *handle) error { return h.Sync() })
}

func (f *fileSystem) Fallocate(_ <-chan struct{}, in *fuse.FallocateIn) fuse.Status {
	return f.onFile(in.Fh, func(h *handle) error {
		if h.File() == nil {
			return syscall.EOPNOTSUPP
		}
		return allocate(h.File(), in.Mode, int64(in.Offset), int64(in.Length))
	})
}

// Release reaches nobody with its errors; refusals are in the tree's problems already.
func (f *fileSystem) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	if f.enter() {
		defer f.working.Done()
		f.release(in.Fh)
	}
}

func (f *fileSystem) release(fh uint64) {
	f.backing.Lock()
	h, last := f.unregister(fh)
	if last {
		f.releaseBacking(h.backing)
	}
	if f.backing.Unlock(); h != nil && h.Handle != nil {
		f.status(h.path, h.Close())
	}
}
