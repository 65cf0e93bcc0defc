//go:build unix

package fs

import (
	iofs "io/fs"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/tree"
)

// A node is an inode that the kernel knows: a name in a directory. All else is asked of the tree, by path.
type node struct {
	id       uint64
	parent   *node // nil once the name leads elsewhere
	name     string
	children map[string]*node
	listing  *tree.Listing // the last one, of a directory that is long enough to read ahead in
	open     []*handle
	lookups  uint64
	real     uint64 // see tree.Attr.Real
	position int32  // in its directory's last listing
	class    tree.Class
	isDir    bool
	isLink   bool
}

// path returns the node's path, or "" if it has none. The caller holds the lock.
func (n *node) path() string {
	switch {
	case n == nil:
		return ""
	case n.id == fuse.FUSE_ROOT_ID:
		return "."
	}
	return join(n.parent.path(), n.name)
}

func join(dir, name string) string {
	switch dir {
	case "":
		return ""
	case ".":
		return name
	}
	return dir + "/" + name
}

// is reports whether the attributes are of the file that the node stands for, and not of one that has taken its name.
func (n *node) is(a *tree.Attr) bool {
	return n.id == fuse.FUSE_ROOT_ID || n.isDir == a.Mode.IsDir() && n.isLink == (a.Mode&iofs.ModeSymlink != 0) && (n.isDir || n.real == a.Real)
}

func (n *node) detach() {
	if n != nil && n.parent != nil {
		delete(n.parent.children, n.name)
		n.parent = nil
	}
}

func (n *node) attach(child *node, name string) {
	n.children[name].detach()
	if n.children == nil {
		n.children = map[string]*node{}
	}
	n.children[name], child.parent, child.name = child, n, name
}

func (f *fileSystem) node(id uint64) (*node, string) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	n := f.nodes[id]
	return n, n.path()
}

// child returns the path of a name in a directory.
func (f *fileSystem) child(dir uint64, name string) (*node, string, fuse.Status) {
	n, p := f.node(dir)
	if p == "" {
		return nil, "", fuse.ENOENT
	}
	return n, join(p, name), fuse.OK
}

// introduce tells the kernel of a name in a directory, and counts the lookup.
func (f *fileSystem) introduce(dir *node, name string, position int, a *tree.Attr, out *fuse.EntryOut) *node {
	f.mu.Lock()
	defer f.mu.Unlock()
	n := dir.children[name]
	if n == nil || !n.is(a) {
		f.lastID++
		n = &node{id: f.lastID, real: a.Real, isDir: a.Mode.IsDir(), isLink: a.Mode&iofs.ModeSymlink != 0, position: -1}
		f.nodes[n.id] = n
		dir.attach(n, name)
	}
	if n.lookups, n.class = n.lookups+1, a.Class; position >= 0 {
		n.position = int32(position)
	}
	if a.Class == tree.LongTrack && f.watched[n] == nil {
		f.watched[n] = &track{epoch: a.Epoch}
	}
	out.NodeId = n.id
	fill(&out.Attr, a)
	timeout := f.timeout(n)
	out.SetAttrTimeout(timeout)
	out.SetEntryTimeout(timeout)
	return n
}

// timeout returns how long the kernel may trust what it knows of a node. The caller holds the lock.
func (f *fileSystem) timeout(n *node) time.Duration {
	switch {
	case f.tree.Writable && (!n.isDir && n.class != tree.Frame || n.isBeingWritten()):
		return 0
	case n.class == tree.Frame && f.watched[n.parent] != nil:
		return 24 * time.Hour
	}
	return time.Second
}

func (n *node) isBeingWritten() bool {
	for _, h := range n.open {
		if h.writes {
			return true
		}
	}
	return false
}

func (f *fileSystem) Forget(id, count uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	n := f.nodes[id]
	if n == nil || id == fuse.FUSE_ROOT_ID {
		return
	}
	if n.lookups -= min(count, n.lookups); n.lookups == 0 {
		n.detach()
		delete(f.nodes, id)
		delete(f.watched, n)
	}
}

var modeBits = []struct {
	mode iofs.FileMode
	bits uint32
}{{iofs.ModeSetuid, syscall.S_ISUID}, {iofs.ModeSetgid, syscall.S_ISGID}, {iofs.ModeSticky, syscall.S_ISVTX}}

func typeBits(mode iofs.FileMode) uint32 {
	switch mode.Type() {
	case iofs.ModeDir:
		return syscall.S_IFDIR
	case iofs.ModeSymlink:
		return syscall.S_IFLNK
	case iofs.ModeNamedPipe:
		return syscall.S_IFIFO
	case iofs.ModeSocket:
		return syscall.S_IFSOCK
	case iofs.ModeDevice:
		return syscall.S_IFBLK
	case iofs.ModeDevice | iofs.ModeCharDevice:
		return syscall.S_IFCHR
	}
	return syscall.S_IFREG
}

func modeOf(bits uint32) iofs.FileMode {
	mode := iofs.FileMode(bits).Perm()
	for _, m := range modeBits {
		if bits&m.bits != 0 {
			mode |= m.mode
		}
	}
	return mode
}

func fill(out *fuse.Attr, a *tree.Attr) {
	*out = fuse.Attr{
		Ino: a.Inode, Size: uint64(a.Size), Blocks: uint64(a.Size+511) / 512, Nlink: a.Links,
		Mode: typeBits(a.Mode) | uint32(a.Mode.Perm()), Owner: fuse.Owner{Uid: a.UID, Gid: a.GID},
	}
	for _, m := range modeBits {
		if a.Mode&m.mode != 0 {
			out.Mode |= m.bits
		}
	}
	if a.Size > 128<<10 {
		out.Blksize = 1 << 20 // programs size their reads by it
	}
	out.SetTimes(&a.ATime, &a.MTime, &a.CTime)
}
