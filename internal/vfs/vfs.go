package vfs

import (
	"io/fs"
	"path"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// FS is a tree as programs use it. It is safe for concurrent use.
type FS struct {
	*tree.Tree
	// names is shared by the calls that change something, and held alone to rename a folder or to sync.
	names sync.RWMutex
	overlay
	arrivals arrivals
	spool    spool
	writers  sync.Map // the *realFile that are open for writing
}

// New returns the FS of a tree, which it closes.
func New(t *tree.Tree) *FS {
	return &FS{
		Tree:     t,
		overlay:  overlay{covers: map[*mxffile.File]map[string]cover{}, open: map[*node]struct{}{}, unlike: map[place]struct{}{}},
		arrivals: arrivals{inboxes: map[string]inbox{}, files: map[*mxffile.File]struct{}{}, dirs: map[place]struct{}{}},
	}
}

func (v *FS) user(c Caller) *source.User {
	if !v.Shared {
		return nil
	}
	return &source.User{UID: c.UID, GID: c.GID, Groups: c.Groups}
}

// changing runs a call that changes something. It has to bear being repeated.
func (v *FS) changing(do func() error) error {
	return tree.Patiently(func() error {
		v.names.RLock()
		defer v.names.RUnlock()
		return do()
	})
}

// alone is changing, while no other such call runs.
func (v *FS) alone(do func() error) error {
	return tree.Patiently(func() error {
		v.names.Lock()
		defer v.names.Unlock()
		return do()
	})
}

// findToChange is Find for a call that makes, changes or removes the name p.
func (v *FS) findToChange(p string) (tree.Target, error) {
	if !v.Writable {
		return tree.Target{}, report.ErrReadOnly
	}
	at := v.Find(p)
	if at.Reserved || v.Only != "" && path.Dir(p) == "." {
		return at, fs.ErrPermission
	}
	if at.File != nil && at.File.Look() != nil {
		return v.Find(p), nil
	}
	return at, nil
}

// decline fails a call that is no save, and leaves the reason for status to tell.
func (v *FS) decline(p, call string, why error) error {
	v.Book.Add(report.Problem{Path: p, Kind: report.Warning, Message: call + " failed: " + why.Error()})
	return why
}

// Stat describes an entry.
func (v *FS) Stat(p string) (tree.Attr, error) {
	if n, ok := v.Book.Notice(p); ok {
		return tree.Derived(p, n.Like, int64(len(n.Text)), n.Time, false), nil
	}
	if v.count.Load() == 0 {
		return v.Tree.Stat(p)
	}
	return v.statAt(v.Find(p))
}

func (v *FS) statAt(at tree.Target) (tree.Attr, error) {
	c := v.coverOf(placeOf(at))
	switch {
	case c.removal != nil:
		return tree.Attr{}, fs.ErrNotExist
	case c.node == nil:
		return v.StatAt(at)
	}
	c.node.mu.Lock()
	a := c.node.stat()
	c.node.mu.Unlock()
	if at.ID.IsDir() { // it was made for documents, and may hold some by now
		if own, err := v.StatAt(at); err == nil {
			return own, nil
		}
	}
	return a, nil
}

// Lookup is Stat on behalf of a call. A name that mxffs has made up where files are arriving gives way to a
// program that creates it, as cp -r does without looking first.
func (v *FS) Lookup(p string, c Caller) (tree.Attr, error) {
	a, err := v.Stat(p)
	if err != nil || !v.Writable || a.Class == tree.Plain || c.Creates == nil || !v.givesWay(v.Find(p)) {
		return a, err
	}
	if creates, known := c.Creates(); creates || !known && c.PID != 0 && lists.HasName(path.Base(p)) && v.arrivals.in(path.Dir(p)).exclusive == c.PID {
		return tree.Attr{}, fs.ErrNotExist
	}
	return a, nil
}

// givesWay reports whether an entry of the tree may be created as if it did not exist.
func (v *FS) givesWay(at tree.Target) bool {
	switch {
	case at.ID == document.Top, v.coverOf(placeOf(at)) != cover{}:
		return false
	case at.File != nil:
		return v.arrivals.isMadeUp(placeOf(at))
	}
	return lists.HasName(path.Base(at.Path)) && v.arrivals.in(path.Dir(at.Path)).tracks && !source.Exists(v.Source, at.Path)
}

// List returns a directory's entries.
func (v *FS) List(p string) (*tree.Listing, error) {
	l, err := v.Tree.List(p)
	if v.count.Load() > 0 {
		l, err = v.overlaid(v.Find(p), l, err)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range v.Book.NoticesIn(p) {
		l.Add(name, 0)
	}
	l.Sort()
	return l, nil
}

func (v *FS) overlaid(at tree.Target, l *tree.Listing, err error) (*tree.Listing, error) {
	dir := placeOf(at)
	if err != nil {
		if a, absent := v.statAt(at); absent != nil || !a.Mode.IsDir() || v.coverOf(dir).node == nil {
			return nil, err
		}
		l = tree.NewListing(at.Path)
	}
	inside := v.chosen(func(p place, _ cover) bool { return p.file == dir.file && path.Dir(p.name) == dir.name })
	names, numbers := map[string]bool{}, map[uint32]bool{}
	for _, c := range inside {
		if id := c.target().ID; id.IsNumerous() && !id.IsDir() {
			numbers[id.Number()] = true
		}
		names[path.Base(c.name)] = true
	}
	l.Frames = slices.DeleteFunc(l.Frames, func(n uint32) bool { return numbers[n] })
	l.Entries = slices.DeleteFunc(l.Entries, func(e tree.Entry) bool { return names[e.Name] })
	for _, c := range inside {
		if c.node != nil {
			c.node.mu.Lock()
			l.Add(path.Base(c.name), c.node.attr.Mode)
			c.node.mu.Unlock()
		}
	}
	return l, nil
}

// SyncPath makes the accepted saves at or under p durable.
func (v *FS) SyncPath(p string) error { return v.SyncAt(v.Find(p)) }

// hold returns a new node for a name.
func (v *FS) hold(at tree.Target, mode fs.FileMode, data []byte, c Caller) *node {
	uid, gid := c.UID, c.GID
	if at.File != nil && !v.Shared {
		if dir, err := at.File.Stat(document.Top); err == nil {
			uid, gid = dir.File.UID, dir.File.GID
		}
	}
	return v.newNode(mode, uid, gid, bodyOf(data), c)
}

// place is overlay.set, and lets go of the node that it displaces.
func (v *FS) place(p place, c cover, moved *node) {
	if orphan := v.set(p, c, moved); orphan != nil {
		orphan.mu.Lock()
		defer orphan.mu.Unlock()
		v.release(orphan)
	}
}

// show puts a node, which is locked or nobody else's yet, under a name where all can see it.
func (v *FS) show(p place, n *node) {
	v.place(p, cover{node: n}, n)
	v.rest(n)
}

// rest spools a node that is likely to stay as it is.
func (v *FS) rest(n *node) {
	v.mu.Lock()
	many := n.opens == 0 && len(v.covers[n.at.file]) > keptInMemory
	v.mu.Unlock()
	if many && n.attr.Mode.IsRegular() {
		v.spool.put(&n.body)
	}
}

// spill moves the bytes of a node, which is locked, to a hidden file beside an MXF file. It returns that one's name.
func (v *FS) spill(n *node, beside *mxffile.File) (string, error) {
	if n.file != nil {
		return v.incomingOf(n), nil
	}
	data, err := n.bytes()
	if err != nil {
		return "", err
	}
	name, file, err := v.Disk.Incoming(beside.Path())
	if err != nil {
		return "", err
	}
	if _, err := file.WriteAt(data, 0); err != nil {
		file.Close()
		_ = v.Folder.Remove(name) // the write's error is the one to tell
		return "", err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	n.file, n.incoming, n.data, n.spooled = file, name, nil, nil
	return name, nil
}

func (v *FS) incomingOf(n *node) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return n.incoming
}

// disown closes the hidden file of a node that is locked, and returns its name or "".
func (v *FS) disown(n *node) (name string) {
	if n.file == nil {
		return ""
	}
	n.file.Close()
	v.mu.Lock()
	defer v.mu.Unlock()
	name, n.incoming, n.file, n.size = n.incoming, "", nil, 0
	return name
}

// release lets go of the bytes of a node that is locked.
func (v *FS) release(n *node) {
	if name := v.disown(n); name != "" {
		_ = v.Folder.Remove(name) // the next mount names what is left
	}
}
