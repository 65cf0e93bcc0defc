package history

import (
	"os"

	"golang.org/x/sys/windows"
)

// lock waits for a lock that lasts until the file is closed. It takes a byte far past the end, since Windows keeps readers out of what is locked.
func lock(f *os.File, exclusive bool) error {
	var flags uint32
	if exclusive {
		flags = windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	return windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
}
