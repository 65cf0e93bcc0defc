//go:build unix

package source

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// SmallFiles is a folder in which very many small files are read or made, with few system calls each.
type SmallFiles struct {
	dir    *os.File
	fd     int
	isRoot bool
}

// OpenSmallFiles opens the folder at p.
func (f *Folder) OpenSmallFiles(p string) (SmallFiles, error) {
	dir, err := f.openDir(p)
	if err != nil {
		return SmallFiles{}, err
	}
	return SmallFiles{dir, int(dir.Fd()), os.Geteuid() == 0}, nil
}

func (s SmallFiles) Close() { s.dir.Close() }

func (s SmallFiles) fail(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: filepath.Join(s.dir.Name(), name), Err: err}
}

// Read appends a file's bytes to into.
func (s SmallFiles) Read(into []byte, name string) ([]byte, error) {
	fd, err := unix.Openat(s.fd, name, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, s.fail("open", name, err)
	}
	defer unix.Close(fd)
	for start := len(into); len(into)-start <= MaxInMemory; {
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

// SmallFile has been made, and has yet to be filled.
type SmallFile int

// Create makes a file that does not exist yet.
func (s SmallFiles) Create(name string, mode fs.FileMode) (SmallFile, error) {
	fd, err := unix.Openat(s.fd, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, uint32(mode.Perm()))
	return SmallFile(fd), s.fail("create", name, err)
}

// Fill gives a new file its bytes, owner and time, and closes it.
func (s SmallFiles) Fill(f SmallFile, name string, data []byte, a Info) (err error) {
	for len(data) > 0 && (err == nil || errors.Is(err, unix.EINTR)) {
		var n int
		n, err = unix.Write(int(f), data)
		data = data[max(n, 0):]
	}
	// As Resemble does, sparing the calls where the file has both already.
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
