//go:build unix

package fs

import (
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/vfs"
)

// verify fails, from then on, once a file of the source that is open for reading has been changed
// in place. What programs write to a real file through the mount, its readers see as POSIX says.
func (f *fileSystem) verify(h *handle, rigour source.Rigour) error {
	file := vfs.Stored(h.Handle)
	if file == nil || h.writes {
		return nil
	}
	if h.stale.Load() {
		return report.ErrStale
	}
	pin := f.pinOf(h, file)
	info, err := file.Info()
	if err != nil || pin == nil {
		return err
	}
	same := pin.Admits(info) || pin.Resembles(info) && f.hasMoved(h)
	if same {
		if same, err = pin.Matches(file, info.Size, rigour); err != nil {
			return err
		}
	}
	// A change through the mount that has begun meanwhile has dropped the pin.
	if same || f.pinOf(h, file) != pin {
		return nil
	}
	h.stale.Store(true)
	return report.ErrStale
}

// pinOf returns what an open file is held to, or nil while it is being changed through the mount.
func (f *fileSystem) pinOf(h *handle, file source.File) *source.Pin {
	if h.pin != nil {
		return h.pin
	}
	f.mu.RLock()
	n := h.node
	pin, changes, changing := n.pin, n.changes, n.changing > 0
	f.mu.RUnlock()
	if pin != nil || changing {
		return pin
	}
	info, err := file.Info()
	f.mu.Lock()
	defer f.mu.Unlock()
	if err == nil && n.pin == nil && n.changes == changes {
		n.pin = source.NewPin(f.tree.Source, info)
	}
	return n.pin
}

// hasMoved reports whether an open file has lost the name that it was opened by, which explains a new change time.
func (f *fileSystem) hasMoved(h *handle) bool {
	named, namedErr := f.tree.Stat(h.path)
	own, err := h.Stat()
	return err == nil && (namedErr != nil || named.Real != own.Real)
}

// changing tells that a call may change a node's file, until done is called. n may be nil.
func (f *fileSystem) changing(n *node) (done func()) {
	count := func(step int32) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if n != nil {
			n.change(step)
		}
	}
	count(1)
	return func() { count(-1) }
}

// change counts a change through the mount in or out. The caller holds the lock.
func (n *node) change(step int32) { n.changing, n.changes, n.pin = n.changing+step, n.changes+1, nil }

// emptied ends the reading of a real file that is being written anew.
func (f *fileSystem) emptied(n *node) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	for _, h := range n.open {
		if !n.taken && h.begun.Load() {
			h.stale.Store(true)
		}
	}
}

// retire keeps the next open from a node whose version is gone.
func (f *fileSystem) retire(n *node) {
	f.mu.Lock()
	defer f.mu.Unlock()
	n.taken = true
	go f.notify(func() { f.expire(n.id) })
}
