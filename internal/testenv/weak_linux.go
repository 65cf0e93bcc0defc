package testenv

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/hanwen/go-fuse/v2/fuse/nodefs"
	"github.com/hanwen/go-fuse/v2/fuse/pathfs"
)

// Weak mounts a folder as the worst of sources, and returns where: it ignores letter
// case, gives a new file the lowest inode number that has no name, and keeps no times.
func Weak(t testing.TB, dir string) string {
	t.Helper()
	FUSE(t)
	point := t.TempDir()
	Guard(t, point)
	w := &weak{FileSystem: pathfs.NewDefaultFileSystem(), real: pathfs.NewLoopbackFileSystem(dir), dir: dir}
	raw := nodefs.NewFileSystemConnector(pathfs.NewPathNodeFs(w, nil).Root(), &nodefs.Options{}).RawFS()
	server, err := fuse.NewServer(raw, point, &fuse.MountOptions{Name: "weak", DirectMount: os.Geteuid() == 0, DisableXAttrs: true})
	Must(t, err)
	go server.Serve()
	Must(t, server.WaitMount())
	t.Cleanup(func() { Must(t, server.Unmount()) })
	return point
}

type weak struct {
	pathfs.FileSystem // ENOSYS for the rest
	real              pathfs.FileSystem
	dir               string

	mu     sync.Mutex // guards inodes
	inodes []uint64   // the real ones, by the number shown; zero where that is free
}

// spelled returns a path as it is stored, as far as it exists.
func (w *weak) spelled(p string) string {
	if _, err := os.Lstat(filepath.Join(w.dir, p)); err == nil {
		return p
	}
	dir, name := w.spelled(path.Dir(p)), path.Base(p)
	entries, _ := os.ReadDir(filepath.Join(w.dir, dir)) // the call itself will fail
	if i := slices.IndexFunc(entries, func(e os.DirEntry) bool { return strings.EqualFold(e.Name(), name) }); i >= 0 {
		name = entries[i].Name()
	}
	return path.Join(dir, name)
}

func (w *weak) number(real uint64) uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.Index(w.inodes, real)
	if i < 0 {
		if i = slices.Index(w.inodes, 0); i < 0 {
			i, w.inodes = len(w.inodes), append(w.inodes, 0)
		}
		w.inodes[i] = real
	}
	return uint64(i) + 1
}

// removing runs a call that takes a name away, and frees its number.
func (w *weak) removing(p string, do func() fuse.Status) fuse.Status {
	was, existed := w.real.GetAttr(p, nil)
	status := do()
	w.mu.Lock()
	defer w.mu.Unlock()
	if status.Ok() && existed.Ok() {
		if i := slices.Index(w.inodes, was.Ino); i >= 0 {
			w.inodes[i] = 0
		}
	}
	return status
}

func weaken(a *fuse.Attr, inode uint64) {
	*a = fuse.Attr{Ino: inode, Size: a.Size, Blocks: a.Blocks, Mode: a.Mode, Nlink: 1, Owner: a.Owner}
}

func (w *weak) GetAttr(p string, c *fuse.Context) (*fuse.Attr, fuse.Status) {
	a, status := w.real.GetAttr(w.spelled(p), c)
	if status.Ok() {
		weaken(a, w.number(a.Ino))
	}
	return a, status
}

func (w *weak) Chmod(p string, mode uint32, c *fuse.Context) fuse.Status {
	return w.real.Chmod(w.spelled(p), mode, c)
}

func (w *weak) Utimens(string, *time.Time, *time.Time, *fuse.Context) fuse.Status { return fuse.OK }
func (w *weak) Link(string, string, *fuse.Context) fuse.Status                    { return fuse.EPERM }
func (w *weak) StatFs(string) *fuse.StatfsOut                                     { return w.real.StatFs("") }

func (w *weak) Truncate(p string, size uint64, c *fuse.Context) fuse.Status {
	return w.real.Truncate(w.spelled(p), size, c)
}

func (w *weak) Mkdir(p string, mode uint32, c *fuse.Context) fuse.Status {
	return w.real.Mkdir(w.spelled(p), mode, c)
}

func (w *weak) Rename(from, to string, c *fuse.Context) fuse.Status {
	from, over := w.spelled(from), w.spelled(to)
	if from == over {
		return w.real.Rename(from, path.Join(path.Dir(over), path.Base(to)), c)
	}
	return w.removing(over, func() fuse.Status { return w.real.Rename(from, over, c) })
}

func (w *weak) Rmdir(p string, c *fuse.Context) fuse.Status {
	p = w.spelled(p)
	return w.removing(p, func() fuse.Status { return w.real.Rmdir(p, c) })
}

func (w *weak) Unlink(p string, c *fuse.Context) fuse.Status {
	p = w.spelled(p)
	return w.removing(p, func() fuse.Status { return w.real.Unlink(p, c) })
}

func (w *weak) OpenDir(p string, c *fuse.Context) ([]fuse.DirEntry, fuse.Status) {
	entries, status := w.real.OpenDir(w.spelled(p), c)
	for i := range entries {
		entries[i].Ino = 0
	}
	return entries, status
}

func (w *weak) Open(p string, flags uint32, c *fuse.Context) (nodefs.File, fuse.Status) {
	return w.opened(w.real.Open(w.spelled(p), flags, c))
}

func (w *weak) Create(p string, flags, mode uint32, c *fuse.Context) (nodefs.File, fuse.Status) {
	return w.opened(w.real.Create(w.spelled(p), flags, mode, c))
}

func (w *weak) opened(f nodefs.File, status fuse.Status) (nodefs.File, fuse.Status) {
	var a fuse.Attr
	if !status.Ok() || !f.GetAttr(&a).Ok() {
		return f, status
	}
	return weakFile{f, w.number(a.Ino)}, status
}

type weakFile struct {
	nodefs.File
	inode uint64
}

func (f weakFile) GetAttr(a *fuse.Attr) fuse.Status {
	defer weaken(a, f.inode)
	return f.File.GetAttr(a)
}
