//go:build unix

package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const noWait = unix.O_NONBLOCK

func infoOf(info fs.FileInfo) Info {
	st := info.Sys().(*syscall.Stat_t)
	atime, ctime := timesOf(st)
	//nolint:unconvert // the fields' types differ between systems
	return Info{info.Mode(), info.Size(), info.ModTime(), atime, ctime, uint64(st.Dev), st.Ino, st.Uid, st.Gid, uint32(st.Nlink), ""}
}

// openDir opens a folder for ReadDir, which then gives names and types alone.
// On a file straight from os.Root it would stat every entry.
func (f *Folder) openDir(p string) (*os.File, error) {
	dir, err := f.root.OpenFile(p, os.O_RDONLY|unix.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	fd, err := unix.FcntlInt(dir.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), filepath.Join(f.Name(), p)), nil
}

// rename goes past os.Root where that refuses to replace an empty folder.
func (f *Folder) rename(from, to string) error {
	if info, err := f.Stat(to); err != nil || !info.Mode.IsDir() {
		return f.root.Rename(from, to)
	}
	fromDir, err := f.root.Open(path.Dir(from))
	if err != nil {
		return err
	}
	defer fromDir.Close()
	toDir, err := f.root.Open(path.Dir(to))
	if err != nil {
		return err
	}
	defer toDir.Close()
	if err := unix.Renameat(int(fromDir.Fd()), path.Base(from), int(toDir.Fd()), path.Base(to)); err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

func syncDir(dir *os.File) error {
	if err := dir.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, unix.EINVAL) {
		return err
	}
	return nil
}

func setTime(file *os.File, t time.Time) error {
	mtime := unix.NsecToTimeval(t.UnixNano())
	return unix.Futimes(int(file.Fd()), []unix.Timeval{mtime, mtime})
}

func (f *Folder) setLinkTimes(p string, was Info, c Changes) error {
	dir, err := f.root.Open(path.Dir(p))
	if err != nil {
		return err
	}
	defer dir.Close()
	times := []unix.Timespec{unix.NsecToTimespec(cmp.Or(c.ATime, was.ATime).UnixNano()), unix.NsecToTimespec(cmp.Or(c.MTime, was.MTime).UnixNano())}
	return unix.UtimesNanoAt(int(dir.Fd()), path.Base(p), times, unix.AT_SYMLINK_NOFOLLOW)
}

// Reach returns the permission bits that mean something in the folder, given who can get through those above it.
func (f *Folder) Reach() (fs.FileMode, error) {
	own, err := f.Stat(".")
	if err != nil {
		return 0, err
	}
	reach := fs.ModePerm
	for dir := f.Name(); dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		info, err := os.Stat(dir)
		if err != nil {
			return 0, err
		}
		if info.Mode()&0o011 == 0o011 && !hasAccessList(dir) {
			continue
		}
		reach &^= 0o007
		if infoOf(info).GID != own.GID || info.Mode()&0o010 == 0 || hasAccessList(dir) {
			reach &^= 0o070
		}
	}
	return reach, nil
}

// HasAccessList reports whether an access list may shut people out of p whom its mode lets in.
func (f *Folder) HasAccessList(p string) bool { return hasAccessList(f.Name() + "/" + p) }

func hasAccessList(local string) bool {
	n, err := unix.Lgetxattr(local, "system.posix_acl_access", nil)
	return err == nil && n > 0
}

// Claim keeps a second writer on this machine out of the folder; several shared claims can stand together.
// Between machines, and between nested sources, the journals' locks do that file by file.
func (f *Folder) Claim(shared bool) (io.Closer, error) {
	dir, err := f.root.Open(".")
	if err != nil {
		return nil, err
	}
	how := unix.LOCK_EX
	if shared {
		how = unix.LOCK_SH
	}
	if errors.Is(unix.Flock(int(dir.Fd()), how|unix.LOCK_NB), unix.EWOULDBLOCK) {
		dir.Close()
		return nil, fmt.Errorf("%s is locked: it is already mounted with --rw, or being imported into or reissued", f.Name())
	}
	return dir, nil
}

// Xattr runs do on a descriptor of the file or folder at p. Other entries give errors.ErrUnsupported.
func (f *Folder) Xattr(p string, do func(fd int) error) error {
	if info, err := f.Stat(p); err != nil || !info.Mode.IsDir() && !info.Mode.IsRegular() {
		return errors.ErrUnsupported
	}
	file, err := f.root.OpenFile(p, os.O_RDONLY|noWait, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return do(int(file.Fd()))
}

// Statfs describes the file system that holds the folder.
func (f *Folder) Statfs(into *syscall.Statfs_t) error {
	dir, err := f.root.Open(".")
	if err != nil {
		return err
	}
	defer dir.Close()
	return syscall.Fstatfs(int(dir.Fd()), into)
}
