// Package tree decides which documents a folder has, and what saving one means.
// It knows no FUSE: mount, cat, export, import and check all stand on it.
//
// Paths are slash-separated and relative to the source, whose own path is ".".
// A path leads either to something real, which passes through, or into a
// master: an MXF file, shown as a directory. A master is a view of the file as
// it is stored, under the work that its journal holds. A save adds to that work;
// settling carries it into the file and then into the delivery's lists.
//
// Locks are taken in this order: master.settling, folder.making, master.mu,
// Tree.sealing. The others guard a few fields each, and nothing is called under them.
package tree

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/regxml"
)

// Options say how a source is shown and saved. The zero value is read-only, and remembers nothing.
type Options struct {
	Writable bool
	Media    bool // list each MXF file inside its directory
	Shared   bool // other users come through this process, so it must not lend them its rights
	NoStamp  bool

	Lists      delivery.Flavor
	Policy     delivery.Policy
	Dictionary *regxml.Dictionary  // nil for the built-in one
	EditRate   structural.Rational // of new track files; 24/1 if zero
	Version    string              // of mxffs, for the Identifications that it writes

	CacheDir string // for hashes and times
	KeepDir  string // for texts that could not be saved
	Log      *slog.Logger

	// BeforeWrite is called before each change to the disk; see journal.Disk.
	BeforeWrite func(journal.Op) error
	// Quiet is how long saves must pause before a rebuild starts; a second if zero.
	Quiet time.Duration
}

// The errors that operations return, besides those of io/fs and of the source itself.
var (
	ErrReadOnly   = errors.New("read-only; mount with --rw to save")
	ErrDerived    = fmt.Errorf("this document follows from the others and cannot be saved: %w", fs.ErrPermission)
	ErrNotEmpty   = errors.New("an MXF file is not removed through its directory")
	ErrStale      = errors.New("another program has changed the file since this text was read; read it again")
	ErrBusy       = journal.ErrBusy
	ErrNotRegular = source.ErrNotRegular
	ErrTooLarge   = errors.New("too large for a document")
)

// Tree is a source folder, or one MXF file, as mxffs shows it. It is safe for concurrent use.
type Tree struct {
	Options
	dir  string // the folder's absolute path
	only string // the one file shown, if the source is a file
	disk *journal.Disk
	root *os.Root
	top  top
	memo *cache.Store
	lock io.Closer
	// reader, if set, stands between views and their files. Tests count reads with it.
	reader func(io.ReaderAt) io.ReaderAt

	mu      sync.RWMutex // guards the maps below
	masters map[string]*master
	active  map[*master]struct{} // those with work in a journal of ours
	altered map[*master]struct{} // those whose times have yet to be remembered
	writers map[string]int       // real *.mxf files being written, which stay plain files meanwhile

	views    viewCache
	folders  folderCache
	sealing  sync.Mutex // held while a package's lists change
	renaming sync.Mutex // held while a folder is renamed
	absences absences
	problems problems
	spool    spool

	slots      chan struct{} // bounds the rebuilds and hashes that run at once
	recovering sync.WaitGroup
	closing    chan struct{}
}

// Open opens a folder or an MXF file. It reads nothing yet.
func Open(local string, o Options) (*Tree, error) {
	dir, err := filepath.Abs(local)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(dir)
	if err != nil {
		return nil, err
	}
	t := &Tree{
		Options: o, dir: dir, memo: cache.Open(o.CacheDir), masters: map[string]*master{}, active: map[*master]struct{}{},
		altered: map[*master]struct{}{}, writers: map[string]int{}, slots: make(chan struct{}, 4), closing: make(chan struct{}),
	}
	if !info.IsDir() {
		t.dir, t.only = filepath.Dir(dir), filepath.Base(dir)
		if !info.Mode().IsRegular() || info.Size() == 0 {
			return nil, fmt.Errorf("%s is neither a folder nor an MXF file", local)
		}
	}
	t.setDefaults()
	root, err := os.OpenRoot(t.dir)
	if err != nil {
		return nil, err
	}
	folder, err := source.OpenFolder(t.dir)
	if err != nil {
		root.Close()
		return nil, err
	}
	t.root, t.disk = root, &journal.Disk{Folder: folder, Before: o.BeforeWrite}
	if t.top, err = describeTop(t.dir); err == nil && o.Writable {
		t.lock, err = claim(t.dir, t.only != "")
	}
	if err != nil {
		root.Close()
		return nil, err
	}
	if o.Writable {
		t.recovering.Go(t.recoverAll)
	}
	go t.rememberRegularly()
	return t, nil
}

func (t *Tree) setDefaults() {
	if t.Log == nil {
		t.Log = slog.New(slog.DiscardHandler)
	}
	if t.Lists == "" {
		t.Lists = delivery.Auto
	}
	if !t.EditRate.Valid() {
		t.EditRate = structural.Rational{Num: 24, Den: 1}
	}
	if t.Quiet == 0 {
		t.Quiet = time.Second
	}
}

// Source returns the absolute path of the folder or file shown.
func (t *Tree) Source() string { return filepath.Join(t.dir, t.only) }

func (t *Tree) dictionary() *regxml.Dictionary {
	if t.Dictionary != nil {
		return t.Dictionary
	}
	return regxml.Builtin()
}

// Close finishes pending work and lets go of the source. It returns what could not be finished.
func (t *Tree) Close() []Problem {
	problems := t.Finish()
	t.remember()
	t.release()
	return problems
}

func (t *Tree) release() {
	close(t.closing)
	for _, m := range t.allMasters() {
		m.settling.Lock() // a rebuild in progress still writes
		m.mu.Lock()
		m.close()
		if m.gone = true; m.timer != nil {
			m.timer.Stop()
		}
		m.mu.Unlock()
		m.settling.Unlock()
	}
	t.mu.Lock()
	clear(t.masters)
	t.mu.Unlock()
	t.spool.close()
	if t.lock != nil {
		t.lock.Close()
	}
	t.root.Close()
	t.disk.Folder.Close()
}

func (t *Tree) openFile(p string, flag int) (*os.File, fs.FileInfo, error) {
	f, _, err := t.disk.Folder.OpenFile(p, flag)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	return f, info, err
}
