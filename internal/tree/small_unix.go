//go:build unix

package tree

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// A smallFiles is a folder in which very many small files are read or made, with few system calls each.
type smallFiles struct {
	dir    *os.File
	fd     int
	isRoot bool
}

func openSmallFiles(root *os.Root, p string) (smallFiles, error) {
	dir, err := openDir(root, p)
	if err != nil {
		return smallFiles{}, err
	}
	return smallFiles{dir, int(dir.Fd()), os.Geteuid() == 0}, nil
}

func (s smallFiles) close() { s.dir.Close() }

func (s smallFiles) fail(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: filepath.Join(s.dir.Name(), name), Err: err}
}

// read appends a file's bytes to into.
func (s smallFiles) read(into []byte, name string) ([]byte, error) {
	fd, err := unix.Openat(s.fd, name, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, s.fail("open", name, err)
	}
	defer unix.Close(fd)
	for start := len(into); len(into)-start <= maxDocument; {
		into = slices.Grow(into, 16<<10)
		n, err := unix.Read(fd, into[len(into):cap(into)])
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if n <= 0 {
			return into, s.fail("read", name, err)
		}
		into = into[:len(into)+n]
	}
	return nil, s.fail("read", name, ErrTooLarge)
}

// A smallFile has been made, and has yet to be filled.
type smallFile int

// create makes a file that does not exist yet.
func (s smallFiles) create(name string, mode fs.FileMode) (smallFile, error) {
	fd, err := unix.Openat(s.fd, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, uint32(mode.Perm()))
	return smallFile(fd), s.fail("create", name, err)
}

// fill gives a new file its bytes, owner and time, and closes it.
func (s smallFiles) fill(f smallFile, name string, data []byte, a Attr) (err error) {
	for len(data) > 0 && (err == nil || errors.Is(err, unix.EINTR)) {
		var n int
		n, err = unix.Write(int(f), data)
		data = data[max(n, 0):]
	}
	// As setAttrs does, sparing the calls where the file has both already.
	if st := new(unix.Stat_t); unix.Fstat(int(f), st) == nil && fs.FileMode(st.Mode).Perm() != a.Mode.Perm() {
		_ = unix.Fchmod(int(f), uint32(a.Mode.Perm()))
	}
	if s.isRoot && a.UID|a.GID != 0 {
		_ = unix.Fchown(int(f), int(a.UID), int(a.GID))
	}
	if mtime := unix.NsecToTimespec(a.MTime.UnixNano()); err == nil {
		err = unix.UtimesNanoAt(s.fd, name, []unix.Timespec{mtime, mtime}, 0)
	}
	return s.fail("write", name, errors.Join(err, unix.Close(int(f))))
}
