package vfs

import (
	"errors"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A node is a file, link or folder that the mount itself holds.
type node struct {
	// FS.mu guards these.
	at    place // zero once it has no name
	opens int

	mu sync.Mutex // guards all below, and is held while the node is judged
	body
	attr   tree.Attr
	xattrs source.Xattrs
	by     Caller

	basis     mxffile.Basis // what a draft was begun from
	listBasis []byte
	opening   []byte // how a document that cannot be edited starts

	dirty   bool
	verdict error // of the bytes as they are, if they are not dirty
	synced  bool
	kept    bool // a copy of the bytes as they are is outside the source
	taken   bool // they have become an MXF file
}

func (n *node) stat() tree.Attr {
	a := n.attr
	a.Size = n.size
	return a
}

func (n *node) touch() {
	now := time.Now()
	n.dirty, n.kept, n.attr.MTime, n.attr.CTime = true, false, now, now
}

func (n *node) change(c source.Changes) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if c.Mode != nil {
		n.attr.Mode = n.attr.Mode.Type() | c.Mode.Perm()
	}
	if c.UID != nil {
		n.attr.UID = *c.UID
	}
	if c.GID != nil {
		n.attr.GID = *c.GID
	}
	if !c.MTime.IsZero() {
		n.attr.MTime = c.MTime
	}
}

func (n *node) setXattr(name string, value []byte) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	_, has := n.xattrs[name]
	switch {
	case !n.attr.Mode.IsRegular():
		return errors.ErrUnsupported
	case value == nil && !has:
		return source.ErrNoXattr
	case value == nil:
		delete(n.xattrs, name)
	case n.xattrs == nil:
		n.xattrs = source.Xattrs{name: value}
	default:
		n.xattrs[name] = value
	}
	return nil
}
