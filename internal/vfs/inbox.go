package vfs

import (
	"maps"
	"slices"
	"sync"

	"github.com/mxffs/mxffs/internal/lists"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/source"
)

// An inbox is what has been brought into a real folder since the last sync. Its lists
// may be on their way, in any order, and what mxffs makes up must not stand in theirs.
type inbox struct {
	made bool // the folder itself

	tracks    bool   // an MXF file
	listsRead bool   // and somebody has read a synthesized list since, so that a save of one is an edit
	exclusive uint32 // the process that made that file with O_EXCL

	written [len(listNames)]bool // real files with the names of synthesized lists
	note    lists.Note           // of a synthesized asset map
}

var listNames = [...]string{lists.CPL, lists.PKL, lists.AssetMap, lists.VolumeIndex}

// arrivals is what has come in since the last sync.
type arrivals struct {
	mu      sync.Mutex // guards all below
	inboxes map[string]inbox
	files   map[*mxffile.File]struct{} // whose directories were made here
	dirs    map[place]struct{}         // and the directories in those that have been made again
}

func (a *arrivals) in(dir string) inbox {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.inboxes[dir]
}

func (a *arrivals) note(dir string, change func(*inbox)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	box := a.inboxes[dir]
	change(&box)
	a.inboxes[dir] = box
}

// track notes that an MXF file has come into a folder.
func (a *arrivals) track(dir string, exclusive uint32) {
	a.note(dir, func(box *inbox) { box.tracks, box.listsRead, box.exclusive = true, false, exclusive })
}

func (a *arrivals) add(f *mxffile.File) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.files[f] = struct{}{}
}

func (a *arrivals) has(f *mxffile.File) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, ok := a.files[f]
	return ok
}

// remake notes that a program has made a directory which was there already, and is its own from now on.
func (a *arrivals) remake(p place) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.dirs[p] = struct{}{}
}

// isMadeUp reports whether an entry is in a directory that has just been made, and nobody has made it again.
func (a *arrivals) isMadeUp(p place) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	_, arrived := a.files[p.file]
	_, remade := a.dirs[p]
	return arrived && !remade
}

// tracks returns the MXF files whose directories were made here.
func (a *arrivals) tracks() []*mxffile.File {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Collect(maps.Keys(a.files))
}

// forget starts afresh, but for the files that are still to be made.
func (a *arrivals) forget(made []*mxffile.File) {
	a.mu.Lock()
	defer a.mu.Unlock()
	clear(a.inboxes)
	clear(a.dirs)
	for _, f := range made {
		delete(a.files, f)
	}
}

func (a *arrivals) moved(from, to string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for dir, box := range maps.Clone(a.inboxes) {
		if source.Under(from, dir) {
			delete(a.inboxes, dir)
			a.inboxes[to+dir[len(from):]] = box
		}
	}
}
