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
	dir *os.File
	fd  int
}

func openSmallFiles(root *os.Root, p string) (smallFiles, error) {
	dir, err := openDir(root, p)
	if err != nil {
		return smallFiles{}, err
	}
	return smallFiles{dir, int(dir.Fd())}, nil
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

// create makes a file that does not exist yet.
func (s smallFiles) create(name string, data []byte, a Attr) error {
	fd, err := unix.Openat(s.fd, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, uint32(a.Mode.Perm()))
	if err != nil {
		return s.fail("create", name, err)
	}
	for len(data) > 0 && (err == nil || errors.Is(err, unix.EINTR)) {
		var n int
		n, err = unix.Write(fd, data)
		data = data[max(n, 0):]
	}
	if mtime := unix.NsecToTimespec(a.MTime.UnixNano()); err == nil {
		err = unix.UtimesNanoAt(s.fd, name, []unix.Timespec{mtime, mtime}, 0)
	}
	if err = errors.Join(err, unix.Close(fd)); err != nil {
		_ = unix.Unlinkat(s.fd, name, 0)
	}
	return s.fail("write", name, err)
}
