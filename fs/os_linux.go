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
	// repeatsOpens tells that the kernel answers ESTALE from an open by looking the path up and opening once more.
	repeatsOpens = true
)

// isForCache reports whether a read fills the node's pages, for sendfile or mmap too. A direct one names its lock owner.
func isForCache(in *fuse.ReadIn) bool { return in.ReadFlags&fuse.READ_LOCKOWNER == 0 }

func allocate(f *os.File, mode uint32, offset, length int64) error {
	return unix.Fallocate(int(f.Fd()), mode, offset, length)
}

// passThrough has the kernel read a file straight from the source, and registers
// the handle. It reports false if that cannot be: it takes privilege.
func (f *fileSystem) passThrough(h *handle, out *fuse.OpenOut) bool {
	// All opens of one inode have to share their backing file, and none of them may use the cache.
	f.backing.Lock()
	defer f.backing.Unlock()
	if other := f.opened(h.node, func(*handle) bool { return true }); other != nil {
		if h.backing = other.backing; h.backing == 0 {
			return false
		}
	} else {
		if !f.passthrough.Load() || h.File() == nil {
			return false
		}
		var errno syscall.Errno
		if h.backing, errno = f.server.RegisterBackingFd(&fuse.BackingMap{Fd: int32(h.File().Fd())}); errno != 0 {
			h.backing = 0
			f.passthrough.Store(false)
			return false
		}
	}
	out.OpenFlags |= fuse.FOPEN_PASSTHROUGH
	out.BackingID, out.Fh = h.backing, f.register(h)
	return true
}

func (f *fileSystem) releaseBacking(id int32) { _ = f.server.UnregisterBackingFd(id) }
