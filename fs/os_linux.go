package fs

import (
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const (
	lazily = unix.MNT_DETACH
	// sourceDropsPrivileges leaves it to the source to clear set-ID bits at a write, which saves the kernel a look at each file.
	sourceDropsPrivileges = fuse.CAP_HANDLE_KILLPRIV_V2
)

func allocate(f *os.File, mode uint32, offset, length int64) error {
	return unix.Fallocate(int(f.Fd()), mode, offset, length)
}

// passThrough has the kernel read a file straight from the source, and registers
// the handle. It reports false if that cannot be: it takes privilege.
func (f *fileSystem) passThrough(n *node, h *handle, out *fuse.OpenOut) bool {
	if !f.passthrough.Load() || h.File() == nil {
		return false
	}
	// All opens of one inode have to share their backing file, and none of them may use the cache.
	f.backing.Lock()
	defer f.backing.Unlock()
	if other := f.opened(n, func(*handle) bool { return true }); other != nil {
		if h.backing = other.backing; h.backing == 0 {
			return false
		}
	} else {
		var errno syscall.Errno
		if h.backing, errno = f.server.RegisterBackingFd(&fuse.BackingMap{Fd: int32(h.File().Fd())}); errno != 0 {
			h.backing = 0
			f.passthrough.Store(false)
			return false
		}
	}
	out.OpenFlags |= fuse.FOPEN_PASSTHROUGH
	out.BackingID, out.Fh = h.backing, f.register(n, h)
	return true
}

func (f *fileSystem) releaseBacking(id int32) { _ = f.server.UnregisterBackingFd(id) }
