//go:build unix

package fs

import (
	"errors"
	iofs "io/fs"
	"slices"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/vfs"
)

// minSplice is the size from which splicing a real file's pages costs less than copying them.
const minSplice = 32 << 10

func (f *fileSystem) Read(cancel <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	buffer = buffer[:min(len(buffer), int(in.Size))]
	if f.ended.Load() {
		return nil, errEnded
	}
	if h := f.file(in.Fh); h != nil {
		return f.readOpen(h, cancel, in, buffer)
	}
	node, p := f.node(in.NodeId)
	offset := int64(in.Offset)
	if f.remote != nil {
		buffer = make([]byte, len(buffer)) // an interrupted read goes on after its request has ended
	}
	n, err := ask(f, cancel, func() (int, error) { return f.readNode(node, p, buffer, offset) })
	if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, source.ErrNotRegular) {
		err = report.ErrStale
	}
	if errors.Is(err, report.ErrStale) && node != nil {
		f.retire(node)
	}
	return inMemory(buffer[:n]), f.status(p, err)
}

// inMemory is fuse.ReadResultData without the three system calls in which go-fuse finds that it cannot splice that.
func inMemory(data []byte) fuse.ReadResult { return fuse.ReadResultVector([][]byte{data}) }

// readNode reads a file that the kernel has not opened.
func (f *fileSystem) readNode(n *node, p string, into []byte, offset int64) (int, error) {
	switch {
	case p == "":
		return 0, report.ErrStale
	case n.stamp == 0:
		return f.readReal(n, p, into, offset)
	case offset == 0:
		f.asked(n)
		f.missed(n)
	}
	return f.tree.ReadStamped(p, n.stamp, into, offset)
}

func (f *fileSystem) readReal(n *node, p string, into []byte, offset int64) (int, error) {
	file, err := f.tree.Source.Open(p)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	f.mu.RLock()
	pin := n.pin
	f.mu.RUnlock()
	if pin == nil {
		return 0, report.ErrStale // the node was of no regular file
	}
	size, readErr := source.ReadUpTo(file, into, offset)
	info, err := file.Info()
	if err = errors.Join(readErr, err); err != nil {
		return 0, err
	}
	same := info.Inode == n.real && pin.Admits(info)
	if same {
		same, err = pin.Matches(file, info.Size, rigourAt(offset+int64(size), info.Size))
	}
	if err == nil && !same {
		return 0, report.ErrStale
	}
	return size, err
}

// rigourAt returns how to check a read that ends at an offset. The one that reaches the end of the file stands for all.
func rigourAt(end, size int64) source.Rigour {
	if end < size {
		return source.Sometimes
	}
	return source.Always
}

func (f *fileSystem) readOpen(h *handle, cancel <-chan struct{}, in *fuse.ReadIn, buffer []byte) (fuse.ReadResult, fuse.Status) {
	if f.direct && in.Offset == 0 && h.File() == nil && !vfs.IsReady(h.Handle) {
		// A list may take the hash of a large file. The read that follows meets any other fault again.
		if _, err := await(f, cancel, func() (int, error) { return h.ReadAt(nil, 0) }); errors.Is(err, syscall.EINTR) {
			return nil, fuse.EINTR
		}
	}
	if isForCache(in) && !f.mayFillPages(h) {
		return nil, f.status(h.path, report.ErrStale)
	}
	if h.begun.Store(true); in.Offset == 0 && h.cached {
		f.missed(h.node)
	}
	file, rigour := h.File(), source.Always
	if file != nil {
		if info, err := source.Describe(file); err == nil {
			rigour = rigourAt(int64(in.Offset)+int64(len(buffer)), info.Size)
		}
	}
	// A splice takes place after the check, so the last read is copied.
	if len(buffer) >= minSplice && rigour == source.Sometimes {
		if err := f.verify(h, rigour); err != nil {
			return nil, f.status(h.path, err)
		}
		return fuse.ReadResultFd(file.Fd(), int64(in.Offset), len(buffer)), fuse.OK
	}
	n, err := h.ReadAt(buffer, int64(in.Offset))
	if err == nil {
		err = f.verify(h, rigour)
	}
	return inMemory(buffer[:n]), f.status(h.path, err)
}

// mayFillPages reports whether an open file has the content that its node stands for.
func (f *fileSystem) mayFillPages(h *handle) bool {
	if h.writes {
		return true
	}
	a, err := h.Stat()
	f.mu.RLock()
	defer f.mu.RUnlock()
	n := h.node
	return err == nil && n.isFile(&a) && n.stamp == a.Stamp() &&
		(n.stamp == 0 || !slices.ContainsFunc(n.open, func(other *handle) bool { return other.writes }))
}
