//go:build unix

// Package fs serves a tree through FUSE: kernel calls in, errno out. It knows no
// file format. It is part of the mxffs command, and no library: its API needs types that are internal.
//
// Round trips to the kernel are nearly the whole cost of a FUSE file system, so
// it uses go-fuse's raw interface and avoids them where it can:
//
//   - A read-only mount answers ENOSYS to open, after which the kernel sends none.
//   - Frames of a long track are cached for good. The file is watched instead,
//     and the kernel is told when it changes.
//   - When frames are read in turn, the next ones are pushed into the page cache.
//   - When one name is read in directory after directory, the next ones are made meanwhile.
//   - On a remote source, the directories ahead of a walk are fetched side by side, and no wait outlasts an interrupt.
//
// Each version of a file is a node of its own, which answers ESTALE once that
// version can no longer be read. A writable mount reads and writes with direct
// I/O, and gives each draft a node of its own too, since sendfile and mmap go
// through a node's pages whatever its files were opened with.
//
// The kernel is never notified under a lock, or while it holds one for a request: either could deadlock.
package fs

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/vfs"
)

// Options are those of a mount, beyond the tree's own.
type Options struct {
	Kernel  []string // as given to -o
	LogFile string   // for status to point to
}

// Server is a mounted tree.
type Server struct {
	fs         *fileSystem
	mountpoint string
	done       chan struct{}
}

type fileSystem struct {
	fuse.RawFileSystem // ENOSYS for the rest

	tree    *vfs.FS
	options Options
	server  *fuse.Server
	sweep   sweep
	remote  source.Remote // the source, unless it is local
	scouts  scouts

	noOpen      bool        // files are read without being opened
	direct      bool        // readers can bypass the page cache and still map files
	passthrough atomic.Bool // the kernel may read media straight from the source
	backing     sync.Mutex  // held while a backing file is registered or released

	ended     atomic.Bool // set under mu
	ending    sync.Once
	working   sync.WaitGroup // see enter
	listeners listeners

	mu      sync.RWMutex // guards the nodes, their fields, and the handles; never held during a call to the tree or the kernel
	nodes   map[uint64]*node
	handles map[uint64]*handle
	lastID  uint64
	watched map[*node]*track
	shelves []*shelf          // in order of their IDs
	retries map[uint32]*retry // by thread
	rootWas fuse.Attr
}

var _ fuse.RawFileSystem = (*fileSystem)(nil)

const (
	// maxTransfer is the largest read or write. With its header it has to fit a pipe of 1 MiB, to be spliced.
	maxTransfer = 512 << 10
	// noPassthrough is the mount option that keeps media going through this process.
	noPassthrough = "no_passthrough"
)

// Mount mounts a tree, and returns once the mount answers.
func Mount(t *vfs.FS, mountpoint string, o Options) (*Server, error) {
	f := &fileSystem{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), tree: t, options: o, lastID: fuse.FUSE_ROOT_ID,
		nodes:   map[uint64]*node{fuse.FUSE_ROOT_ID: {id: fuse.FUSE_ROOT_ID, isDir: true, lookups: 1}},
		handles: map[uint64]*handle{}, watched: map[*node]*track{}, retries: map[uint32]*retry{},
	}
	f.remote, _ = t.Source.(source.Remote)
	options := &fuse.MountOptions{
		Name: "mxffs", FsName: t.Name(), AllowOther: t.Shared, DirectMount: os.Geteuid() == 0,
		MaxWrite: maxTransfer, MaxReadAhead: maxTransfer, MaxBackground: 64,
		ExtraCapabilities: fuse.CAP_ATOMIC_O_TRUNC | fuse.CAP_DIRECT_IO_ALLOW_MMAP,
		Logger:            slog.NewLogLogger(t.Log.Handler(), slog.LevelWarn),
		Debug:             slices.Contains(o.Kernel, "debug"),
		Options:           slices.DeleteFunc(slices.Clone(o.Kernel), func(option string) bool { return option == "debug" || option == noPassthrough }),
		PanicHandler: func(cause any) fuse.Status {
			t.Log.Error("panic in a request", "cause", cause, "stack", string(debug.Stack()))
			return fuse.EIO
		},
	}
	// The one user of a private writable mount needs no checks but the source's own, and they cost a round trip each.
	if t.Shared || !t.Writable {
		options.Options = append(options.Options, "default_permissions")
	}
	if !t.Shared {
		options.ExtraCapabilities |= sourceDropsPrivileges
	}
	if !t.Writable {
		options.Options = append(options.Options, "ro")
	}
	server, err := fuse.NewServer(f, mountpoint, options)
	if err != nil {
		return nil, explain(err)
	}
	s := &Server{f, mountpoint, make(chan struct{})}
	go func() {
		defer close(s.done)
		server.Serve()
		f.end(false)
	}()
	if err := server.WaitMount(); err != nil {
		return nil, errors.Join(err, Detach(mountpoint, true))
	}
	go f.watch(s.done)
	return s, nil
}

// explain says what to install or allow when a mount fails for want of FUSE.
func explain(err error) error {
	if runtime.GOOS == "darwin" {
		return fmt.Errorf("cannot mount: %w; install macFUSE, or use `mxffs export`, which needs none", err)
	}
	const without = "; `mxffs export` and `mxffs cat` work without FUSE"
	device, openErr := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	switch {
	case errors.Is(openErr, os.ErrPermission):
		return errors.New("cannot open /dev/fuse: permission denied; install the fuse3 package, whose udev rule opens it to users" + without)
	case openErr != nil:
		return errors.New("FUSE is missing: install the fuse3 package and run `modprobe fuse`; a container needs --device /dev/fuse --cap-add SYS_ADMIN" + without)
	}
	device.Close()
	if _, lookErr := fusermount(); lookErr != nil {
		return errors.New("mounting needs fusermount3, or root with CAP_SYS_ADMIN: install the fuse3 package (apt install fuse3, dnf install fuse3)" + without)
	}
	return fmt.Errorf("cannot mount: %w", err)
}

func fusermount() (string, error) {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", exec.ErrNotFound
}

func (f *fileSystem) String() string { return "mxffs" }

func (f *fileSystem) Init(server *fuse.Server) {
	capabilities := server.KernelSettings().Flags64()
	f.server = server
	f.noOpen = !f.tree.Writable && (!f.tree.Media || f.remote != nil) && capabilities&fuse.CAP_NO_OPEN_SUPPORT != 0
	f.direct = capabilities&fuse.CAP_DIRECT_IO_ALLOW_MMAP != 0
	f.passthrough.Store(capabilities&fuse.CAP_PASSTHROUGH != 0 && !slices.Contains(f.options.Kernel, noPassthrough))
}

// Done is closed once the tree is no longer mounted.
func (s *Server) Done() <-chan struct{} { return s.done }

// Unmount unmounts the tree. Programs that still use it lose it.
func (s *Server) Unmount() error {
	inUse := Detach(s.mountpoint, false) != nil
	if s.fs.end(inUse); inUse {
		return Detach(s.mountpoint, true)
	}
	return nil
}
