//go:build unix

package fs

import (
	"bytes"
	"errors"
	"strings"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// maxXattr is the most that the kernel passes for an extended attribute, or for their list.
const maxXattr = 64 << 10

func give(value, into []byte) (uint32, fuse.Status) {
	if len(value) > len(into) {
		return uint32(len(value)), fuse.ERANGE
	}
	return uint32(copy(into, value)), fuse.OK
}

func (f *fileSystem) xattr(id uint64, name string, write bool, do func(fd int) error) (string, error) {
	_, p := f.node(id)
	if p == "" {
		return p, errors.ErrUnsupported
	}
	return p, f.tree.Xattr(p, name, write, do)
}

func (f *fileSystem) GetXAttr(cancel <-chan struct{}, in *fuse.InHeader, name string, into []byte) (uint32, fuse.Status) {
	if in.NodeId == fuse.FUSE_ROOT_ID && isRequest(name) && len(into) == maxXattr {
		return f.control(cancel, in, Request(name), into)
	}
	// "Not supported" stops ls from asking about the labels and access lists of each further file.
	if !strings.HasPrefix(name, "user.") {
		return 0, fuse.Status(unix.ENOTSUP)
	}
	var size int
	p, err := f.xattr(in.NodeId, name, false, func(fd int) (err error) {
		size, err = unix.Fgetxattr(fd, name, into)
		return err
	})
	if errors.Is(err, errors.ErrUnsupported) {
		return 0, fuse.ENOATTR
	}
	return uint32(max(size, 0)), f.status(p, err)
}

func (f *fileSystem) ListXAttr(_ <-chan struct{}, in *fuse.InHeader, into []byte) (uint32, fuse.Status) {
	var names []byte
	p, err := f.xattr(in.NodeId, "", false, func(fd int) error {
		all := make([]byte, maxXattr)
		size, err := unix.Flistxattr(fd, all)
		for name := range bytes.SplitAfterSeq(all[:max(size, 0)], []byte{0}) {
			if bytes.HasPrefix(name, []byte("user.")) {
				names = append(names, name...)
			}
		}
		return err
	})
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return 0, f.status(p, err)
	}
	return give(names, into)
}

func (f *fileSystem) SetXAttr(_ <-chan struct{}, in *fuse.SetXAttrIn, name string, value []byte) fuse.Status {
	return f.status(f.xattr(in.NodeId, name, true, func(fd int) error { return unix.Fsetxattr(fd, name, value, int(in.Flags)) }))
}

func (f *fileSystem) RemoveXAttr(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return f.status(f.xattr(in.NodeId, name, true, func(fd int) error { return unix.Fremovexattr(fd, name) }))
}
