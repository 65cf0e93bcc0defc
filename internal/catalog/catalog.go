// Package catalog knows which packages a source holds, and which of them name a
// file. It only reads, and looks again when what it knows may be out of date.
package catalog

import (
	"path"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// Recheck is how long a look at the source is trusted.
const Recheck = 250 * time.Millisecond

// maxFolders bounds the folders that are known at a time; the least recently used one goes first.
const maxFolders = 512

// Catalog is the packages of one source. It is safe for concurrent use, and calls only the source under its locks.
type Catalog struct {
	source  source.Source
	disk    *journal.Disk
	folders *lru.Cache[string, *folder]
	touches atomic.Uint64
	survey  *survey // nil for a source that cannot be changed
}

// A folder is what is known of one folder's lists.
type folder struct {
	mu       sync.Mutex // guards all below
	checked  time.Time
	searched time.Time // until when a search that found no packing list is trusted
	seen     seen      // the folder itself, and the files that pkg was read from
	pkg      *delivery.Package
	err      error

	journalChecked time.Time
	waiting        []journal.File
}

// New returns the catalog of a source. disk is nil for one that has no journals.
// If only one file of the source is shown, its folder may be anybody's home, and is searched one level deep.
func New(s source.Source, disk *journal.Disk, oneFile bool) *Catalog {
	folders, _ := lru.New[string, *folder](maxFolders) // it fails only for a size below one
	c := &Catalog{source: s, disk: disk, folders: folders}
	if disk != nil {
		if c.survey = (&survey{folder: disk.Folder, depth: -1}); oneFile {
			c.survey.depth = 1
		}
	}
	return c
}

func (c *Catalog) folder(dir string) *folder {
	f, ok := c.folders.Get(dir)
	if !ok {
		f = &folder{}
		if other, raced, _ := c.folders.PeekOrAdd(dir, f); raced {
			return other
		}
	}
	return f
}

// Touch makes the next use of a folder, and of those above it, look at the source.
func (c *Catalog) Touch(dir string) {
	defer c.touches.Add(1)
	for ; ; dir = path.Dir(dir) {
		if f, ok := c.folders.Peek(dir); ok {
			f.mu.Lock()
			f.checked, f.journalChecked, f.searched = time.Time{}, time.Time{}, time.Time{}
			f.mu.Unlock()
		}
		if c.survey != nil {
			c.survey.touch(dir)
		}
		if dir == "." {
			return
		}
	}
}

// Reset makes the next use of any folder look at the source.
func (c *Catalog) Reset() {
	if c.folders.Purge(); c.survey != nil {
		c.survey.reset()
	}
	c.touches.Add(1)
}

// Touches counts the calls of Touch and Reset.
func (c *Catalog) Touches() uint64 { return c.touches.Load() }

// Load reads a folder's package anew. It is nil if the folder has no packing list.
func (c *Catalog) Load(dir string) (*delivery.Package, error) {
	return delivery.Load(source.FS{Source: c.source, Dir: dir})
}

// Package is Load, unless nothing suggests that the last result is out of date.
func (c *Catalog) Package(dir string) (*delivery.Package, error) {
	f := c.folder(dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.checked) >= Recheck {
		if !c.isCurrent(dir, f) {
			c.read(dir, f)
		}
		f.checked = time.Now()
	}
	return f.pkg, f.err
}

func (c *Catalog) isCurrent(dir string, f *folder) bool {
	// Each journal changes the folder, and searching a very large one after each would make saves slow.
	return f.err == nil && (f.pkg == nil && time.Now().Before(f.searched) && !hasAssetMap(c.source, dir) || f.seen.isCurrent(c.source))
}

func (c *Catalog) read(dir string, f *folder) {
	started := time.Now()
	f.pkg, f.err = c.Load(dir)
	names := []string{"."}
	if f.pkg != nil {
		names = append(names, f.pkg.Sources()...)
	}
	f.seen = see(c.source, dir, names, started)
	f.searched = time.Now().Add(min(20*time.Since(started), time.Second))
}

// WaitingIn returns the lists that wait in a folder's journal.
func (c *Catalog) WaitingIn(dir string) []journal.File {
	if c.disk == nil {
		return nil
	}
	f := c.folder(dir)
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.journalChecked) >= Recheck {
		f.waiting, _ = c.disk.PendingFiles(dir) // a journal that cannot be read or is foreign shows nothing
		f.journalChecked = time.Now()
	}
	return f.waiting
}

// Waiting returns the text that a folder's journal holds for the file at p.
func (c *Catalog) Waiting(p string) (journal.File, bool) {
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		for _, f := range c.WaitingIn(dir) {
			if source.Join(dir, f.Name) == p {
				return f, true
			}
		}
	}
	return journal.File{}, false
}

// ReadFile returns a small file of the source, or the text that waits for it.
func (c *Catalog) ReadFile(p string) ([]byte, error) {
	if f, ok := c.Waiting(p); ok {
		return f.Data, nil
	}
	return source.ReadFile(c.source, p)
}
