package vfs

import (
	"io/fs"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/tree"
)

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
	many := n.opens == 0 && len(v.covers[n.at.parent()]) > keptInMemory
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
	n.file, v.incoming[n], n.data, n.spooled = file, name, nil, nil
	return name, nil
}

func (v *FS) incomingOf(n *node) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.incoming[n]
}

// disown closes the hidden file of a node that is locked, and returns its name or "".
func (v *FS) disown(n *node) (name string) {
	if n.file == nil {
		return ""
	}
	n.file.Close()
	v.mu.Lock()
	defer v.mu.Unlock()
	name, n.file, n.size = v.incoming[n], nil, 0
	delete(v.incoming, n)
	return name
}

// release lets go of the bytes of a node that is locked.
func (v *FS) release(n *node) {
	if name := v.disown(n); name != "" {
		_ = v.Folder.Remove(name) // the next mount names what is left
	}
}
