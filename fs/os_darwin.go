package fs

import (
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const (
	lazily                = unix.MNT_FORCE
	sourceDropsPrivileges = 0
	repeatsOpens          = false
)

func isForCache(*fuse.ReadIn) bool { return false }

func allocate(*os.File, uint32, int64, int64) error { return syscall.EOPNOTSUPP }

func (f *fileSystem) passThrough(*handle, *fuse.OpenOut) bool { return false }

func (f *fileSystem) releaseBacking(int32) {}
