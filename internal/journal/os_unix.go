//go:build unix

package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const renamesOpenFiles = true

func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINVAL)
}

// lock takes a record lock, which NFS passes to its server.
func lock(f *os.File) error {
	err := unix.FcntlFlock(f.Fd(), setLock, &unix.Flock_t{Type: unix.F_WRLCK})
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return ErrBusy
	}
	if err != nil {
		return fmt.Errorf("locking %s: %w", f.Name(), err)
	}
	return nil
}

// resemble gives f the owner, mode and extended attributes of like.
func resemble(f, like *os.File, as likeness) error {
	info, err := like.Stat()
	if err != nil {
		return err
	}
	owner, mode := info.Sys().(*syscall.Stat_t), info.Mode()&(fs.ModePerm|fs.ModeSetgid|fs.ModeSetuid|fs.ModeSticky)
	if as == asJournal {
		mode = mode&0o666 | 0o600
	}
	// Only root can give a file away; others keep the group if they are in it.
	if f.Chown(int(owner.Uid), int(owner.Gid)) != nil {
		mode &^= fs.ModeSetuid | fs.ModeSetgid
		if f.Chown(-1, int(owner.Gid)) != nil {
			mode = mode&^0o070 | mode&(mode<<3)&0o070 // another group gets no more than everyone
		}
	}
	if err := copyAttributes(f, like, as); err != nil {
		return err
	}
	if err := f.Chmod(mode); !unsupported(err) && !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil // the file system has no modes of its own
}

func copyAttributes(f, like *os.File, as likeness) error {
	// An access list inherited from the folder would open the file to more people than the original.
	_ = unix.Fremovexattr(int(f.Fd()), "system.posix_acl_access")
	buffer := make([]byte, 64<<10)
	n, err := unix.Flistxattr(int(like.Fd()), buffer)
	if err != nil {
		// Some file systems without attributes answer with an I/O error, and do so for every file.
		if _, also := unix.Flistxattr(int(f.Fd()), buffer); also != nil {
			return nil
		}
		return fmt.Errorf("listing extended attributes: %w", err)
	}
	for name := range strings.SplitSeq(string(bytes.TrimRight(buffer[:n], "\x00")), "\x00") {
		if name == "" || as == asJournal && !strings.HasPrefix(name, "system.") {
			continue
		}
		if as == asCopy && strings.HasPrefix(name, "user.") {
			if _, err := unix.Fgetxattr(int(f.Fd()), name, nil); err == nil {
				continue
			}
		}
		n, err := unix.Fgetxattr(int(like.Fd()), name, buffer)
		if err == nil {
			err = unix.Fsetxattr(int(f.Fd()), name, buffer[:n], 0)
		}
		// Security labels are the system's to give.
		if err != nil && !strings.HasPrefix(name, "security.") {
			return fmt.Errorf("keeping the extended attribute %s: %w", name, err)
		}
	}
	return nil
}
