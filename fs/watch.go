//go:build unix

package fs

import (
	"maps"
	"time"
)

// watchEvery leaves time, within two seconds of a change, to tell the kernel of every frame.
const watchEvery = 300 * time.Millisecond

// watch tells the kernel when the file under a long track has changed.
func (f *fileSystem) watch(done <-chan struct{}) {
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return
		case <-ticker.C:
			f.lookAtTracks()
		}
	}
}

// guarded keeps a panic outside a request from ending the mount.
func (f *fileSystem) guarded(do func()) {
	defer func() {
		if cause := recover(); cause != nil {
			f.tree.Log.Error("panic", "cause", cause)
		}
	}()
	do()
}

// notify runs what notifies the kernel, unless the mount has ended. A notice can wait, beyond any
// signal, for a page that a request has locked; so the process has to answer until the last has returned.
func (f *fileSystem) notify(do func()) {
	if f.enter() {
		defer f.working.Done()
		f.guarded(do)
	}
}

// expire has the kernel ask for a node's attributes before it next uses them. Its pages stay right for their version.
func (f *fileSystem) expire(id uint64) { f.server.InodeNotify(id, -1, 0) }

func (f *fileSystem) lookAtTracks() {
	f.mu.RLock()
	watched := maps.Clone(f.watched)
	if f.remote != nil {
		maps.DeleteFunc(watched, func(_ *node, t *track) bool { return time.Now().After(t.until) })
	}
	f.mu.RUnlock()
	for dir, t := range watched {
		f.notify(func() { f.look(dir, t) })
	}
}

// look tells the kernel of a change, and once more at the next look, for the answers that were on their way.
func (f *fileSystem) look(dir *node, t *track) {
	var epoch uint64
	if _, p := f.node(dir.id); p != "" {
		epoch = f.tree.Epoch(p)
	}
	f.mu.Lock()
	moved := epoch != t.epoch
	if !moved && !t.moved {
		f.mu.Unlock()
		return
	}
	t.epoch, t.moved = epoch, moved
	ids, open := t.shelf.ids(), []string(nil)
	for name, n := range dir.children {
		if ids = append(ids, n.id); len(n.open) > 0 {
			open = append(open, name)
		}
	}
	f.mu.Unlock()
	f.server.InodeNotify(dir.id, 0, 0)
	for _, id := range ids {
		f.expire(id)
	}
	// The others answer ESTALE, and are looked up again. These go on answering for their readers.
	for _, name := range open {
		f.server.EntryNotify(dir.id, name)
	}
	t.ahead.forget()
}

// expireAll keeps the kernel from trusting anything that may be out of date.
func (f *fileSystem) expireAll() {
	f.lookAtTracks()
	// The kernel's second starts when it has the answer.
	since := time.Now().Add(-watchEvery).UnixNano()
	var ids []uint64
	f.mu.RLock()
	for id, n := range f.nodes {
		if n.expires > since {
			ids = append(ids, id)
		}
	}
	f.mu.RUnlock()
	f.notify(func() {
		for _, id := range ids {
			f.expire(id)
		}
	})
}
