// Package lists is the lists of packages over time: it synthesizes them for loose
// files, judges saves of them, and has them follow the files that they name.
//
// Which packages there are is package catalog's to know, and what their lists
// say is package delivery's. Every list is written here, all or none, under its folder's journal.
package lists

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// The names of a folder's synthesized lists.
const (
	CPL         = "CPL.xml"
	PKL         = "PKL.xml"
	AssetMap    = "ASSETMAP.xml"
	VolumeIndex = "VOLINDEX.xml"
)

// Lists is the lists of one source. It is safe for concurrent use.
type Lists struct {
	mxffile.Home
	files *mxffile.Set
	loose *lru.Cache[string, *looseFolder]

	writing    sync.Mutex      // held while any list changes; guards unfinished
	unfinished map[string]bool // folders whose journal could not be written out
}

// New returns the lists of the source that the files are in.
func New(files *mxffile.Set) *Lists {
	loose, _ := lru.New[string, *looseFolder](512) // it fails only for a size below one
	return &Lists{Home: files.Home, files: files, loose: loose, unfinished: map[string]bool{}}
}

// ErrBusy reports that another process is writing a folder's lists, which is soon over. The call may be repeated.
var ErrBusy = fmt.Errorf("cannot start a journal in the package's folder: %w", journal.ErrBusy)

// A revision returns the files to write, given a folder's package as it is under the lock. That may be nil.
type revision func(*delivery.Package) ([]delivery.File, error)

// rewrite replaces the files that revise gives, all or none.
func (l *Lists) rewrite(dir string, by *source.User, revise revision) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	return l.rewriteLocked(dir, by, revise)
}

func (l *Lists) rewriteLocked(dir string, by *source.User, revise revision) error {
	defer l.Catalog.Touch(dir)
	batch, err := l.Disk.Begin(dir)
	if errors.Is(err, journal.ErrBusy) {
		return ErrBusy
	}
	if err != nil {
		return fmt.Errorf("cannot start a journal in the package's folder: %w", err)
	}
	var files []delivery.File
	pkg, err := l.Catalog.Load(dir)
	if err == nil {
		files, err = revise(pkg)
	}
	if err == nil {
		err = l.Catalog.MayWrite(dir, files, by)
	}
	if err != nil || len(files) == 0 {
		return errors.Join(err, batch.Abandon())
	}
	timed := make([]journal.File, len(files))
	for i, f := range files {
		p := path.Join(dir, f.Path)
		defer l.Catalog.Touch(path.Dir(p))
		previous := max(source.VersionOf(l.Source, p).MTime, l.shownTime(dir, f.Path))
		timed[i] = journal.File{Name: f.Path, Data: f.Data, MTime: time.Unix(0, cache.After(time.Now().UnixNano(), previous))}
	}
	accepted, err := batch.Write(timed)
	if accepted && err != nil {
		l.unfinished[dir] = true
	}
	return err
}

// shownTime returns the time that a synthesized list of that name last had, or zero.
func (l *Lists) shownTime(dir, name string) int64 {
	remembered, _ := l.Cache.Get(l.Cache.Folder(l.Source.Name(), dir), "")
	return remembered.Rendered[name].Time
}

// Finish writes out the lists that a folder's journal holds.
func (l *Lists) Finish(dir string) {
	l.writing.Lock()
	defer l.writing.Unlock()
	l.finish(dir)
}

// FinishAll tries again to write the lists that could not be written.
func (l *Lists) FinishAll() {
	l.writing.Lock()
	defer l.writing.Unlock()
	for _, dir := range slices.Sorted(maps.Keys(l.unfinished)) {
		l.finish(dir)
	}
}

func (l *Lists) finish(dir string) {
	defer l.Catalog.Touch(dir)
	delete(l.unfinished, dir)
	if err := l.Disk.FinishFiles(dir); err != nil && !errors.Is(err, journal.ErrBusy) {
		if !errors.Is(err, journal.ErrForeign) {
			l.unfinished[dir] = true
		}
		l.Book.Add(report.Problem{Path: dir, Kind: report.Stuck, Message: "the package's lists wait in its journal: " + err.Error()})
	}
}
