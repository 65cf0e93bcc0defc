//go:build unix

package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

func sysOf(info fs.FileInfo) sysInfo {
	st := info.Sys().(*syscall.Stat_t)
	atime, ctime := timesOf(st)
	//nolint:unconvert // the fields' types differ between systems
	return sysInfo{uint64(st.Dev), st.Ino, st.Uid, st.Gid, uint32(st.Nlink), atime, ctime}
}

func describeTop(dir string) (top, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return top{}, err
	}
	own := sysOf(info)
	t := top{device: own.device, fuse: isFUSE(dir), reach: fs.ModePerm}
	for dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		if info, err = os.Stat(dir); err != nil {
			return top{}, err
		}
		sys, mode := sysOf(info), info.Mode()
		if mode&0o011 == 0o011 && !hasAccessList(dir) {
			continue
		}
		t.reach &^= 0o007
		if sys.gid != own.gid || mode&0o010 == 0 || hasAccessList(dir) {
			t.reach &^= 0o070
		}
	}
	return t, nil
}

func hasAccessList(path string) bool {
	n, err := unix.Lgetxattr(path, "system.posix_acl_access", nil)
	return err == nil && n > 0
}

// claim keeps a second writer on this machine out of a folder. Between
// machines, and between nested sources, the journals' locks do that file by file.
func claim(dir string, shared bool) (io.Closer, error) {
	f, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	how := unix.LOCK_EX
	if shared {
		how = unix.LOCK_SH
	}
	if errors.Is(unix.Flock(int(f.Fd()), how|unix.LOCK_NB), unix.EWOULDBLOCK) {
		f.Close()
		return nil, fmt.Errorf("%s is locked: it is already mounted with --rw, or being imported into or reissued", dir)
	}
	return f, nil
}

// attributesOf opens the real file whose extended attributes p shows.
func (t *Tree) attributesOf(p string, write bool) (*os.File, error) {
	at, err := t.enter(p, false)
	if err != nil {
		return nil, err
	}
	at.leave()
	if write && !t.Writable {
		return nil, ErrReadOnly
	}
	if at.master != nil {
		if write || at.rest != at.master.name {
			return nil, errors.ErrUnsupported
		}
		p = at.master.path
	}
	if info, err := t.root.Lstat(p); err != nil || !info.IsDir() && !info.Mode().IsRegular() {
		return nil, errors.ErrUnsupported
	}
	return t.root.OpenFile(p, os.O_RDONLY|unix.O_NONBLOCK, 0)
}

// Xattr runs do on the descriptor of the real file behind p, for its user.* extended attributes.
// Documents have none, and give errors.ErrUnsupported. An empty name stands for all of them.
func (t *Tree) Xattr(p, name string, write bool, do func(fd int) error) error {
	if name != "" && !strings.HasPrefix(name, "user.") {
		return errors.ErrUnsupported
	}
	f, err := t.attributesOf(p, write)
	if err != nil {
		return err
	}
	defer f.Close()
	return do(int(f.Fd()))
}

// Statfs describes the file system that holds the source.
func (t *Tree) Statfs(into *syscall.Statfs_t) error {
	f, err := t.root.Open(".")
	if err != nil {
		return err
	}
	defer f.Close()
	return syscall.Fstatfs(int(f.Fd()), into)
}

// setLinkTimes sets the times of a symbolic link itself.
func (t *Tree) setLinkTimes(p string, c Changes) error {
	dir, err := t.root.Open(filepath.Dir(p))
	if err != nil {
		return err
	}
	defer dir.Close()
	info, err := t.root.Lstat(p)
	if err != nil {
		return err
	}
	times := []unix.Timespec{unix.NsecToTimespec(sysOf(info).atime.UnixNano()), unix.NsecToTimespec(info.ModTime().UnixNano())}
	if !c.ATime.IsZero() {
		times[0] = unix.NsecToTimespec(c.ATime.UnixNano())
	}
	if !c.MTime.IsZero() {
		times[1] = unix.NsecToTimespec(c.MTime.UnixNano())
	}
	return unix.UtimesNanoAt(int(dir.Fd()), filepath.Base(p), times, unix.AT_SYMLINK_NOFOLLOW)
}

// openDir opens a folder for ReadDir, which then gives names and types alone.
// On a file straight from os.Root it would stat every entry.
func openDir(root *os.Root, p string) (*os.File, error) {
	dir, err := root.OpenFile(p, os.O_RDONLY|unix.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	fd, err := unix.FcntlInt(dir.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), filepath.Join(root.Name(), p)), nil
}

// Apply makes the changes to an open real file. Times are kept to the microsecond.
func (c Changes) Apply(f *os.File) error {
	if c.UID != nil || c.GID != nil {
		if err := f.Chown(c.owner()); err != nil {
			return err
		}
	}
	if c.Mode != nil {
		if err := f.Chmod(*c.Mode); err != nil {
			return err
		}
	}
	if c.MTime.IsZero() {
		return nil
	}
	mtime := unix.NsecToTimeval(c.MTime.UnixNano())
	return unix.Futimes(int(f.Fd()), []unix.Timeval{mtime, mtime})
}
