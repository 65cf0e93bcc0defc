package source

import (
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

func timesOf(st *syscall.Stat_t) (atime, ctime time.Time) {
	return time.Unix(st.Atimespec.Unix()), time.Unix(st.Ctimespec.Unix())
}

// SyncAll makes everything durable.
func SyncAll(string) error { return syscall.Sync() }

func isFUSE(dir string) bool {
	var st unix.Statfs_t
	return unix.Statfs(dir, &st) == nil && strings.Contains(unix.ByteSliceToString(st.Fstypename[:]), "fuse")
}
