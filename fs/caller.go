//go:build unix

package fs

import (
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/vfs"
)

func callerOf(h *fuse.InHeader) vfs.Caller {
	pid := h.Pid
	return vfs.Caller{
		PID: pid, UID: h.Uid, GID: h.Gid,
		Groups:  func() []uint32 { return groupsOf(pid) },
		Creates: func() (bool, bool) { return isCreating(pid) },
	}
}
