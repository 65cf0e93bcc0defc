package mxffile

import (
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// Local returns the absolute path of an entry of the source, by which the history knows it.
func (r *registry) Local(p string) string {
	return filepath.Join(r.Source.Name(), filepath.FromSlash(p))
}

// BeginChange returns the change that a user's next commit is part of. It is nil if no history is kept.
func (r *registry) BeginChange(by *source.User) *history.Change {
	if c := r.together.Load(); c != nil || r.History == nil {
		return c
	}
	return r.History.Begin(by.Name())
}

// AsOneChange makes all commits one change, until end is called. It is for a command that has the source to itself.
func (r *registry) AsOneChange() (end func()) {
	r.together.Store(r.BeginChange(nil))
	return func() { r.together.Store(nil) }
}

// AccessOf returns what it takes to make a file again with the owner and mode that it has.
func AccessOf(info source.Info) source.Access {
	return source.Access{Mode: info.Mode, UID: info.UID, GID: info.GID, Owned: true}
}

// Conclude tells the history how a commit has ended. Where that is in doubt it says nothing, and the files will show.
func Conclude(r *history.Receipt, happened bool, err error) {
	switch {
	case happened && err == nil:
		r.Done()
	case !happened && !errors.Is(err, journal.ErrUndecided):
		r.Retract()
	}
}

// change returns the change that the file's next commit is part of. One goes on
// until the lists have followed, since undoing less would leave them wrong.
func (f *File) change() *history.Change {
	p := f.pending
	if p.unsealed && p.change == nil && f.set.History != nil {
		if opened, info, err := f.openStored(); err == nil {
			p.change = f.set.History.Resume(f.set.Local(f.Path()), history.Content{From: p.log.Patched(opened), Size: info.Size})
			opened.Close()
		}
	}
	if !p.unsealed || p.change == nil {
		p.change = f.set.BeginChange(f.editor)
	}
	return p.change
}

// namesIn returns the names of the documents that a batch changes.
func (f *File) namesIn(b *document.Batch) (names []string) {
	if f.set.History == nil {
		return nil
	}
	if b.Header != nil {
		names = append(append(names, document.Header.String()), f.pending.inHeader...)
	}
	for _, c := range b.Changes {
		if whole := c.Through(); whole.IsComposite() && !slices.Contains(names, whole.String()) {
			names = append(names, whole.String())
		}
	}
	for _, c := range b.Changes {
		if c.ID != document.Header {
			names = append(names, c.Path(f.Name()))
		}
	}
	return names
}

func (f *File) recordPatch(documents []string, plan *mxf.Plan, writes []journal.Write) (*history.Receipt, error) {
	if f.set.History == nil || len(writes) == 0 {
		return nil, nil
	}
	opened, info, err := f.openStored()
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	before := f.pending.log.Patched(opened)
	return f.change().Record(history.Part{
		Path: f.set.Local(f.Path()), Documents: documents, Access: AccessOf(info), Shared: history.Shared(plan, before),
		Before: history.Content{From: before, Size: info.Size}, After: history.Content{From: journal.Written(before, writes), Size: info.Size},
	})
}

// A comparison finds what a file and its successor have in common.
type comparison func(before, after history.Content) ([]history.Extent, error)

// sharedBy returns the comparison that reads a plan, and no media.
func sharedBy(plan *mxf.Plan, from io.ReaderAt) comparison {
	return func(_, _ history.Content) ([]history.Extent, error) { return history.Shared(plan, from), nil }
}

// recordSuccessor records that a file which has been built takes the place of from, which may be nil. The file need not be locked.
func (f *File) recordSuccessor(c *history.Change, documents []string, from source.File, built *journal.Rebuild, shared comparison) (*history.Receipt, error) {
	if c == nil {
		return nil, nil
	}
	info, err := source.Describe(built.File)
	if err != nil {
		return nil, err
	}
	part := history.Part{Path: f.set.Local(f.Path()), Documents: documents, After: history.Content{From: built.File, Size: info.Size}}
	if from != nil {
		if info, err = from.Info(); err != nil {
			return nil, err
		}
		part.Before, part.Access = history.Content{From: from, Size: info.Size}, AccessOf(info)
		if part.Shared, err = shared(part.Before, part.After); err != nil {
			return nil, err
		}
	}
	return c.Record(part)
}
