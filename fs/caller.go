//go:build unix

package fs

import (
	"os"
	"strconv"
	"strings"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/internal/vfs"
)

func callerOf(h *fuse.InHeader) vfs.Caller {
	pid := h.Pid
	return vfs.Caller{PID: pid, UID: h.Uid, GID: h.Gid, Program: func() string {
		name, _ := os.ReadFile("/proc/" + strconv.Itoa(int(pid)) + "/comm") // unknown programs count as editors
		return strings.TrimSpace(string(name))
	}}
}

func (f *fileSystem) statFor(p string, in *fuse.InHeader) (tree.Attr, error) {
	return f.tree.StatFor(p, callerOf(in))
}
