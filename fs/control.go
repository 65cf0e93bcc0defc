//go:build unix

package fs

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/mxffs/mxffs/internal/report"
)

// Request is something that a command asks of a mount. It travels as the reading
// of an unlisted extended attribute of the root, so it needs no socket, and
// reaches exactly the mount that the path leads to.
type Request string

// The requests. Finish unmounts, and is answered when the mount has finished its work.
const (
	Status Request = "user.mxffs.v1.status"
	Sync   Request = "user.mxffs.v1.sync"
	Finish Request = "user.mxffs.v1.finish"
)

func isRequest(name string) bool {
	return name == string(Status) || name == string(Sync) || name == string(Finish)
}

// Reply is a mount's answer. Its JSON keys are part of the interface.
type Reply struct {
	report.Status
	PID     int    `json:"pid"`
	Log     string `json:"log,omitempty"`
	Omitted int    `json:"omitted,omitempty"` // entries that did not fit; the log has the problems
}

// A wireReply is a Reply as it travels.
type wireReply struct {
	Reply
	Pipe string `json:"pipe,omitempty"` // see listeners
}

func (f *fileSystem) reply() Reply {
	return Reply{Status: f.tree.Status(), PID: os.Getpid(), Log: f.options.LogFile}
}

// sync finishes the saves, and has the mount show the source as it is now.
func (f *fileSystem) sync() {
	if f.remote != nil {
		f.remote.Doubt()
	}
	f.tree.Doubt()
	f.tree.Sync()
	f.expireAll()
}

func (f *fileSystem) control(cancel <-chan struct{}, in *fuse.InHeader, request Request, into []byte) (uint32, fuse.Status) {
	if in.Uid != 0 && int(in.Uid) != os.Geteuid() && request != Sync {
		return 0, fuse.EACCES
	}
	if request == Sync {
		done := make(chan struct{})
		go func() {
			defer close(done)
			f.guarded(f.sync)
		}()
		select {
		case <-done:
		case <-cancel:
			return 0, fuse.EINTR // no problem has been taken, so asking again loses none
		}
	}
	reply := wireReply{Reply: f.reply()}
	switch {
	case request == Finish:
		reply.Pipe = f.listeners.add()
	case in.Uid != 0 && int(in.Uid) != os.Geteuid():
		// Another user learns that there are problems, but not the names of files that may be closed to them.
		reply.Reply = Reply{Omitted: len(reply.Problems)}
	case request == Status:
		reply.Problems = append(reply.Problems, f.tree.Lists.LeftOut()...) // which reads the files of loose folders
	case request == Sync:
		reply.Problems = f.tree.Problems()
	}
	for {
		data, err := json.Marshal(reply)
		if err != nil || len(data) <= len(into) {
			return give(data, into)
		}
		pending, problems := len(reply.Pending)/2, len(reply.Problems)/2
		if pending == 0 && len(reply.Pending) > 0 || pending > problems {
			problems = len(reply.Problems)
		} else {
			pending = len(reply.Pending)
		}
		if request == Status {
			reply.Omitted += len(reply.Pending) - pending
		}
		reply.Omitted += len(reply.Problems) - problems
		reply.Pending, reply.Problems = reply.Pending[:pending], reply.Problems[:problems]
	}
}

// ErrDead reports a mount whose process has ended.
var ErrDead = errors.New("the mount's process has ended")

// Ask puts a request to the mount at a path, and waits for the answer.
func Ask(mountpoint string, request Request) (Reply, error) {
	reply, err := exchange(mountpoint, request)
	if err == nil && request == Finish {
		return finish(mountpoint, reply)
	}
	return reply.Reply, err
}

func exchange(mountpoint string, request Request) (wireReply, error) {
	buffer := make([]byte, maxXattr)
	size, err := unix.Getxattr(mountpoint, string(request), buffer)
	for errors.Is(err, unix.EINTR) {
		size, err = unix.Getxattr(mountpoint, string(request), buffer)
	}
	var reply wireReply
	switch {
	case err == nil:
		err = json.Unmarshal(buffer[:size], &reply)
	case IsDead(err):
		err = ErrDead
	case errors.Is(err, unix.Errno(fuse.ENOATTR)) || errors.Is(err, errors.ErrUnsupported):
		err = errors.New("not an mxffs mount point")
	}
	if err != nil {
		return reply, fmt.Errorf("%s: %w", mountpoint, err)
	}
	return reply, nil
}

// IsDead reports whether an error is the one that a mount gives once its process has ended.
func IsDead(err error) bool {
	return errors.Is(err, unix.ENOTCONN) || errors.Is(err, unix.ECONNABORTED) || errors.Is(err, unix.ENXIO)
}

// Detach unmounts a mount point. With lazy it does so even while programs use it.
func Detach(mountpoint string, lazy bool) error {
	flags, options := 0, "-u"
	if lazy {
		flags, options = lazily, "-uz"
	}
	err := unix.Unmount(mountpoint, flags)
	helper, lookErr := fusermount()
	if !errors.Is(err, unix.EPERM) || lookErr != nil || runtime.GOOS != "linux" {
		return err
	}
	if out, err := exec.Command(helper, options, "--", mountpoint).CombinedOutput(); err != nil {
		return errors.New(strings.TrimSpace(string(out)))
	}
	return nil
}
