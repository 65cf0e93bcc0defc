package vfs

import (
	"io/fs"
	"path"
	"sync"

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
		overlay:  overlay{covers: map[place]map[string]cover{}, open: map[*node]struct{}{}, incoming: map[*node]string{}, unlike: map[place]struct{}{}},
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

// SyncPath makes the accepted saves at or under p durable.
func (v *FS) SyncPath(p string) error { return v.SyncAt(v.Find(p)) }
