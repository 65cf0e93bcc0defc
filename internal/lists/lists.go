// Package lists is the lists of packages over time: it synthesizes them for loose
// files, judges saves of them, and has them follow the files that they name.
//
// Which packages there are is package catalog's to know, and what their lists
// say is package delivery's. Every list is written here, all or none, under its folder's journal.
package lists

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/history"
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

	writing  sync.Mutex // held while any list changes; guards the next two
	follows  uint64     // counts the times that lists were made to follow a file
	renewing []string   // the documents that get new Ids along with the next track files

	mu         sync.Mutex       // guards unfinished; nothing is called under it
	unfinished map[string]error // folders whose journal could not be written out, and why
}

// New returns the lists of the source that the files are in.
func New(files *mxffile.Set) *Lists {
	loose, _ := lru.New[string, *looseFolder](512) // it fails only for a size below one
	return &Lists{Home: files.Home, files: files, loose: loose, unfinished: map[string]error{}}
}

// ErrBusy reports that another process is writing a folder's lists, which is soon over. The call may be repeated.
var ErrBusy = fmt.Errorf("cannot start a journal in the package's folder: %w", journal.ErrBusy)

// A revision returns the files to write, given a folder's package as it is under the lock. That may be nil.
type revision func(*delivery.Package) ([]delivery.File, error)

// rewrite replaces the files that revise gives, all or none, as a change of its own.
func (l *Lists) rewrite(dir string, by *source.User, revise revision) error {
	return l.rewriteIn(l.files.BeginChange(by), dir, by, revise)
}

// rewriteIn is rewrite as a part of a change.
func (l *Lists) rewriteIn(change *history.Change, dir string, by *source.User, revise revision) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	batch, unlock, err := l.begin(dir)
	if err != nil {
		return err
	}
	defer unlock()
	defer l.Catalog.Touch(dir)
	files, err := l.revised(dir, by, revise)
	if err != nil || len(files) == 0 {
		return errors.Join(err, batch.Abandon())
	}
	_, err = l.write(batch, files, change)
	return err
}

// begin locks the journals of folders; see journal.Disk.BeginAll. The caller holds the lock on writing.
func (l *Lists) begin(dirs ...string) (batch *journal.Batch, unlock func(), err error) {
	batch, unlock, err = l.Disk.BeginAll(dirs)
	if errors.Is(err, journal.ErrBusy) {
		return nil, nil, ErrBusy
	}
	if err != nil {
		return nil, nil, fmt.Errorf("cannot start a journal in the package's folder: %w", err)
	}
	for _, dir := range dirs {
		l.noteUnfinished(dir, nil)
	}
	return batch, unlock, nil
}

func (l *Lists) revised(dir string, by *source.User, revise revision) ([]delivery.File, error) {
	pkg, err := l.Catalog.Load(dir)
	if err != nil {
		return nil, err
	}
	files, err := revise(pkg)
	if err != nil {
		return nil, err
	}
	return files, l.Catalog.MayWrite(dir, files, by)
}

// write records a folder's new files in the history, after the parts that the batch's steps make, and writes the batch.
func (l *Lists) write(batch *journal.Batch, files []delivery.File, change *history.Change, parts ...history.Part) (accepted bool, err error) {
	dir, timed := batch.Folder(), make([]journal.File, len(files))
	for i, f := range files {
		p := path.Join(dir, f.Path)
		defer l.Catalog.Touch(path.Dir(p))
		previous := max(source.VersionOf(l.Source, p).MTime, l.shownTime(dir, f.Path))
		timed[i] = journal.File{Name: f.Path, Data: f.Data, MTime: time.Unix(0, cache.After(time.Now().UnixNano(), previous))}
		if change == nil {
			continue
		}
		part, err := l.partFor(p, contentOf(f.Data))
		if err != nil {
			return false, errors.Join(err, batch.Abandon())
		}
		parts = append(parts, part)
	}
	receipt, err := change.Record(parts...)
	if err != nil {
		return false, errors.Join(err, batch.Abandon())
	}
	if accepted, err = batch.Write(timed); accepted {
		l.noteUnfinished(dir, err)
	}
	mxffile.Conclude(receipt, accepted, err)
	return accepted, err
}

func contentOf(text []byte) history.Content {
	return history.Content{From: bytes.NewReader(text), Size: int64(len(text))}
}

// partFor returns what the history keeps when the small file at p, which need not exist, is given a content or removed.
func (l *Lists) partFor(p string, after history.Content) (history.Part, error) {
	part := history.Part{Path: l.files.Local(p), After: after}
	old, err := source.ReadFile(l.Source, p)
	if errors.Is(err, fs.ErrNotExist) {
		return part, nil
	}
	info, statErr := l.Source.Stat(p)
	if err := errors.Join(err, statErr); err != nil {
		return part, err
	}
	part.Before, part.Access = contentOf(old), mxffile.AccessOf(info)
	part.Shared, err = history.Compare(part.Before, after)
	return part, err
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
	l.mu.Lock()
	dirs := slices.Sorted(maps.Keys(l.unfinished))
	l.mu.Unlock()
	for _, dir := range dirs {
		l.finish(dir)
	}
}

func (l *Lists) finish(dir string) {
	defer l.Catalog.Touch(dir)
	l.noteUnfinished(dir, l.Disk.FinishFiles(dir))
}

func (l *Lists) noteUnfinished(dir string, why error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if delete(l.unfinished, dir); why != nil {
		l.unfinished[dir] = why
	}
}

// Stuck returns a problem for each folder whose journal could not be written out. One that another process is writing has none.
func (l *Lists) Stuck() (problems []report.Problem) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, dir := range slices.Sorted(maps.Keys(l.unfinished)) {
		if why := l.unfinished[dir]; !errors.Is(why, journal.ErrBusy) {
			problems = append(problems, report.Problem{Path: dir, Kind: report.Stuck, Message: "the package's lists wait in its journal: " + why.Error()})
		}
	}
	return problems
}
