//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/mxffs/mxffs/internal/sample"
)

// A floor is a file system that does nothing, to show what FUSE itself costs. Its one directory has the same
// frame under every number, and a file of media. It takes every write and rename, and keeps none.
type floor struct {
	fuse.RawFileSystem
	server *fuse.Server
	frames uint64
	frame  []byte
	media  *os.File
	size   uint64 // of that
	opens  bool   // the kernel has to open each file, as passthrough and saving need

	listed, pushed atomic.Uint64 // frames
	created        atomic.Uint64
}

// Its node IDs. Files that are created come after the frames.
const (
	mediaNode = 2
	frameNode = 3 // the first
)

const floorName = "a file system that does nothing"

// mountFloor mounts a floor on mnt, until the function that it returns is called.
func (t *trial) mountFloor(f *floor) (unmount func()) {
	f.RawFileSystem, f.frame = fuse.NewDefaultRawFileSystem(), sample.Frame(1)
	t.mkdir(mnt)
	server, err := fuse.NewServer(f, t.path(mnt), &fuse.MountOptions{
		DirectMount: os.Geteuid() == 0, MaxWrite: 512 << 10, MaxReadAhead: 512 << 10, MaxBackground: 64,
		ExtraCapabilities: fuse.CAP_ATOMIC_O_TRUNC | fuse.CAP_HANDLE_KILLPRIV_V2,
	})
	if t.check(err); err != nil {
		return func() {}
	}
	f.server = server
	go server.Serve()
	t.check(server.WaitMount())
	return func() { t.check(server.Unmount()) }
}

func (f *floor) describe(id uint64, out *fuse.Attr) {
	*out = fuse.Attr{Ino: id, Mode: syscall.S_IFREG | 0o644, Size: uint64(len(f.frame)), Nlink: 1, Owner: *fuse.CurrentOwner()}
	switch id {
	case fuse.FUSE_ROOT_ID:
		out.Mode = syscall.S_IFDIR | 0o755
	case mediaNode:
		out.Size = f.size
	}
}

func (f *floor) introduce(id uint64, out *fuse.EntryOut) {
	out.NodeId = id
	out.SetEntryTimeout(time.Hour)
	out.SetAttrTimeout(time.Hour)
	f.describe(id, &out.Attr)
}

func (f *floor) Lookup(_ <-chan struct{}, _ *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	if n, err := strconv.ParseUint(strings.TrimSuffix(name, ".xml"), 10, 64); err == nil && n < f.frames {
		f.introduce(frameNode+n, out)
	} else if name == pictureName {
		f.introduce(mediaNode, out)
	} else {
		return fuse.ENOENT
	}
	return fuse.OK
}

func (f *floor) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	out.SetTimeout(time.Hour)
	f.describe(in.NodeId, &out.Attr)
	return fuse.OK
}

func (f *floor) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	return f.GetAttr(nil, &fuse.GetAttrIn{InHeader: in.InHeader}, out)
}

func (*floor) OpenDir(<-chan struct{}, *fuse.OpenIn, *fuse.OpenOut) fuse.Status { return fuse.OK }

func (f *floor) list(from uint64, add func(fuse.DirEntry) bool) fuse.Status {
	for n := from; n < f.frames && add(fuse.DirEntry{Name: fmt.Sprintf("%06d.xml", n), Mode: syscall.S_IFREG, Ino: frameNode + n, Off: n + 1}); {
		n++
	}
	return fuse.OK
}

func (f *floor) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.list(in.Offset, out.AddDirEntry)
}

func (f *floor) ReadDirPlus(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return f.list(in.Offset, func(e fuse.DirEntry) bool {
		entry := out.AddDirLookupEntry(e)
		if entry != nil {
			f.introduce(e.Ino, entry)
			f.listed.Store(max(f.listed.Load(), e.Off))
		}
		return entry != nil
	})
}

func (f *floor) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	if !f.opens {
		return fuse.ENOSYS
	}
	if out.OpenFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH; in.NodeId == mediaNode {
		out.OpenFlags = fuse.FOPEN_DIRECT_IO | fuse.FOPEN_NOFLUSH
	}
	return fuse.OK
}

// push puts every frame that has been listed into the page cache, from the first read on.
func (f *floor) push() {
	listed := f.listed.Load()
	if from := f.pushed.Swap(listed); from < listed {
		go func() {
			for n := from; n < listed; n++ {
				f.server.InodeNotifyStoreCache(frameNode+n, 0, f.frame)
			}
		}()
	}
}

func (f *floor) Read(_ <-chan struct{}, in *fuse.ReadIn, _ []byte) (fuse.ReadResult, fuse.Status) {
	if in.NodeId == mediaNode {
		return fuse.ReadResultFd(f.media.Fd(), int64(in.Offset), int(min(uint64(in.Size), f.size-min(in.Offset, f.size)))), fuse.OK
	}
	f.push()
	return fuse.ReadResultVector([][]byte{f.frame[min(in.Offset, uint64(len(f.frame))):]}), fuse.OK
}

func (f *floor) Create(_ <-chan struct{}, _ *fuse.CreateIn, _ string, out *fuse.CreateOut) fuse.Status {
	f.introduce(frameNode+f.frames+f.created.Add(1), &out.EntryOut)
	out.OpenFlags = fuse.FOPEN_DIRECT_IO
	return fuse.OK
}

func (*floor) Write(_ <-chan struct{}, _ *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	return uint32(len(data)), fuse.OK
}

// Flush is answered where files are opened, since only there can a save be refused.
func (f *floor) Flush(<-chan struct{}, *fuse.FlushIn) fuse.Status {
	if !f.opens {
		return fuse.ENOSYS
	}
	return fuse.OK
}

// Extended attributes are refused one by one. ENOSYS would turn off those that rsync -X copies, too.
func (*floor) GetXAttr(<-chan struct{}, *fuse.InHeader, string, []byte) (uint32, fuse.Status) {
	return 0, fuse.ENOTSUP
}

func (*floor) SetXAttr(<-chan struct{}, *fuse.SetXAttrIn, string, []byte) fuse.Status {
	return fuse.ENOTSUP
}

func (*floor) Rename(<-chan struct{}, *fuse.RenameIn, string, string) fuse.Status { return fuse.OK }

// withinFloor is the limit beside the floor, for work whose goal may lie below it.
const withinFloor = 1.2

// onFloor times a search of a floor's frames: the first, or the second.
func onFloor(frames int, opens, second bool, program string, flags ...string) peer {
	return peer{floorName, withinFloor, []string{program}, func(t *trial) {
		defer t.mountFloor(&floor{frames: uint64(frames), opens: opens})()
		search := func() {
			t.expectIn(t.shell(`"$@" || [ $? = 1 ]; echo done`, append(append([]string{program}, flags...), wanted, mnt)...), "done", 1)
		}
		if second {
			search()
		}
		t.timedOn(frames, search)
	}}
}

func editOnFloor(frames int, script string) peer {
	return peer{floorName, withinFloor, nil, func(t *trial) {
		f := &floor{frames: uint64(frames), opens: true}
		defer t.mountFloor(f)()
		t.timed(func() { t.shell(`cd "$1"; `+script, mnt, "s/"+oldText+"/"+newText+"/") })
		t.expect("files created", int(f.created.Load()), frames)
	}}
}

func mediaOnFloor(pictures int, opens bool) peer {
	return peer{floorName, withinFloor, nil, func(t *trial) {
		source := t.bigFile(pictures) + "/" + pictureName
		media, err := os.Open(source)
		if t.check(err); err != nil {
			return
		}
		defer media.Close()
		size, err := media.Seek(0, io.SeekEnd)
		t.check(err)
		defer t.mountFloor(&floor{media: media, size: uint64(size), opens: opens})()
		t.timeReading(mnt+"/"+pictureName, source)
	}}
}
