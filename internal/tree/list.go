package tree

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// Entry is a name in a directory.
type Entry struct {
	Name  string
	Type  fs.FileMode
	Inode uint64
	// Costly tells that Stat has much to read for this entry, and is better not called on speculation.
	Costly bool
}

// Listing is a directory's entries at one moment. Frames come first, and cost four bytes each.
type Listing struct {
	Frames  []uint32 // their numbers
	Entries []Entry  // all else, in order of name

	dir       string
	frameBase uint64
}

// Len returns the number of entries.
func (l *Listing) Len() int { return len(l.Frames) + len(l.Entries) }

// At returns entry i.
func (l *Listing) At(i int) Entry {
	if i < len(l.Frames) {
		return Entry{Name: document.FrameName(l.Frames[i]), Inode: l.frameBase + uint64(l.Frames[i])}
	}
	return l.Entries[i-len(l.Frames)]
}

// Find returns the position of an entry that is no frame.
func (l *Listing) Find(name string) (int, bool) {
	i, found := slices.BinarySearchFunc(l.Entries, name, func(e Entry, name string) int { return strings.Compare(e.Name, name) })
	return len(l.Frames) + i, found
}

// FindFrame returns the position of a frame. Longer names have higher numbers.
func (l *Listing) FindFrame(name string) (int, bool) {
	return slices.BinarySearchFunc(l.Frames, name, func(n uint32, name string) int {
		own := document.FrameName(n)
		return cmp.Or(len(own)-len(name), strings.Compare(own, name))
	})
}

// NewListing returns the listing of an empty directory.
func NewListing(dir string) *Listing { return &Listing{dir: dir, frameBase: frameInode(dir, 0)} }

// Add adds an entry that is not real. Sort has to follow.
func (l *Listing) Add(name string, mode fs.FileMode) {
	l.Entries = append(l.Entries, Entry{Name: name, Type: mode.Type(), Inode: inodeOf(source.Join(l.dir, name))})
}

// Sort puts the entries in order, and keeps the first of each name.
func (l *Listing) Sort() {
	slices.SortStableFunc(l.Entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	l.Entries = slices.CompactFunc(l.Entries, func(a, b Entry) bool { return a.Name == b.Name })
}

// List returns a directory's entries.
func (t *Tree) List(p string) (*Listing, error) {
	l, at := NewListing(p), t.Find(p)
	defer l.Sort()
	switch {
	case at.Reserved:
		return nil, fs.ErrNotExist
	case at.File == nil:
		return l, t.listFolder(l, p)
	}
	found, err := at.File.List(at.ID)
	l.Frames = found.Numbers
	for _, id := range found.Others {
		var mode fs.FileMode
		if id.IsDir() {
			mode = fs.ModeDir
		}
		l.Add(path.Base(id.Path(at.File.Name())), mode)
	}
	return l, err
}

func (t *Tree) listFolder(l *Listing, dir string) error {
	if t.Only != "" {
		if t.Files.Get(t.Only) != nil {
			l.Add(t.Only, fs.ModeDir)
		}
		return nil
	}
	entries, err := t.Source.ReadDir(dir)
	if err != nil {
		return err
	}
	tracks := false
	for _, e := range entries {
		if subject, ok := journal.Subject(e.Name); ok && mxffile.HasName(subject) && t.Files.Get(source.Join(dir, subject)) != nil {
			l.Add(subject, fs.ModeDir)
		}
		if journal.IsOwn(e.Name) {
			continue
		}
		p := source.Join(dir, e.Name)
		switch info, err := t.Source.Stat(p); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			l.Add(e.Name, e.Type)
		case t.Files.Shows(p, info):
			tracks = true
			l.Add(e.Name, fs.ModeDir)
		default:
			l.Entries = append(l.Entries, Entry{Name: e.Name, Type: e.Type, Inode: t.RealAttr(p, info).Inode})
		}
	}
	for _, f := range t.Catalog.WaitingIn(dir) {
		if !strings.Contains(f.Name, "/") {
			l.Add(f.Name, 0)
		}
	}
	if tracks && t.Lists.IsLoose(dir) {
		for _, name := range delivery.ListNames {
			l.Add(name, 0)
			l.Entries[len(l.Entries)-1].Costly = true
		}
	}
	return nil
}

// Walk calls visit with the entries of each real folder, from the top down, for as long as it returns true.
// A folder that cannot be read has none.
func (t *Tree) Walk(visit func(dir string, entries []source.Entry) bool) {
	for dirs := []string{"."}; len(dirs) > 0; dirs = dirs[1:] {
		entries, _ := t.Source.ReadDir(dirs[0])
		if !visit(dirs[0], entries) {
			return
		}
		for _, e := range entries {
			if e.Type.IsDir() {
				dirs = append(dirs, source.Join(dirs[0], e.Name))
			}
		}
	}
}

// Count is what a source holds, going by names alone.
type Count struct {
	Files, Packages int
	Complete        bool // otherwise the source was too large or too slow, and there is more
}

// Count counts for no longer than a moment.
func (t *Tree) Count() Count {
	if t.Only != "" {
		return Count{Files: 1, Complete: true}
	}
	counts, stop := make(chan Count), make(chan struct{})
	defer close(stop)
	go func() {
		defer close(counts)
		t.Walk(func(_ string, entries []source.Entry) bool {
			var c Count
			for _, e := range entries {
				if e.Type.IsRegular() && mxffile.HasName(e.Name) {
					c.Files++
				} else if !e.Type.IsDir() && strings.TrimSuffix(e.Name, ".xml") == "ASSETMAP" {
					c.Packages = 1
				}
			}
			select {
			case counts <- c:
				return true
			case <-stop:
				return false
			}
		})
	}()
	var total Count
	for timeout := time.After(50 * time.Millisecond); ; {
		select {
		case c, more := <-counts:
			if total.Complete = !more; !more {
				return total
			}
			total.Files, total.Packages = total.Files+c.Files, total.Packages+c.Packages
		case <-timeout:
			return total
		}
	}
}
