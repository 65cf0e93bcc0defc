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

func (f *fileSystem) Lookup(cancel <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	if f.ended.Load() {
		return errEnded
	}
	dir, p, status := f.child(in.NodeId, name)
	if !status.Ok() {
		return status
	}
	caller := callerOf(in)
	a, err := ask(f, cancel, func() (tree.Attr, error) { return f.tree.Lookup(p, caller) })
	if r := f.retrying(in.Pid, dir, name); err == nil {
		f.asked(f.introduce(dir, name, -1, &a, r, out))
	} else if r != nil {
		f.conclude(in.Pid)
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

func (f *fileSystem) statPath(cancel <-chan struct{}, p string) (tree.Attr, error) {
	return ask(f, cancel, func() (tree.Attr, error) { return f.tree.Stat(p) })
}

// stat describes a node, and reports whether that is what its path shows. fstat comes
// without a handle; a node that is being written is its writer's alone, or a real file.
func (f *fileSystem) stat(cancel <-chan struct{}, n *node, p string, h *handle) (a tree.Attr, named bool, err error) {
	if h == nil {
		h = f.opened(n, func(h *handle) bool { return h.writes })
	}
	if h != nil {
		if a, err = f.statOpen(h); !errors.Is(err, iofs.ErrClosed) {
			return a, false, err
		}
	}
	if err = nil; p != "" {
		a, err = f.statPath(cancel, p)
		f.mu.RLock()
		named = err == nil && n.is(&a)
		f.mu.RUnlock()
		if named {
			return a, true, nil
		}
	}
	// The name is gone or leads elsewhere, and what was opened under it lives on.
	if h = f.opened(n, func(h *handle) bool { return h.Handle != nil }); h != nil {
		if a, err := f.statOpen(h); !errors.Is(err, iofs.ErrClosed) {
			return a, false, err
		}
	}
	if a, ok := f.successor(n); ok {
		return a, false, nil
	}
	if err == nil || !n.isDir && errors.Is(err, iofs.ErrNotExist) {
		err = syscall.ESTALE // which has the kernel look the name up again
	}
	return tree.Attr{}, false, err
}

// successor describes what has the name of a node that nobody has open. Only a call by path asks about that, and the
// kernel repeats one just once, while versions may follow each other at any rate. The node is fit for no reader afterwards.
func (f *fileSystem) successor(n *node) (tree.Attr, bool) {
	f.mu.RLock()
	p := join(n.parent.path(), n.name)
	f.mu.RUnlock()
	if !f.tree.Writable || n.isDir || n.isLink || p == "" {
		return tree.Attr{}, false
	}
	a, err := f.tree.Stat(p)
	f.mu.Lock()
	defer f.mu.Unlock()
	if err != nil || !a.Mode.IsRegular() || len(n.open) > 0 {
		return tree.Attr{}, false
	}
	n.taken = true
	return a, true
}

// statOpen keeps the size of another version from the kernel, which would end its readers' pages there.
func (f *fileSystem) statOpen(h *handle) (tree.Attr, error) {
	a, err := h.Stat()
	if err == nil && !h.writes {
		err = f.verify(h, source.ByStatus)
	}
	return a, err
}

func (f *fileSystem) answer(cancel <-chan struct{}, n *node, p string, h *handle, out *fuse.AttrOut) fuse.Status {
	a, named, err := f.stat(cancel, n, p, h)
	f.mu.Lock()
	switch {
	case err == nil:
		if fill(&out.Attr, &a); n.id == fuse.FUSE_ROOT_ID {
			f.rootWas = out.Attr
		}
		if named {
			out.SetTimeout(f.timeout(n, &a))
		}
	case n.id == fuse.FUSE_ROOT_ID && f.rootWas.Mode != 0:
		out.Attr, err = f.rootWas, nil // sync and unmount come through the root, also when the source is away
	}
	f.mu.Unlock()
	return f.status(p, err)
}

func (f *fileSystem) GetAttr(cancel <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	n, p := f.node(in.NodeId)
	if n == nil {
		return fuse.ENOENT
	}
	var h *handle
	if in.Flags()&fuse.FUSE_GETATTR_FH != 0 {
		h = f.file(in.Fh())
	}
	return f.answer(cancel, n, p, h, out)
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
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	defer f.changing(n)()
	if size, ok := in.GetSize(); ok {
		// To truncate by name is to open for writing, and the kernel repeats it likewise.
		if h == nil && n.stamp != 0 && f.opened(n, func(h *handle) bool { return h.writes }) == nil {
			if o := f.begin(&in.InHeader, true); !f.take(o) {
				return f.refer(o)
			}
		}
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
	if h == nil && f.opened(n, func(*handle) bool { return true }) == nil && p != "" {
		// The call may itself have made another version, and ESTALE would have the kernel repeat it.
		if a, err := f.tree.Stat(p); err == nil && n.isFile(&a) {
			fill(&out.Attr, &a)
			return fuse.OK
		}
	}
	return f.answer(nil, n, p, h, out)
}

func (f *fileSystem) truncate(n *node, p string, h *handle, size int64, in *fuse.InHeader) error {
	if h == nil { // O_TRUNC may come as a call of its own, just after the open
		h = f.opened(n, func(h *handle) bool { return h.writes })
	}
	if size == 0 {
		f.emptied(n)
	}
	switch {
	case h != nil:
		return h.Truncate(size)
	case p == "":
		return iofs.ErrNotExist
	}
	return f.tree.Truncate(p, size, callerOf(in))
}

func (f *fileSystem) change(n *node, p string, c source.Changes) error {
	// An open real file may have lost its name, or have become a directory.
	if h := f.opened(n, func(h *handle) bool { return n.class == tree.Plain && h.Handle != nil && h.File() != nil }); h != nil {
		if a, err := f.tree.Stat(p); p == "" || err != nil || !n.isFile(&a) {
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
	a, _, err := f.stat(nil, n, p, nil)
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
	if f.remote != nil {
		*out = fuse.StatfsOut{Bsize: 4096, Frsize: 4096, NameLen: 1024}
		return fuse.OK
	}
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
