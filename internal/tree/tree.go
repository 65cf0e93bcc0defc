package tree

import (
	"cmp"
	"io"
	"io/fs"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// Options say how a source is shown and saved. The zero value is read-only, and remembers nothing.
type Options struct {
	mxffile.Options
	CacheDir string // for hashes and times
	KeepDir  string // for texts that could not be saved
	Log      *slog.Logger
	// Mountpoint is the resolved local path where the tree will be mounted. Journals are being finished by then.
	Mountpoint string

	// BeforeWrite is called before each change to the disk; see journal.Disk.
	BeforeWrite func(journal.Op) error
}

// Tree is a source folder, or one MXF file, as mxffs shows it. It is safe for concurrent use.
type Tree struct {
	Options
	mxffile.Home
	Folder *source.Folder // the source, if it is local
	Files  *mxffile.Set
	Lists  *lists.Lists

	reach  fs.FileMode // the permission bits that mean something at the top
	claim  io.Closer
	moving sync.Mutex

	recovering sync.WaitGroup
	background sync.WaitGroup
	closing    chan struct{}
}

func newTree(s source.Source, only string, o Options) *Tree {
	o.Lists = cmp.Or(o.Lists, delivery.Auto)
	t := &Tree{Options: o, reach: fs.ModePerm, closing: make(chan struct{})}
	t.Home = mxffile.Home{Source: s, Only: only, Cache: cache.Open(o.CacheDir), Book: report.NewBook(o.KeepDir, o.Log)}
	if t.Folder, _ = s.(*source.Folder); t.Folder != nil {
		// A mount in or above the source will be refused, and what lies there is still the source's.
		if o.Mountpoint != "" && !t.Contains(o.Mountpoint) && !source.Within(o.Mountpoint, t.Name()) {
			t.Folder.Mountpoint = o.Mountpoint
		}
		t.Disk = &journal.Disk{Folder: t.Folder, Before: o.BeforeWrite}
	}
	t.Log, t.Catalog = t.Book.Log, catalog.New(s, t.Disk, only != "")
	t.Files = mxffile.NewSet(t.Home, o.Options)
	t.Lists = lists.New(t.Files)
	return t
}

// Name returns where the folder or file shown is.
func (t *Tree) Name() string {
	if t.Folder == nil {
		return strings.TrimSuffix(t.Source.Name()+"/"+t.Only, "/")
	}
	return filepath.Join(t.Source.Name(), t.Only)
}

// Contains reports whether a local path, which need not exist, is the source folder or lies in it.
func (t *Tree) Contains(local string) bool {
	return t.Folder != nil && t.Only == "" && source.Within(t.Folder.Name(), local)
}

// Target is where a path leads.
type Target struct {
	Path string
	File *mxffile.File // nil for a real path
	Rest string        // the path within the file's directory; "." for that itself
	ID   document.ID   // what Rest would be

	// Reserved tells that the path leads nowhere, and never can: it is a journal's, or stands beside the one file shown.
	Reserved bool
}

// Find resolves a path.
func (t *Tree) Find(p string) Target {
	for start := 0; start < len(p); {
		end := len(p)
		if i := strings.IndexByte(p[start:], '/'); i >= 0 {
			end = start + i
		}
		name := p[start:end]
		if start == 0 && t.Only != "" && name != t.Only && name != "." || name != "" && name[0] == '.' && journal.IsOwn(name) {
			return Target{Path: p, Reserved: true}
		}
		if mxffile.HasName(name) || start == 0 && name == t.Only {
			if f := t.Files.Get(p[:end]); f != nil {
				rest := "."
				if end < len(p) {
					rest = p[end+1:]
				}
				return Target{Path: p, File: f, Rest: rest, ID: document.Parse(name, rest)}
			}
		}
		start = end + 1
	}
	return Target{Path: p}
}
