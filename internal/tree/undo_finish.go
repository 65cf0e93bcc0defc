package tree

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// errPending reports saves that are not in the history yet, so that it cannot tell which change is the last.
var errPending = fmt.Errorf("it has saves pending; run `mxffs sync` on its mount first: %w", journal.ErrBusy)

// outermost opens the highest folder around a local path whose lists may concern it or, failing that, the nearest.
func outermost(local string) (found *source.Folder, err error) {
	for dir := local; ; dir = filepath.Dir(dir) {
		if source.IsFolder(dir) {
			f, openErr := source.OpenFolder(dir)
			switch {
			case openErr != nil:
				err = openErr
			case found == nil:
				found = f
			case slices.ContainsFunc([]string{"ASSETMAP.xml", "ASSETMAP", journal.FolderJournal}, func(name string) bool { return source.Exists(f, name) }):
				found.Close()
				found = f
			default:
				f.Close()
			}
		}
		if dir == filepath.Dir(dir) && found != nil {
			return found, nil
		} else if dir == filepath.Dir(dir) {
			return nil, err
		}
	}
}

// finishAround finishes what earlier runs left in journals at or under a local path, and in those of the folders above it.
func finishAround(local string, o Options) error {
	folder, err := outermost(local)
	if err != nil {
		return err
	}
	o.Writable = true
	t := newTree(folder, "", o)
	defer t.Abort()
	p := inFolder(folder, local)
	for dir := p; dir != "."; {
		dir = path.Dir(dir)
		t.Lists.Finish(dir)
	}
	files := t.recoverUnder(p)
	t.flushAll(mxffile.ForSync)
	for _, problem := range t.Problems() {
		if problem.Kind != report.Warning {
			return errors.New("pending saves in a journal cannot be finished; mount with --rw to see to them: " + problem.String())
		}
	}
	for _, file := range files {
		if t.Disk.Trace(file) != (journal.Trace{}) {
			return report.At(t.Files.Local(file), errPending)
		}
	}
	return nil
}

// recoverUnder takes over the journals at or under a path, and returns the files that had one.
func (t *Tree) recoverUnder(p string) []string {
	entries, err := t.Source.ReadDir(p)
	if err != nil {
		if t.Disk.Trace(p) == (journal.Trace{}) {
			return nil
		}
		t.Files.Get(p)
		return []string{p}
	}
	files := t.recoverIn(p, entries)
	for _, e := range entries {
		if e.Type.IsDir() {
			files = append(files, t.recoverUnder(source.Join(p, e.Name))...)
		}
	}
	return files
}
