//go:build unix

package fs

import (
	"errors"
	iofs "io/fs"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

func (f *fileSystem) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	dir, p, status := f.child(in.NodeId, name)
	if !status.Ok() {
		return status
	}
	a, err := f.statFor(p, in)
	if err == nil {
		f.asked(f.introduce(dir, name, -1, &a, out))
	}
	return f.status(p, err)
}

// opened returns an open handle of the node that suits, or nil.
func (f *fileSystem) opened(n *node, suits func(*handle) bool) *handle {
	f.mu.RLock()
	defer f.mu.RUnlock()
	for _, h := range n.open {
		if suits(h) {
			return h
		}
	}
	return nil
}

// stat describes a node. fstat comes without a handle, so a writer is recognized by its process.
func (f *fileSystem) stat(n *node, p string, pid uint32, h *handle) (tree.Attr, error) {
	if h == nil {
		h = f.opened(n, func(h *handle) bool { return h.writer.Load() == pid && pid != 0 })
	}
	if h != nil {
		return h.Stat()
	}
	err := iofs.ErrNotExist
	if p != "" {
		var a tree.Attr
		if a, err = f.tree.Stat(p); err == nil && n.is(&a) {
			return a, nil
		}
	}
	// The name is gone or leads elsewhere, and what was opened under it lives on.
	if h = f.opened(n, func(h *handle) bool { return h.Handle != nil }); h != nil {
		if a, err := h.Stat(); !errors.Is(err, iofs.ErrClosed) {
			return a, err
		}
	}
	if err == nil || p == "" {
		err = syscall.ESTALE // which has the kernel look the name up again
	}
	return tree.Attr{}, err
}

func (f *fileSystem) answer(n *node, p string, pid uint32, h *handle, out *fuse.AttrOut) fuse.Status {
	a, err := f.stat(n, p, pid, h)
	f.mu.Lock()
	switch {
	case err == nil:
		if fill(&out.Attr, &a); n.id == fuse.FUSE_ROOT_ID {
			f.rootWas = out.Attr
		}
		if h == nil {
			out.SetTimeout(f.timeout(n))
		}
	case n.id == fuse.FUSE_ROOT_ID && f.rootWas.Mode != 0:
		out.Attr, err = f.rootWas, nil // sync and unmount come through the root, also when the source is away
	}
	f.mu.Unlock()
	return f.status(p, err)
}

func (f *fileSystem) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	n, p := f.node(in.NodeId)
	if n == nil {
		return fuse.ENOENT
	}
	var h *handle
	if in.Flags()&fuse.FUSE_GETATTR_FH != 0 {
		h = f.file(in.Fh())
	}
	return f.answer(n, p, in.Pid, h, out)
}

func (f *fileSystem) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	n, p := f.node(in.NodeId)
	if n == nil {
		return fuse.ENOENT
	}
	var h *handle
	if fh, ok := in.GetFh(); ok {
		h = f.file(fh)
	}
	if size, ok := in.GetSize(); ok {
		if err := f.truncate(n, p, h, int64(size), &in.InHeader); err != nil {
			return f.status(p, err)
		}
	}
	var c source.Changes
	if bits, ok := in.GetMode(); ok {
		c.Mode = new(modeOf(bits))
	}
	if uid, ok := in.GetUID(); ok {
		c.UID = &uid
	}
	if gid, ok := in.GetGID(); ok {
		c.GID = &gid
	}
	c.ATime, _ = in.GetATime()
	// A truncation sets the time by itself, also on a file whose time this user may not choose.
	if _, truncates := in.GetSize(); !truncates {
		c.MTime, _ = in.GetMTime()
	}
	if c != (source.Changes{}) {
		if err := f.change(n, p, c); err != nil {
			return f.status(p, err)
		}
	}
	defer out.SetTimeout(0) // a scratch file may be about to become a document, which has attributes of its own
	return f.answer(n, p, in.Pid, h, out)
}

func (f *fileSystem) truncate(n *node, p string, h *handle, size int64, in *fuse.InHeader) error {
	if h == nil { // O_TRUNC may come as a call of its own, just after the open
		h = f.opened(n, func(h *handle) bool { return h.writes && h.opener == in.Pid })
	}
	switch {
	case h != nil:
		h.writer.Store(in.Pid)
		return h.Truncate(size)
	case p == "":
		return iofs.ErrNotExist
	}
	return f.tree.Truncate(p, size, callerOf(in))
}

func (f *fileSystem) change(n *node, p string, c source.Changes) error {
	// An open real file may have lost its name, or have become a directory.
	if h := f.opened(n, func(h *handle) bool { return n.class == tree.Plain && h.Handle != nil && h.File() != nil }); h != nil {
		if a, err := f.tree.Stat(p); p == "" || err != nil || !n.is(&a) {
			return c.Apply(h.File())
		}
	}
	if p == "" {
		return nil
	}
	err := f.tree.SetAttr(p, c)
	if errors.Is(err, iofs.ErrNotExist) && f.opened(n, func(h *handle) bool { return h.writes }) != nil {
		return nil // a draft of a file that does not exist yet
	}
	return err
}

// Access is asked only on a private writable mount, whose one user is the one that this process runs as.
func (f *fileSystem) Access(_ <-chan struct{}, in *fuse.AccessIn) fuse.Status {
	n, p := f.node(in.NodeId)
	if n == nil {
		return fuse.ENOENT
	}
	a, err := f.stat(n, p, 0, nil)
	if err != nil {
		return f.status(p, err)
	}
	granted := uint32(a.Mode.Perm())
	switch {
	case in.Uid == 0:
		granted = 0o6 | min(1, granted&0o111)
	case in.Uid == a.UID:
		granted >>= 6
	case inGroup(a.GID):
		granted >>= 3
	}
	if in.Mask&^granted&0o7 != 0 {
		return fuse.EACCES
	}
	return fuse.OK
}

func inGroup(gid uint32) bool {
	groups, _ := syscall.Getgroups()
	for _, g := range append(groups, syscall.Getegid()) {
		if uint32(g) == gid {
			return true
		}
	}
	return false
}

func (f *fileSystem) StatFs(_ <-chan struct{}, _ *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	var st syscall.Statfs_t
	err := f.tree.Folder.Statfs(&st)
	out.FromStatfsT(&st)
	return f.status(".", err)
}

func (f *fileSystem) Readlink(_ <-chan struct{}, in *fuse.InHeader) ([]byte, fuse.Status) {
	_, p := f.node(in.NodeId)
	if p == "" {
		return nil, fuse.ENOENT
	}
	to, err := f.tree.Readlink(p)
	return []byte(to), f.status(p, err)
}
