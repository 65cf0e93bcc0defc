//go:build unix

package fs

import (
	"maps"
	"slices"
	"strings"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/source"
)

// maxXattr is the most that the kernel passes for an extended attribute, or for their list.
const maxXattr = 64 << 10

func give(value, into []byte) (uint32, fuse.Status) {
	if len(value) > len(into) {
		return uint32(len(value)), fuse.ERANGE
	}
	return uint32(copy(into, value)), fuse.OK
}

func (f *fileSystem) GetXAttr(cancel <-chan struct{}, in *fuse.InHeader, name string, into []byte) (uint32, fuse.Status) {
	if in.NodeId == fuse.FUSE_ROOT_ID && isRequest(name) && len(into) == maxXattr {
		return f.control(cancel, in, Request(name), into)
	}
	// "Not supported" stops ls from asking about the labels and access lists of each further file.
	if !strings.HasPrefix(name, "user.") {
		return 0, fuse.Status(unix.ENOTSUP)
	}
	p, all, err := f.xattrs(in.NodeId)
	value, ok := all[name]
	if err == nil && !ok {
		err = source.ErrNoXattr
	}
	if err != nil {
		return 0, f.status(p, err)
	}
	return give(value, into)
}

func (f *fileSystem) xattrs(id uint64) (p string, all source.Xattrs, err error) {
	if _, p = f.node(id); p != "" && f.remote == nil {
		all, err = f.tree.Xattrs(p)
	}
	return p, all, err
}

func (f *fileSystem) ListXAttr(_ <-chan struct{}, in *fuse.InHeader, into []byte) (uint32, fuse.Status) {
	p, all, err := f.xattrs(in.NodeId)
	if err != nil {
		return 0, f.status(p, err)
	}
	var names []byte
	for _, name := range slices.Sorted(maps.Keys(all)) {
		names = append(append(names, name...), 0)
	}
	return give(names, into)
}

func (f *fileSystem) setXattr(in *fuse.InHeader, name string, value []byte, flags int) fuse.Status {
	_, p := f.node(in.NodeId)
	if p == "" {
		return fuse.Status(unix.ENOTSUP)
	}
	return f.status(p, f.tree.SetXattr(p, name, value, flags, callerOf(in)))
}

func (f *fileSystem) SetXAttr(_ <-chan struct{}, in *fuse.SetXAttrIn, name string, value []byte) fuse.Status {
	return f.setXattr(&in.InHeader, name, append([]byte{}, value...), int(in.Flags))
}

func (f *fileSystem) RemoveXAttr(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return f.setXattr(in, name, nil, 0)
}
