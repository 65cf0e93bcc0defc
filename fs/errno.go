//go:build unix

package fs

import (
	"errors"
	iofs "io/fs"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/vfs"
)

var errnos = []struct {
	err   error
	errno syscall.Errno
}{
	{report.ErrReadOnly, syscall.EROFS},
	{report.ErrStale, syscall.ESTALE},
	{journal.ErrBusy, syscall.EBUSY},
	{mxffile.ErrNotEmpty, syscall.ENOTEMPTY},
	{vfs.ErrElsewhere, syscall.EXDEV},
	{source.ErrNotRegular, syscall.ELOOP}, // the name has become a link since it was looked up
	{source.ErrNoXattr, syscall.Errno(fuse.ENOATTR)},
	{source.ErrTooLarge, syscall.EFBIG},
	{iofs.ErrNotExist, syscall.ENOENT},
	{iofs.ErrExist, syscall.EEXIST},
	{iofs.ErrPermission, syscall.EACCES},
	{iofs.ErrInvalid, syscall.EINVAL},
	{errors.ErrUnsupported, syscall.ENOTSUP},
}

// status turns an error into an errno, and logs a cause that the errno does not tell.
func (f *fileSystem) status(p string, err error) fuse.Status {
	if err == nil {
		return fuse.OK
	}
	// ENOSYS would tell the kernel never to ask again.
	if errno, ok := errors.AsType[syscall.Errno](err); ok && errno != syscall.ENOSYS {
		if errno == syscall.EIO || errno == syscall.ENOSPC {
			f.tree.Log.Error("request failed", "path", p, "cause", err)
		}
		return fuse.Status(errno)
	}
	for _, known := range errnos {
		if errors.Is(err, known.err) {
			return fuse.Status(known.errno)
		}
	}
	// Not EINVAL: editors take that from fsync to mean "not supported", and mv to mean something else again.
	if _, refused := errors.AsType[*report.Refusal](err); refused {
		return fuse.Status(syscall.EBADMSG)
	}
	f.tree.Log.Error("request failed", "path", p, "cause", err)
	return fuse.EIO
}
