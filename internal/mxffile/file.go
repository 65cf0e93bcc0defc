package mxffile

import (
	"bytes"
	"container/list"
	"context"
	"io"
	"path"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// File is an MXF file shown as a directory, or a directory that is to become one. It is safe for concurrent use.
type File struct {
	set      *registry
	path     atomic.Pointer[string] // changes only under flushing and mu
	progress report.Progress

	flushing sync.Mutex // see Claim
	hashing  sync.Mutex // held while the file is hashed for a reader

	mu      sync.Mutex // guards all below; released while a rebuild copies or a hash runs
	gone    bool       // the path no longer leads here
	checked time.Time
	info    source.Info // as shown; made up for a file that does not exist yet
	version source.Version
	weak    bool // the version proves nothing, so the clock has a sample of the content
	sampled time.Time
	witness witness
	state   uint64        // drawn anew whenever another program has changed the file
	written []byte        // the fingerprint of what we last wrote, on storage whose times prove nothing
	trace   journal.Trace // of a journal that is not ours
	foreign bool          // a journal lies beside the file that does not belong to it
	epoch   uint64        // counts the changes to the frames that did not come from a save of them
	doubts  uint64        // counts the times that the kernel had to forget the documents, so that reads of them show
	pending *pending      // nil without a journal
	clock   clock
	reads   reads
	among   overlaps // see File.overlaps

	parsed *document.File // nil until needed
	opened source.File    // what parsed reads
	racing bool           // the file had changed again by the time that it was parsed
	place  *list.Element  // among the open files

	editor     *source.User // who saved last
	generation uuid.UUID    // of our Identification in this file
	past       document.Past
	rebuilding bool
	reshaping  *sync.Cond // not nil while a rebuild changes the header, so that saves of it wait
	stopHash   context.CancelFunc
	timer      *time.Timer
}

// Path returns where the file is now. It follows renames that go through Set.Move.
func (f *File) Path() string { return *f.path.Load() }

// Name returns the file's base name.
func (f *File) Name() string { return path.Base(f.Path()) }

func (f *File) pathOf(id document.ID) string { return f.Path() + "/" + id.Path(f.Name()) }

func (f *File) overlaps() *overlaps { return f.among.renew(int(f.set.syncs.Load()), f.reads.changes) }

// isNew reports whether the directory has no file yet.
func (f *File) isNew() bool { return f.pending != nil && f.pending.New }

// docs returns the file's documents, which are valid until the file is unlocked.
func (f *File) docs() *document.File {
	if f.reads.texts == nil {
		f.reads.texts, f.reads.older = &f.set.Cache.Texts, f.set.Cache.Texts.Inherit(f.Path())
	}
	if f.parsed == nil {
		f.parsed = &document.File{Settings: &f.set.Settings, Name: f.Name(), Stored: f.parse()}
	}
	if f.parsed.Pending = nil; f.pending != nil {
		f.parsed.Pending = &f.pending.Pending
	}
	if old := f.set.use(f); old != nil {
		old.unparse()
		old.mu.Unlock()
	}
	return f.parsed
}

func (f *File) parse() *parsed.File {
	stored := &parsed.File{Size: f.version.Size}
	if f.isNew() {
		return stored
	}
	opened, info, err := f.openStored()
	if err != nil {
		stored.Fault(err)
		return stored
	}
	f.opened, f.racing = opened, !f.isCurrent(info.Version())
	if info.Tag != "" { // which is proof enough
		return parsed.Open(opened, info.Size)
	}
	r := &recorder{from: opened, into: &f.witness}
	defer func() { r.into = nil }()
	if f.pending != nil && f.pending.log.HasPatches() {
		return parsed.Open(f.pending.log.Patched(r), info.Size)
	}
	return parsed.Open(r, info.Size)
}

// unparse lets go of what is parsed, and of its descriptor.
func (f *File) unparse() {
	if f.parsed != nil {
		f.set.unuse(f)
	}
	if f.opened != nil {
		f.opened.Close()
	}
	f.parsed, f.opened, f.racing = nil, nil, false
}

func (f *File) openStored() (source.File, source.Info, error) {
	opened, err := f.set.Source.Open(f.Path())
	if err != nil {
		return nil, source.Info{}, err
	}
	info, err := opened.Info()
	if err != nil {
		opened.Close()
		return nil, info, err
	}
	return opened, info, nil
}

// isCurrent reports whether a state of the file has the content that is known.
func (f *File) isCurrent(now source.Version) bool {
	return now.SameContent(f.version) || f.written != nil && now.Size == f.version.Size && bytes.Equal(f.written, f.set.Disk.Fingerprint(f.Path()))
}

// sample returns the state of the file that info describes.
func (f *File) sample(info source.Info) source.State {
	f.weak, f.sampled = source.HasWeakTimes(f.set.Source, info), time.Now()
	return source.State{Version: info.Version(), Sample: source.SampleOf(f.set.Source, f.Path(), info)}
}

// show takes in the file's status.
func (f *File) show(info source.Info) {
	if f.info = info; f.set.Shared && f.set.Disk != nil && f.set.Disk.Folder.HasAccessList(f.Path()) {
		f.info.Mode &^= 0o077
	}
}

// showNew makes up the status of a file that only its journal knows yet.
func (f *File) showNew() {
	f.info = source.Info{Mode: 0o600, MTime: time.Unix(0, f.pending.latest)}
	if info, err := source.Describe(f.pending.log.File); err == nil {
		f.info.Mode, f.info.UID, f.info.GID = info.Mode, info.UID, info.GID
	}
}

// access returns the owner and mode that the file is shown with.
func (f *File) access() source.Access {
	return source.Access{Mode: f.info.Mode, UID: f.info.UID, GID: f.info.GID, Owned: f.set.Shared}
}

func (f *File) cacheFolder() string {
	return f.set.Cache.Folder(f.set.Source.Name(), path.Dir(f.Path()))
}

func (f *File) timesChanged() { f.set.mark(f.set.altered, f, true) }

// wrote takes in a change that we made to the file ourselves, with the time that we gave it.
func (f *File) wrote(given time.Time) {
	defer f.set.writes.Add(1)
	f.unparse()
	f.witness, f.clock.Sample = witness{}, 0
	info, err := f.set.Source.Stat(f.Path())
	if err != nil {
		return
	}
	f.show(info)
	f.version, f.checked = info.Version(), time.Now()
	f.clock.wrote(f.version, given.UnixNano())
	f.clock.Sample = f.sample(info).Sample
	// rclone shows any time at all for a file until it has passed it on.
	if f.written = nil; f.set.Disk.Folder.IsFUSE() {
		f.written = f.set.Disk.Fingerprint(f.Path())
	}
	f.timesChanged()
}

// schedule makes the file due after a pause, which starts again with each call.
func (f *File) schedule(pause time.Duration) {
	if f.timer != nil {
		f.timer.Reset(pause)
		return
	}
	f.timer = time.AfterFunc(pause, func() {
		select {
		case f.set.due <- f:
		case <-f.set.closing:
		}
	})
}

// unlocked runs long work with the file unlocked.
func (f *File) unlocked(do func()) {
	f.mu.Unlock()
	defer f.mu.Lock()
	f.set.slots <- struct{}{}
	defer func() { <-f.set.slots }()
	defer f.progress.End()
	do()
}

// close lets go of the file and the journal, which stays on the disk.
func (f *File) close() {
	if f.unparse(); f.pending != nil {
		f.pending.log.Close()
		f.endJournal()
	}
}

// forget ends a File for good.
func (f *File) forget() {
	f.close()
	if f.reads.outdate(); len(f.reads.older) > 0 {
		f.set.Cache.Texts.Leave(f.Path(), f.reads.older)
		f.reads.older = nil
	}
	if f.gone = true; f.timer != nil {
		f.timer.Stop()
	}
	f.set.mu.Lock()
	defer f.set.mu.Unlock()
	if f.set.files[f.Path()] == f {
		delete(f.set.files, f.Path())
	}
}

func whole(r io.ReaderAt, size int64) *io.SectionReader { return io.NewSectionReader(r, 0, size) }

// Claim keeps others from flushing or moving the file until release is called. Reads and saves go on.
func (f *File) Claim() (release func()) {
	f.flushing.Lock()
	return f.flushing.Unlock
}
