//go:build unix

package fs

import (
	iofs "io/fs"
	"slices"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A node is an inode that the kernel knows: a name in a directory and, of a file, one version.
// The kernel keeps one size and one set of pages for each, so a node never gets another version's.
// All else is asked of the tree, by path.
type node struct {
	id       uint64
	parent   *node // which may have a newer node for the name
	name     string
	children map[string]*node
	listing  *tree.Listing // the last one, of a directory that is long enough to read ahead in
	routes   []*route      // through that
	open     []*handle
	lookups  uint64
	real     uint64 // see tree.Attr.Real
	stamp    mxffile.Stamp
	pin      *source.Pin // of a real file; nil while it is being changed through the mount
	expires  int64       // when the kernel asks again, in Unix nanoseconds; zero for a watched frame
	changing int32       // calls and open files that may be changing it through the mount
	position int32       // in its directory's last listing
	changes  uint16      // counts, round and round, when changing moves
	class    tree.Class
	gone     bool // it has been removed, or another file has taken its name
	taken    bool // by one open file, so that no lookup leads to it again
	read     bool // the kernel has asked for its content
	isDir    bool
	isLink   bool
}

// path returns the node's path, or "" if it has none. The caller holds the lock.
func (n *node) path() string {
	switch {
	case n == nil || n.gone:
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

// isFile reports whether the attributes are of the file that the node stands for, and not of one that has taken its name.
func (n *node) isFile(a *tree.Attr) bool {
	return n.id == fuse.FUSE_ROOT_ID || n.isDir == a.Mode.IsDir() && n.isLink == (a.Mode&iofs.ModeSymlink != 0) && (n.isDir || n.real == a.Real)
}

// is reports whether they are also of its version. The caller holds the lock.
func (n *node) is(a *tree.Attr) bool {
	return n.isFile(a) && n.stamp == a.Stamp() && (n.pin == nil || a.Class != tree.Plain || n.pin.Admits(a.Info))
}

// detach takes the node out of its directory. Those who have it keep its path, unless it is gone.
func (n *node) detach(gone bool) {
	if n == nil {
		return
	}
	if n.gone = n.gone || gone; n.parent != nil && n.parent.children[n.name] == n {
		delete(n.parent.children, n.name)
	}
}

func (n *node) attach(child *node, name string) {
	n.children[name].detach(true)
	if n.children == nil {
		n.children = map[string]*node{}
	}
	n.children[name], child.parent, child.name = child, n, name
}

func (f *fileSystem) node(id uint64) (*node, string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	n := f.withID(id)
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

// introduce tells the kernel of a name in a directory, and counts the lookup. r is the open that asks, or nil.
func (f *fileSystem) introduce(dir *node, name string, position int, a *tree.Attr, r *retry, out *fuse.EntryOut) *node {
	f.mu.Lock()
	defer f.mu.Unlock()
	n, alone := f.withName(dir, name), r != nil && r.alone && a.Mode.IsRegular()
	// Where a file's status proves nothing, neither do the pages that were read from it.
	if n == nil || n.taken || alone || !n.is(a) || f.noOpen && n.pin != nil && n.pin.IsSampled() {
		was := n
		f.lastID++
		n = &node{id: f.lastID, real: a.Real, stamp: a.Stamp(), position: -1, taken: alone, isDir: a.Mode.IsDir(), isLink: a.Mode&iofs.ModeSymlink != 0}
		if was != nil {
			was.detach(!was.isFile(a))
			n.position = was.position
		}
		f.nodes[n.id] = n
		dir.attach(n, name)
	}
	if n.lookups, n.class = n.lookups+1, a.Class; position >= 0 {
		n.position = int32(position)
	}
	if n.pin == nil && n.changing == 0 && a.Class == tree.Plain && a.Mode.IsRegular() {
		n.pin = source.NewPin(f.tree.Source, a.Info)
	}
	if a.Class == tree.LongTrack && f.watched[n] == nil {
		f.watched[n] = &track{epoch: a.Epoch}
	}
	if out.NodeId = n.id; r != nil {
		r.found = n
	}
	fill(&out.Attr, a)
	timeout := f.timeout(n, a)
	// Each open of a real file looks it up, and so gets its present version.
	if out.SetAttrTimeout(timeout); n.pin == nil {
		out.SetEntryTimeout(timeout)
	}
	return n
}

// list is introduce for an entry of a listing.
func (f *fileSystem) list(dir *node, l *tree.Listing, position int, name string, a *tree.Attr, out *fuse.EntryOut) {
	f.mu.Lock()
	if out.NodeId = f.shelve(dir, l, position, name, a); out.NodeId == 0 {
		f.mu.Unlock()
		f.introduce(dir, name, position, a, nil, out)
		return
	}
	defer f.mu.Unlock()
	life := f.trust(f.watched[dir])
	fill(&out.Attr, a)
	out.SetAttrTimeout(life)
	out.SetEntryTimeout(life)
}

// trust returns how long the kernel may trust a frame of a track. The caller holds the lock, for writing.
func (f *fileSystem) trust(t *track) time.Duration {
	if f.remote == nil {
		return 24 * time.Hour
	}
	const life = 5 * time.Minute // each look is a request, so an idle mount soon makes none
	t.until = time.Now().Add(life + time.Second)
	return life
}

// timeout returns how long the kernel may trust a node's attributes. The caller holds the lock, for writing.
func (f *fileSystem) timeout(n *node, a *tree.Attr) time.Duration {
	isFrame := a.Class == tree.Frame && n.stamp != 0
	if f.tree.Writable && (!n.isDir && !isFrame || n.taken) {
		return 0
	}
	// A frame of another epoch than the watch knows would be missed by it.
	if t := f.watched[n.parent]; isFrame && t != nil {
		if life := f.trust(t); t.epoch == a.Epoch {
			n.expires = 0
			return life
		}
	}
	n.expires = time.Now().Add(time.Second).UnixNano()
	return time.Second
}

func (f *fileSystem) Forget(id, count uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if s, position := f.shelved(id); s != nil {
		s.slots[position].lookups -= uint32(min(count, uint64(s.slots[position].lookups)))
	}
	n := f.nodes[id]
	if n == nil || id == fuse.FUSE_ROOT_ID {
		return
	}
	if n.lookups -= min(count, n.lookups); n.lookups == 0 {
		n.detach(true)
		delete(f.nodes, id)
		if f.watched[n] != nil {
			delete(f.watched, n)
			f.shelves = slices.DeleteFunc(f.shelves, func(s *shelf) bool { return s.dir == n })
		}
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
