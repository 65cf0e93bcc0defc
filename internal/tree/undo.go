package tree

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
)

// Undo is a request to take changes back. It needs no Tree, and works beside one that writes: the journals' locks keep them apart.
type Undo struct {
	Options                // History is where the undo itself is recorded
	Store   *history.Store // where the changes are found
	Path    string         // a local folder or file, which need not exist any more
	From    int64          // the first change to take back; zero for the last alone
}

// Undone is what an undo has done.
type Undone struct {
	Changes []*history.Entry // newest first
	Files   []Restored
}

// Restored is a file or folder that an undo has changed. Its paths are local.
type Restored struct {
	Path    string
	MovedTo string // empty unless it has its old name again
	Removed bool
}

// Run takes the changes back, all or none, once the work that earlier runs left in journals is finished.
func (u Undo) Run() (done Undone, err error) {
	u.Path = source.Resolved(u.Path)
	err = repeatWhile(journal.ErrBusy, func() error {
		if err := finishAround(u.Path, u.Options); err != nil {
			return err
		}
		done, err = u.attempt()
		return err
	})
	return done, err
}

// reversal returns the changes that are asked for, and how to take them back.
func (u Undo) reversal() ([]*history.Entry, *history.Reversal, error) {
	entries, err := u.Store.Find(u.Path)
	if err != nil {
		return nil, nil, err
	}
	if len(entries) == 0 {
		return nil, nil, fmt.Errorf("%s has no changes in the history", u.Path)
	}
	first := slices.IndexFunc(entries, func(e *history.Entry) bool { return u.From == 0 || e.Change == u.From })
	if first < 0 {
		return nil, nil, fmt.Errorf("%s has no change %d; see `mxffs log`", u.Path, u.From)
	}
	r, err := history.Revert(entries[:first+1])
	return entries[:first+1], r, err
}

func outline(r *history.Reversal) (files []Restored) {
	for _, f := range r.Files {
		files = append(files, Restored{f.Path, f.MoveTo, f.Now.From != nil && f.Then.From == nil})
	}
	return files
}

func (u Undo) attempt() (Undone, error) {
	entries, r, err := u.reversal()
	if err != nil {
		return Undone{}, err
	}
	defer r.Close()
	done := Undone{entries, outline(r)}
	if len(r.Files) == 0 {
		return done, nil
	}
	folder, err := source.OpenFolder(enclosing(done.Files))
	if err != nil {
		return Undone{}, err
	}
	defer folder.Close()
	back := &restorer{disk: &journal.Disk{Folder: folder, Before: u.BeforeWrite}}
	unlock, err := back.lock(r.Files)
	if err != nil {
		return Undone{}, err
	}
	defer unlock()
	r.Close()
	// Only now can nothing change between the look and the write.
	if done.Changes, r, err = u.reversal(); err != nil {
		return Undone{}, errors.Join(err, back.batch.Abandon())
	}
	defer r.Close()
	if !slices.Equal(outline(r), done.Files) {
		return Undone{}, errors.Join(journal.ErrBusy, back.batch.Abandon())
	}
	if err := back.restore(r, u.History.Begin((*source.User)(nil).Name())); err != nil {
		return Undone{}, err
	}
	return done, nil
}

// enclosing returns the deepest folder that holds all the files, under their present names and their old ones.
func enclosing(files []Restored) string {
	top := filepath.Dir(files[0].Path)
	for _, f := range files {
		for _, p := range []string{f.Path, f.MovedTo} {
			for p != "" && !source.Within(top, filepath.Dir(p)) && top != filepath.Dir(top) {
				top = filepath.Dir(top)
			}
		}
	}
	return top
}

// inFolder returns the path in a folder of a local path that lies in it.
func inFolder(folder *source.Folder, local string) string {
	rel, _ := filepath.Rel(folder.Name(), local) // both are absolute
	return filepath.ToSlash(rel)
}
