package journal

import (
	"os"

	"golang.org/x/sys/windows"
)

const renamesOpenFiles = false

// lock takes a byte far past the end, since Windows keeps readers out of what is locked.
func lock(f *os.File) error {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	if windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30}) != nil {
		return ErrBusy
	}
	return nil
}

// New files take their access rules from the folder.
func resemble(_, _ *os.File, _ likeness) error { return nil }
