//go:build unix

package fs

import (
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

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
	opener  uint32
	writer  atomic.Uint32 // the process that has changed it since the last flush
	backing int32
}

func (f *fileSystem) register(n *node, h *handle) uint64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.lastID++
	f.handles[f.lastID], h.node, n.open = h, n, append(n.open, h)
	return f.lastID
}

func (f *fileSystem) unregister(fh uint64) (h *handle, lastOfBacking bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if h = f.handles[fh]; h == nil {
		return nil, false
	}
	delete(f.handles, fh)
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
	n, p := f.node(in.NodeId)
	if p == "" {
		return fuse.Status(syscall.ESTALE)
	}
	f.mu.RLock()
	class := n.class
	f.mu.RUnlock()
	if !f.tree.Writable && (class == tree.Frame || class == tree.Document) {
		out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH
		return fuse.OK
	}
	flags := int(in.Flags) &^ (os.O_CREATE | os.O_EXCL)
	opened, err := f.tree.Open(p, flags, 0, callerOf(&in.InHeader))
	if err != nil {
		if status := f.status(p, err); status != fuse.ENOENT {
			return status
		}
		return fuse.Status(syscall.ESTALE) // the kernel's name is out of date; it looks again, and creates the file if asked
	}
	f.hand(n, p, opened, flags, class, callerOf(&in.InHeader), out)
	return fuse.OK
}

// hand gives the kernel an open file.
func (f *fileSystem) hand(n *node, p string, opened vfs.Handle, flags int, class tree.Class, c vfs.Caller, out *fuse.OpenOut) {
	h := &handle{Handle: opened, path: p, writes: flags&syscall.O_ACCMODE != os.O_RDONLY, opener: c.PID}
	if flags&os.O_TRUNC != 0 {
		h.writer.Store(c.PID)
	}
	if !h.writes {
		out.OpenFlags |= fuse.FOPEN_NOFLUSH
	}
	// The kernel would refuse a program its second, writing open of a file that is passed through.
	if class == tree.Media && !h.writes && !f.tree.Writable && f.passThrough(n, h, out) {
		return
	}
	// Media is in the source's own cache already.
	if f.direct && (f.tree.Writable || class == tree.Media) || h.writes && opened.File() == nil {
		out.OpenFlags |= fuse.FOPEN_DIRECT_IO
	}
	out.Fh = f.register(n, h)
}

func (f *fileSystem) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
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
	n := f.introduce(dir, name, -1, &a, &out.EntryOut)
	// A scratch file changes only through the kernel, which asks again after a write. A real one may become a directory.
	timeout := time.Duration(0)
	if a.Class == tree.Document {
		timeout = time.Second
	}
	out.SetAttrTimeout(timeout)
	out.SetEntryTimeout(timeout)
	f.hand(n, p, opened, int(in.Flags)|os.O_TRUNC, a.Class, callerOf(&in.InHeader), &out.OpenOut)
	return fuse.OK
}

// minSplice is the size from which splicing a real file's pages costs less than copying them.
const minSplice = 32 << 10

func (f *fileSystem) Read(cancel <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	buffer = buffer[:min(len(buffer), int(in.Size))]
	if h := f.file(in.Fh); h != nil {
		if f.direct && in.Offset == 0 && h.File() == nil && !vfs.IsReady(h.Handle) && !awaitContent(h, cancel) {
			return nil, fuse.EINTR
		}
		if len(buffer) >= minSplice && h.File() != nil {
			return fuse.ReadResultFd(h.File().Fd(), int64(in.Offset), len(buffer)), fuse.OK
		}
		n, err := h.ReadAt(buffer, int64(in.Offset))
		return fuse.ReadResultData(buffer[:n]), f.status(h.path, err)
	}
	node, p := f.node(in.NodeId)
	if p == "" {
		return nil, fuse.Status(syscall.ESTALE)
	}
	if in.Offset == 0 {
		f.asked(node)
		f.missed(node)
	}
	n, err := f.tree.ReadAt(p, buffer, int64(in.Offset))
	return fuse.ReadResultData(buffer[:n]), f.status(p, err)
}

// awaitContent waits for a document that takes long to make, such as a list with
// the hash of a large file. It reports false if the reader is interrupted; the work goes on.
func awaitContent(h *handle, cancel <-chan struct{}) bool {
	made := make(chan struct{})
	go func() {
		defer close(made)
		defer func() { _ = recover() }() // the read that follows meets the same fault, and reports it
		_, _ = h.ReadAt(nil, 0)
	}()
	// Any signal interrupts, Go's own included, so short waits ignore that.
	select {
	case <-made:
		return true
	case <-time.After(time.Second):
	}
	select {
	case <-made:
		return true
	case <-cancel:
		return false
	}
}

// onFile runs an operation on an open file.
func (f *fileSystem) onFile(fh uint64, do func(*handle) error) fuse.Status {
	h := f.file(fh)
	if h == nil {
		return fuse.EBADF
	}
	return f.status(h.path, do(h))
}

func (f *fileSystem) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	return uint32(len(data)), f.onFile(in.Fh, func(h *handle) error {
		h.writer.Store(in.Pid)
		return h.WriteAt(data, int64(in.Offset))
	})
}

func (f *fileSystem) Flush(_ <-chan struct{}, in *fuse.FlushIn) fuse.Status {
	if !f.tree.Writable {
		return fuse.ENOSYS
	}
	return f.onFile(in.Fh, func(h *handle) error {
		h.writer.Store(0)
		return h.Flush()
	})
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
	f.backing.Lock()
	h, last := f.unregister(in.Fh)
	if last {
		f.releaseBacking(h.backing)
	}
	if f.backing.Unlock(); h != nil {
		f.status(h.path, h.Close())
	}
}
