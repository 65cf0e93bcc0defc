package journal

import (
	"os"

	"golang.org/x/sys/unix"
)

// The lock belongs to the open file, so closing another descriptor does not drop it.
const setLock = unix.F_OFD_SETLK

// copyRange has the kernel copy up to length bytes, and returns how many it did.
func copyRange(to *os.File, at int64, from *os.File, offset, length int64) int64 {
	n, _ := unix.CopyFileRange(int(from.Fd()), &offset, int(to.Fd()), &at, int(length), 0)
	return int64(max(n, 0))
}

// startWriting is a hint; Sync reports any failure.
func startWriting(f *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE)
}
