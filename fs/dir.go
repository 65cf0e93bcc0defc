//go:build unix

package fs

import (
	"errors"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

func (f *fileSystem) OpenDir(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	n, _ := f.node(in.NodeId)
	if n == nil {
		return fuse.ENOENT
	}
	out.Fh = f.register(&handle{node: n})
	f.mu.RLock()
	defer f.mu.RUnlock()
	if !f.tree.Writable && f.watched[n] != nil && f.remote == nil {
		out.OpenFlags = fuse.FOPEN_CACHE_DIR | fuse.FOPEN_KEEP_CACHE
	}
	return fuse.OK
}

func (f *fileSystem) ReleaseDir(in *fuse.ReleaseIn) { f.unregister(in.Fh) }

func (f *fileSystem) FsyncDir(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	_, p := f.node(in.NodeId)
	if p == "" {
		return fuse.OK
	}
	return f.status(p, f.tree.SyncPath(p))
}

// listing returns what an open directory holds. It is taken at the start, and then stays as it is.
func (f *fileSystem) listing(cancel <-chan struct{}, in *fuse.ReadIn) (*node, string, *tree.Listing, error) {
	f.mu.RLock()
	h := f.handles[in.Fh]
	if h == nil {
		f.mu.RUnlock()
		return nil, "", nil, syscall.EBADF
	}
	l, p := h.listing, h.node.path()
	f.mu.RUnlock()
	if l != nil && in.Offset > 0 {
		return h.node, p, l, nil
	}
	if p == "" {
		return nil, "", nil, syscall.ENOENT
	}
	f.walked(h.node)
	l, err := ask(f, cancel, func() (*tree.Listing, error) { return f.tree.List(p) })
	if err != nil {
		return nil, p, nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if h.listing = l; l.Len() > stride || f.remote != nil && l.Len() > 1 {
		h.node.listing, h.node.routes = l, nil
	}
	return h.node, p, l, nil
}

var dots = [...]string{".", ".."}

// readDir calls add for the entries from an offset on, until it reports that the buffer is full.
func (f *fileSystem) readDir(cancel <-chan struct{}, in *fuse.ReadIn, add func(dir *node, l *tree.Listing, p string, position int, e fuse.DirEntry, costly bool) bool) fuse.Status {
	dir, p, l, err := f.listing(cancel, in)
	if err != nil {
		return f.status(p, err)
	}
	f.listed(dir, int(min(in.Offset, uint64(len(dots)+l.Len())))-len(dots))
	for i := in.Offset; i < uint64(len(dots)+l.Len()); i++ {
		e, position := tree.Entry{Costly: true}, int(i)-len(dots)
		out := fuse.DirEntry{Mode: syscall.S_IFDIR, Off: i + 1}
		if position < 0 {
			out.Name = dots[i]
		} else {
			e = l.At(position)
			out.Name, out.Mode, out.Ino = e.Name, typeBits(e.Type), e.Inode
		}
		if !add(dir, l, p, position, out, e.Costly) {
			break
		}
	}
	return fuse.OK
}

func (f *fileSystem) ReadDir(cancel <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.readDir(cancel, in, func(_ *node, _ *tree.Listing, _ string, _ int, e fuse.DirEntry, _ bool) bool {
		return out.AddDirEntry(e)
	})
}

// leastEntry is the room that a frame takes in the answer to ReadDirPlus.
const leastEntry = 168

func (f *fileSystem) ReadDirPlus(cancel <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	var frames tree.Frames
	first := -1 // the position of those
	return f.readDir(cancel, in, func(dir *node, l *tree.Listing, p string, position int, e fuse.DirEntry, costly bool) bool {
		entry := out.AddDirLookupEntry(e)
		if entry == nil || costly || p == "" {
			return entry != nil
		}
		var a tree.Attr
		var err error
		if first < 0 && position < len(l.Frames) {
			numbers := l.Frames[position:min(position+int(in.Size/leastEntry), len(l.Frames))]
			frames, err = ask(f, cancel, func() (tree.Frames, error) { return f.tree.StatFrames(p, numbers), nil })
			first = position
		}
		if i := position - first; i < len(frames.Each) {
			a = frames.Attr(i)
		} else if err == nil {
			a, err = f.statPath(cancel, join(p, e.Name))
		}
		// An entry without attributes is looked up when it is wanted, and fails then if it has to.
		if err == nil {
			f.list(dir, l, position, e.Name, &a, entry)
		}
		return !errors.Is(err, syscall.EINTR)
	})
}

// make runs an operation that makes a name, and tells the kernel of the result.
func (f *fileSystem) make(in *fuse.InHeader, name string, out *fuse.EntryOut, do func(p string, c vfs.Caller) error) fuse.Status {
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	_, p, status := f.child(in.NodeId, name)
	if !status.Ok() {
		return status
	}
	if err := do(p, callerOf(in)); err != nil {
		return f.status(p, err)
	}
	return f.Lookup(nil, in, name, out)
}

func (f *fileSystem) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	return f.make(&in.InHeader, name, out, func(p string, c vfs.Caller) error { return f.tree.Mkdir(p, modeOf(in.Mode), c) })
}

func (f *fileSystem) Symlink(_ <-chan struct{}, in *fuse.InHeader, to, name string, out *fuse.EntryOut) fuse.Status {
	return f.make(in, name, out, func(p string, c vfs.Caller) error { return f.tree.Symlink(p, to, c) })
}

func (f *fileSystem) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	n, from := f.node(in.Oldnodeid)
	if from == "" {
		return fuse.ENOENT
	}
	defer f.changing(n)()
	return f.make(&in.InHeader, name, out, func(p string, c vfs.Caller) error { return f.tree.Link(from, p, c) })
}

func (f *fileSystem) remove(in *fuse.InHeader, name string, do func(string, vfs.Caller) error) fuse.Status {
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	dir, p, status := f.child(in.NodeId, name)
	if !status.Ok() {
		return status
	}
	if err := do(p, callerOf(in)); err != nil {
		return f.status(p, err)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.withName(dir, name).detach(true)
	return fuse.OK
}

func (f *fileSystem) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return f.remove(in, name, f.tree.Remove)
}

func (f *fileSystem) Rmdir(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return f.remove(in, name, f.tree.Rmdir)
}

// noReplace is RENAME_NOREPLACE. The kernel has looked the new name up before it asks.
const noReplace = 1

func (f *fileSystem) Rename(_ <-chan struct{}, in *fuse.RenameIn, oldName, newName string) fuse.Status {
	if in.Flags&^noReplace != 0 {
		return fuse.EINVAL
	}
	if !f.enter() {
		return errEnded
	}
	defer f.working.Done()
	oldDir, from, oldStatus := f.child(in.NodeId, oldName)
	newDir, to, newStatus := f.child(in.Newdir, newName)
	if !oldStatus.Ok() || !newStatus.Ok() {
		return fuse.ENOENT
	}
	defer f.changing(f.known(oldDir, oldName))()
	if err := f.tree.Rename(from, to, callerOf(&in.InHeader)); err != nil {
		return f.status(to, err)
	}
	// The kernel now has the old name's node under the new name, whatever the tree has made of that.
	f.mu.Lock()
	defer f.mu.Unlock()
	if n := oldDir.children[oldName]; n != nil {
		n.detach(false)
		f.withName(newDir, newName).detach(true)
		newDir.attach(n, newName)
		if n.class == tree.Frame {
			// It has the attributes of a frame cached for long, and is another file now.
			go f.notify(func() { f.expire(n.id) })
		}
	}
	return fuse.OK
}
