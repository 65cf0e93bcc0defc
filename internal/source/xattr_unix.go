//go:build unix

package source

import (
	"bytes"
	"errors"
	"strings"

	"golang.org/x/sys/unix"
)

// Xattrs returns the attributes of the entry at p. Where there can be none, there are none.
func (f *Folder) Xattrs(p string) (Xattrs, error) {
	all := Xattrs{}
	err := f.Xattr(p, func(fd int) error {
		if size, err := unix.Flistxattr(fd, nil); size <= 0 {
			return err
		}
		buffer := make([]byte, 64<<10)
		size, err := unix.Flistxattr(fd, buffer)
		for name := range strings.SplitSeq(string(buffer[:max(size, 0)]), "\x00") {
			if err == nil && strings.HasPrefix(name, "user.") {
				size, err = unix.Fgetxattr(fd, name, buffer)
				all[name] = bytes.Clone(buffer[:max(size, 0)])
			}
		}
		return err
	})
	if errors.Is(err, errors.ErrUnsupported) {
		return nil, nil
	}
	return all, err
}

// SetXattr is setxattr(2).
func (f *Folder) SetXattr(p, name string, value []byte, flags int) error {
	return f.Xattr(p, func(fd int) error { return unix.Fsetxattr(fd, name, value, flags) })
}

// RemoveXattr is removexattr(2).
func (f *Folder) RemoveXattr(p, name string) error {
	return f.Xattr(p, func(fd int) error { return unix.Fremovexattr(fd, name) })
}
