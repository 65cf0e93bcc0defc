//go:build unix

package source

import (
	"os"

	"golang.org/x/sys/unix"
)

// CloseCopy closes a duplicate of an open file. NFS and FUSE send what was written then, and tell if that fails.
func CloseCopy(file *os.File) error {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err == nil {
		err = unix.Close(fd)
	}
	return os.NewSyscallError("close", err)
}
