package vfs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A scratch is a file, link or folder that an editor keeps in an MXF file's directory. It lives in this process alone.
type scratch struct {
	mode     fs.FileMode
	uid, gid uint32
	mtime    time.Time
	inode    uint64

	buffer
	spooled int64 // where the spool has the bytes, if buffer has only their number
	size    int64
	opens   int
	synced  bool
	became  *tree.Target // the document that it was renamed to while open

	// A copy of the MXF file itself goes to the source if there is no file yet, and nowhere if there is.
	incoming *os.File
	arrived  func()
	sink     bool
}

func (s *scratch) attr() tree.Attr {
	return tree.Attr{Class: tree.Document, Info: source.Info{
		Mode: s.mode, Size: s.size, Inode: s.inode, UID: s.uid, GID: s.gid, Links: 1, MTime: s.mtime, ATime: s.mtime, CTime: s.mtime,
	}}
}

func (v *FS) scratchAt(at tree.Target) *scratch {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.scratch[at.File][at.Rest]
}

func (v *FS) dropScratch(at tree.Target) {
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.scratch[at.File], at.Rest)
}

func (v *FS) newScratch(at tree.Target, mode fs.FileMode, data []byte, c Caller) *scratch {
	s := &scratch{mode: mode, uid: c.UID, gid: c.GID, mtime: time.Now(), buffer: buffer{data}, size: int64(len(data)), spooled: -1}
	if dir, err := at.File.Stat(document.Top); err == nil && !v.Shared {
		s.uid, s.gid = dir.File.UID, dir.File.GID
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.inodes++
	s.inode = tree.ScratchInode(v.inodes)
	v.place(at, s)
	return s
}

// place gives a scratch file a name, and spools it if it is likely to stay. The caller holds the lock.
func (v *FS) place(at tree.Target, s *scratch) {
	if v.scratch[at.File] == nil {
		v.scratch[at.File] = map[string]*scratch{}
	}
	v.scratch[at.File][at.Rest] = s
	if s.opens == 0 && s.spooled < 0 && len(s.data) > 0 && s.mode.IsRegular() && len(v.scratch[at.File]) > keptInMemory {
		v.spool.put(s)
	}
}

func (s *scratch) isWorthKeeping(f *mxffile.File, rest string) bool {
	id := document.Parse(f.Name(), rest)
	return s.mode.IsRegular() && s.size > 0 && !s.sink && s.incoming == nil && (id == document.ID{} || id.IsEditable()) && !document.IsLitter(rest)
}

// strays returns the XML files among frames and static documents whose names make them no document.
func (v *FS) strays() (found []report.Problem) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for f, all := range v.scratch {
		for rest, s := range all {
			if len(found) < 10 && s.isWorthKeeping(f, rest) && document.IsStray(rest) {
				found = append(found, report.Problem{Path: f.Path() + "/" + rest, Kind: report.Stuck, Message: document.StrayName})
			}
		}
	}
	return found
}

// keepScratch stores outside the source the scratch files that someone may miss, and drops all.
func (v *FS) keepScratch() {
	v.mu.Lock()
	defer v.mu.Unlock()
	for f, all := range v.scratch {
		var failed error
		any := false
		for rest, s := range all {
			if v.discard(f, s); s.isWorthKeeping(f, rest) {
				err := v.spool.load(s)
				if any = true; err == nil {
					_, err = v.Book.Keep(f.Path()+"/"+rest, s.data, false)
				}
				failed, s.data = errors.Join(failed, err), nil
			}
		}
		if !any {
			continue
		}
		message := "files that are not documents of the MXF file were left in its directory"
		kept, err := v.Book.KeptUnder(f.Path())
		if failed = errors.Join(failed, err); failed != nil {
			message += ", and not all could be kept: " + failed.Error()
		}
		v.Book.Add(report.Problem{Path: f.Path(), Kind: report.Dropped, Message: message, Kept: kept})
	}
	clear(v.scratch)
}

// discard lets go of what a scratch file has in the source. The caller holds the lock.
func (v *FS) discard(f *mxffile.File, s *scratch) {
	if s.incoming != nil {
		s.incoming.Close()
		s.incoming, s.sink = nil, true
		s.arrived()
		_ = v.Folder.Remove(journal.IncomingName(f.Path()))
	}
}

// takeMedia makes a copy of the MXF file that has come in the file itself, if there is none yet.
func (v *FS) takeMedia(f *mxffile.File, s *scratch, c Caller) error {
	v.mu.Lock()
	incoming, size, mtime := s.incoming, s.size, s.mtime
	if incoming == nil || size == 0 {
		defer v.mu.Unlock()
		v.discard(f, s)
		return nil
	}
	s.incoming, s.sink = nil, true
	v.mu.Unlock()
	defer incoming.Close()
	name := journal.IncomingName(f.Path())
	err := v.Folder.Change(name, source.Changes{MTime: mtime})
	if s.arrived(); err != nil {
		return err
	}
	return v.Tree.Receive(f, mxffile.Copy{Name: name, File: incoming, By: v.user(c)})
}

// isMediaCopy reports whether a name is the file's own, or the one that rsync gives it on the way.
func isMediaCopy(name, rest string) bool {
	// rsync shortens a long name, and adds a dot and six letters.
	stem := strings.TrimPrefix(rest[:max(0, len(rest)-7)], ".")
	return rest == name || rest[0] == '.' && len(rest) > 8 && rest[len(rest)-7] == '.' && (stem == name || len(stem) > 200 && strings.HasPrefix(name, stem))
}

// A scratchFile is an open scratch file.
type scratchFile struct {
	v    *FS
	file *mxffile.File
	*scratch
	flags  int
	caller Caller
	dirty  bool
	// own tells that it has the name of the MXF file itself, and takes that one's place when it is whole.
	own bool
}

func (v *FS) openScratch(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	s := v.scratchAt(at)
	if s == nil {
		if isMediaCopy(at.File.Name(), at.Rest) {
			return v.openMediaCopy(at, flags, mode, c)
		}
		if mxffile.HasName(path.Base(at.Rest)) {
			return nil, fmt.Errorf("an MXF file cannot be put inside another: %w", fs.ErrPermission)
		}
		s = v.newScratch(at, mode.Perm(), nil, c)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if err := v.spool.load(s); err != nil {
		return nil, err
	}
	s.opens++
	h := &scratchFile{v: v, file: at.File, scratch: s, flags: flags, caller: c}
	if flags&os.O_TRUNC != 0 {
		return h, h.resize(0)
	}
	return h, nil
}

func (v *FS) openMediaCopy(at tree.Target, flags int, mode fs.FileMode, c Caller) (Handle, error) {
	var incoming *os.File
	var arrived func()
	if at.File.IsNew() {
		name := journal.IncomingName(at.File.Path())
		_ = v.Folder.Remove(name) // what an interrupted copy left
		var err error
		if incoming, err = v.Folder.Create(name, os.O_RDWR, 0o600); err != nil {
			return nil, err
		}
		arrived = v.Files.Arriving(at.File.Path())
	}
	s := v.newScratch(at, mode.Perm(), nil, c)
	v.mu.Lock()
	defer v.mu.Unlock()
	s.incoming, s.arrived, s.sink, s.opens = incoming, arrived, incoming == nil, 1
	return &scratchFile{v: v, file: at.File, scratch: s, flags: flags, caller: c, own: at.ID == document.Media}, nil
}

func (h *scratchFile) lock() func() {
	h.v.mu.Lock()
	return h.v.mu.Unlock
}

func (h *scratchFile) ReadAt(p []byte, offset int64) (int, error) {
	defer h.lock()()
	if h.incoming != nil {
		return source.ReadUpTo(h.incoming, p, offset)
	}
	return h.readAt(p, offset), nil
}

func (h *scratchFile) WriteAt(p []byte, offset int64) (err error) {
	defer h.lock()()
	if h.flags&os.O_APPEND != 0 {
		offset = h.size
	}
	switch {
	case h.incoming != nil:
		_, err = h.incoming.WriteAt(p, offset)
	case h.sink && h.own:
		err = report.ErrDerived // it was whole, and is the file now
	case !h.sink:
		err = h.writeAt(p, offset)
	}
	if err == nil {
		h.size, h.mtime, h.dirty = max(h.size, offset+int64(len(p))), time.Now(), true
	}
	return err
}

func (h *scratchFile) resize(size int64) (err error) {
	if h.incoming != nil {
		err = h.incoming.Truncate(size)
	} else if !h.sink {
		err = h.truncate(size)
	}
	if err == nil {
		h.size, h.mtime, h.dirty = size, time.Now(), true
	}
	return err
}

func (h *scratchFile) Truncate(size int64) error {
	defer h.lock()()
	return h.resize(size)
}

func (h *scratchFile) finish(durable, last bool) error {
	v := h.v
	v.mu.Lock()
	h.synced = h.synced || durable
	if h.own && h.incoming != nil && (last || !durable && parsed.IsWhole(h.incoming, h.size)) {
		delete(v.scratch[h.file], h.file.Name())
		v.mu.Unlock()
		return v.takeMedia(h.file, h.scratch, h.caller)
	}
	at, text := h.became, []byte(nil)
	if at != nil && h.dirty && len(h.data) > 0 {
		text, h.dirty = append(text, h.data...), false
	}
	v.mu.Unlock()
	switch {
	case text != nil: // it was renamed into place while open, so what has been written since is a further save
		return v.save(*at, mxffile.Save{Text: text, Durable: durable}, h.caller)
	case at != nil && durable:
		return v.SyncAt(*at)
	}
	return nil
}

func (h *scratchFile) Flush() error { return h.finish(false, false) }
func (h *scratchFile) Sync() error  { return h.finish(true, false) }

func (h *scratchFile) Close() error {
	err := h.finish(false, true)
	defer h.lock()()
	h.opens--
	return err
}

func (h *scratchFile) Stat() (tree.Attr, error) {
	defer h.lock()()
	return h.attr(), nil
}

func (h *scratchFile) File() *os.File { return nil }
