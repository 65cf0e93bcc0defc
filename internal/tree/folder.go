package tree

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// A folder is what is known of a real folder's lists. It looks again when that may be out of date.
type folder struct {
	tree *Tree
	dir  string

	making sync.Mutex // held while loose is made

	mu       sync.Mutex // guards all below
	checked  time.Time
	loaded   bool
	searched time.Time                 // until when a search of the folder that found no packing list is trusted
	sources  map[string]source.Version // the folder itself, and the files that pkg was read from
	racy     bool                      // one of them was changing as it was read
	pkg      *delivery.Package
	err      error

	journalChecked time.Time
	pending        []journal.File

	loose *looseLists
	// archived holds the checksums of synthesized lists that an archive being restored has, so that they are not taken for real ones.
	archived map[string]string
	arrival  uint32 // the process that last brought an MXF file in
}

type folderCache struct {
	mu         sync.Mutex
	folders    map[string]*folder
	unfinished map[string]bool // folders whose journal could not be written out
}

const maxFolders = 512

func (t *Tree) folder(dir string) *folder {
	c := &t.folders
	c.mu.Lock()
	defer c.mu.Unlock()
	if f := c.folders[dir]; f != nil {
		return f
	}
	if c.folders == nil || len(c.folders) >= maxFolders {
		c.folders = map[string]*folder{}
	}
	c.folders[dir] = &folder{tree: t, dir: dir}
	return c.folders[dir]
}

// touch makes the next use of a folder, and of those above it, look at the source.
func (c *folderCache) touch(dir string) {
	for ; ; dir = path.Dir(dir) {
		c.mu.Lock()
		f := c.folders[dir]
		c.mu.Unlock()
		if f != nil {
			f.mu.Lock()
			f.checked, f.journalChecked, f.searched = time.Time{}, time.Time{}, time.Time{}
			f.mu.Unlock()
			f.trackChanged()
		}
		if dir == "." {
			return
		}
	}
}

// trackChanged makes the next use of the synthesized lists look at the track files.
func (f *folder) trackChanged() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.loose != nil {
		f.loose = f.loose.unchecked()
	}
}

func (c *folderCache) takeUnfinished() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	dirs := slices.Sorted(maps.Keys(c.unfinished))
	c.unfinished = nil
	return dirs
}

func (t *Tree) versionAt(p string) source.Version {
	info, err := t.root.Lstat(p)
	if err != nil {
		return source.Version{}
	}
	return versionOf(info)
}

// load returns the folder's package, or nil if it has no packing list.
func (f *folder) load() (*delivery.Package, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.checked) < recheck {
		return f.pkg, f.err
	}
	t := f.tree
	defer func() { f.checked = time.Now() }()
	if f.loaded && !f.racy && f.err == nil && !slices.ContainsFunc(slices.Collect(maps.Keys(f.sources)), func(p string) bool { return t.versionAt(p) != f.sources[p] }) {
		return f.pkg, nil
	}
	// Each journal changes the folder, and searching a very large one after each would make saves slow.
	hasMap := t.versionAt(join(f.dir, assetMapName)).Size+t.versionAt(join(f.dir, "ASSETMAP")).Size > 0
	if f.pkg == nil && f.err == nil && !hasMap && time.Now().Before(f.searched) {
		return nil, nil
	}
	defer func(start time.Time) { f.searched = time.Now().Add(min(20*time.Since(start), time.Second)) }(time.Now())
	started := time.Now().Add(-20 * time.Millisecond).UnixNano() // the coarsest tick of a kernel's file times
	f.loaded, f.racy, f.sources = true, false, map[string]source.Version{}
	f.pkg, f.err = t.loadPackage(f.dir)
	names := []string{"."}
	if f.pkg != nil {
		names = append(names, f.pkg.Sources()...)
	}
	for _, name := range names {
		v := t.versionAt(path.Join(f.dir, name))
		f.sources[path.Join(f.dir, name)], f.racy = v, f.racy || v.CTime >= started
	}
	return f.pkg, f.err
}

// A packageFS is a real folder as delivery reads it: without links, pipes and our own files.
type packageFS struct {
	tree *Tree
	dir  string
	// archive makes a directory that shows an MXF file stand for the file inside it.
	archive bool
}

func (p packageFS) resolve(name string) (string, fs.FileInfo, error) {
	full := path.Join(p.dir, name)
	info, err := p.tree.root.Lstat(full)
	if err == nil && p.archive && info.IsDir() && isMXFName(path.Base(full)) {
		full = path.Join(full, path.Base(full))
		info, err = p.tree.root.Lstat(full)
	}
	if err == nil && info.Mode()&fs.ModeSymlink != 0 {
		info, err = p.tree.root.Stat(full) // which stays inside the source
		if err != nil {
			err = &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
		}
	}
	return full, info, err
}

func (p packageFS) Stat(name string) (fs.FileInfo, error) {
	_, info, err := p.resolve(name)
	return info, err
}

func (p packageFS) Open(name string) (fs.File, error) {
	full, info, err := p.resolve(name)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	return p.tree.root.Open(full)
}

func (p packageFS) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := p.tree.readDir(path.Join(p.dir, name))
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, err
}

func (t *Tree) loadPackage(dir string) (*delivery.Package, error) {
	return delivery.Load(packageFS{tree: t, dir: dir})
}

// A holder is a package, with its folder.
type holder struct {
	*delivery.Package
	dir     string
	borrows bool // it plays the file in question, which lives elsewhere
}

// rel returns a path as the package knows it.
func (h holder) rel(p string) string {
	if h.borrows {
		return ""
	}
	return strings.TrimPrefix(p, strings.TrimPrefix(h.dir+"/", "./"))
}

// holders returns the packages that have the file at p among their assets, the nearest first.
func (t *Tree) holders(p string) (found []holder) {
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		pkg, _ := t.folder(dir).load() // check reports lists that cannot be read
		if h := (holder{Package: pkg, dir: dir}); pkg != nil && pkg.Holds(h.rel(p)) {
			found = append(found, h)
		}
	}
	return found
}

// borrowers returns the supplemental packages beside owner that play a track file of its.
// If another package there has the same track file, it is unclear whose they play, and there are none.
func (t *Tree) borrowers(owner holder, id uuid.UUID) (found []holder) {
	if owner.dir == "." {
		return nil
	}
	entries, _ := t.readDir(path.Dir(owner.dir))
	for _, e := range entries {
		dir := join(path.Dir(owner.dir), e.Name())
		if !e.IsDir() || dir == owner.dir {
			continue
		}
		switch pkg, _ := t.folder(dir).load(); {
		case pkg == nil:
		case pkg.Has(id):
			return nil
		case pkg.Borrows(id):
			found = append(found, holder{pkg, dir, true})
		}
	}
	return found
}

// rewrite replaces the files that change gives, all or none. change gets the folder's package as it is under the lock.
func (t *Tree) rewrite(dir string, change func(*delivery.Package) ([]delivery.File, error)) error {
	t.sealing.Lock()
	defer t.sealing.Unlock()
	defer t.folders.touch(dir)
	batch, err := t.disk.Begin(dir)
	for tries := 0; errors.Is(err, ErrBusy) && tries < 100; tries++ {
		time.Sleep(50 * time.Millisecond) // another machine is writing these lists, which is quick
		batch, err = t.disk.Begin(dir)
	}
	if err != nil {
		return fmt.Errorf("cannot start a journal in the package's folder: %w", err)
	}
	var files []delivery.File
	pkg, err := t.loadPackage(dir)
	if err == nil {
		files, err = change(pkg)
	}
	if err != nil || len(files) == 0 {
		return errors.Join(err, batch.Abandon())
	}
	timed := make([]journal.File, len(files))
	for i, f := range files {
		p := path.Join(dir, f.Path)
		defer t.folders.touch(path.Dir(p))
		previous := max(t.versionAt(p).MTime, t.folder(dir).shownTime(f.Path))
		timed[i] = journal.File{Name: f.Path, Data: f.Data, MTime: time.Unix(0, after(time.Now().UnixNano(), previous))}
	}
	accepted, err := batch.Write(timed)
	if accepted && err != nil {
		t.markUnfinished(dir)
	}
	return err
}

func (t *Tree) markUnfinished(dir string) {
	t.folders.mu.Lock()
	defer t.folders.mu.Unlock()
	if t.folders.unfinished == nil {
		t.folders.unfinished = map[string]bool{}
	}
	t.folders.unfinished[dir] = true
}

// finishFolder writes out the lists that a folder's journal holds.
func (t *Tree) finishFolder(dir string) {
	t.sealing.Lock()
	defer t.sealing.Unlock()
	defer t.folders.touch(dir)
	if err := t.disk.FinishFiles(dir); err != nil && !errors.Is(err, ErrBusy) {
		if !errors.Is(err, journal.ErrForeign) {
			t.markUnfinished(dir)
		}
		t.problems.add(t, Problem{Path: dir, Kind: Stuck, Message: "the package's lists wait in its journal: " + err.Error()})
	}
}

// pendingFiles returns the lists that wait in the folder's journal.
func (f *folder) pendingFiles() []journal.File {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.journalChecked) >= recheck {
		f.pending, _ = f.tree.disk.PendingFiles(f.dir) // a journal that cannot be read or is foreign shows nothing
		f.journalChecked = time.Now()
	}
	return f.pending
}

// pendingFile returns the text that a journal holds for the real file at p.
func (t *Tree) pendingFile(p string) (journal.File, bool) {
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		for _, f := range t.folder(dir).pendingFiles() {
			if join(dir, f.Name) == p {
				return f, true
			}
		}
	}
	return journal.File{}, false
}

// readReal returns a real file that is small enough to be a document.
func (t *Tree) readReal(p string) ([]byte, error) {
	if f, ok := t.pendingFile(p); ok {
		return f.Data, nil
	}
	f, info, err := t.openFile(p, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	c := contentOf(f, 0, info.Size(), 0)
	return c.bytes()
}

func (c *folderCache) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.folders = nil
}
