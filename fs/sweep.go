//go:build unix

package fs

import "sync"

// A sweep is a program's way through the same name in one directory after
// another, as in mnt/*/header.xml. The next documents are made while it works on this one.
type sweep struct {
	mu     sync.Mutex // guards all below
	folder *node
	name   string
	at     int // the directory's position in the folder's listing
	start  int // where the sweep began
	ahead  int // the first position that nobody has been sent to
}

// stride is how many documents are made ahead at a time. Twice as many stay well within what the tree keeps open.
const stride = 16

// step notes a request, and returns the positions to prepare. Nothing is prepared before the third request in a row.
func (s *sweep) step(folder *node, name string, at int) (from, to int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if folder != s.folder || name != s.name || at < s.at || at > s.at+stride {
		s.folder, s.name, s.start, s.ahead = folder, name, at, 0
	}
	if s.at = at; at < s.start+2 || s.ahead > at+stride {
		return 0, 0
	}
	from = max(s.ahead, at+1)
	s.ahead = from + stride
	return from, s.ahead
}

// asked notes that the kernel has asked for a node's attributes or content.
func (f *fileSystem) asked(n *node) {
	if f.tree.Writable {
		return
	}
	if f.remote != nil {
		f.scoutFor(n)
		return
	}
	f.mu.RLock()
	defer f.mu.RUnlock()
	dir, name := n.parent, n.name
	if dir == nil || dir.parent == nil || dir.parent.listing == nil || dir.position < 0 {
		return
	}
	from, to := f.sweep.step(dir.parent, name, int(dir.position))
	if from == to {
		return
	}
	l, folder := dir.parent.listing, dir.parent.path()
	go f.guarded(func() {
		for i := from; i < min(to, l.Len()) && folder != ""; i++ {
			if e := l.At(i); e.Type.IsDir() {
				_, _ = f.tree.Stat(join(join(folder, e.Name), name)) // the request itself will meet any error
			}
		}
	})
}
