//go:build unix

package fs

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// errEnded is for programs that still use a mount which has been detached. They get the same once its process is gone.
const errEnded = fuse.Status(syscall.ENOTCONN)

// enter begins work that the end waits for, unless the mount has ended. The caller calls working.Done.
func (f *fileSystem) enter() bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.ended.Load() {
		return false
	}
	f.working.Add(1)
	return true
}

// end follows the detach. After it the tree is asked to change nothing, and the process is free to exit.
// inUse tells that programs may still be writing their files, whose texts are then kept and not saved.
func (f *fileSystem) end(inUse bool) {
	f.ending.Do(func() {
		f.mu.Lock()
		f.ended.Store(true)
		f.mu.Unlock()
		if f.remote != nil {
			f.remote.Close() // nothing is pending, and the end is not to wait for the network
		}
		pipes := f.listeners.answer()
		f.working.Wait()
		if !inUse {
			f.releaseAll()
		}
		if len(pipes) == 0 {
			return // whoever closes the tree tells its problems
		}
		problems := f.tree.Finish()
		reply := f.reply()
		reply.Problems = problems
		for _, pipe := range pipes {
			_ = json.NewEncoder(pipe).Encode(reply) // the log has the problems too
			pipe.Close()
		}
	})
}

// releaseAll stands in for the releases that were still waiting in the kernel, which drops them.
func (f *fileSystem) releaseAll() {
	f.mu.RLock()
	open := slices.Sorted(maps.Keys(f.handles))
	f.mu.RUnlock()
	for _, fh := range open {
		f.guarded(func() { f.release(fh) })
	}
}

// listeners are the commands that may unmount. What cannot be applied is given up only after
// the detach, when no request reaches the mount any more, so each is told through a named pipe.
type listeners struct {
	mu    sync.Mutex
	pipes []string
}

// add returns a new pipe, or "" if none can be made.
func (l *listeners) add() string {
	dir, err := os.MkdirTemp("", "mxffs-unmount-")
	if err != nil {
		return ""
	}
	pipe := filepath.Join(dir, "problems")
	if unix.Mkfifo(pipe, 0o600) != nil {
		os.Remove(dir)
		return ""
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pipes = append(l.pipes, pipe)
	return pipe
}

// answer removes the pipes, and returns those that are still being read. Each has been sent a first byte.
func (l *listeners) answer() (open []*os.File) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, name := range l.pipes {
		if fd, err := unix.Open(name, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err == nil {
			_ = unix.SetNonblock(fd, false) // it cannot fail on an open pipe
			_, _ = unix.Write(fd, []byte{' '})
			open = append(open, os.NewFile(uintptr(fd), name))
		}
		os.Remove(name)
		os.Remove(filepath.Dir(name))
	}
	return open
}
