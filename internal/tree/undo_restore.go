package tree

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/cache"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/mxffile"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
)

// A restorer carries out a reversal as one batch, in the journal of the folder that holds all its files.
// The lists are given their old bytes, and do not follow anything.
type restorer struct {
	disk  *journal.Disk
	batch *journal.Batch
	small []journal.File
	parts []history.Part
}

func (b *restorer) pathOf(local string) string { return inFolder(b.disk.Folder, local) }

// isSmall reports whether a file is a list or the like, which the folder's journal takes whole.
func isSmall(r history.Restoration) bool {
	const limit = 16 << 20
	return !mxffile.HasName(r.Path) && len(r.Documents) == 0 && max(r.Now.Size, r.Then.Size) <= limit
}

func isFolder(r history.Restoration) bool { return r.Now.From == nil && r.Then.From == nil }

// onlyMoves reports whether no byte changes.
func onlyMoves(r history.Restoration) bool {
	return isFolder(r) || r.Plan != nil && r.Plan.InPlace && len(mxffile.WritesOf(r.Plan)) == 0
}

// lock keeps other writers from the files. The caller goes on to restore or abandons the batch, and then unlocks.
func (b *restorer) lock(files []history.Restoration) (unlock func(), err error) {
	dirs := []string{"."}
	for _, r := range files {
		dir := path.Dir(b.pathOf(r.Path))
		// A folder that moves would take its lock along.
		moves := func(other history.Restoration) bool {
			return isFolder(other) && source.Under(b.pathOf(other.Path), dir)
		}
		if isSmall(r) && !slices.ContainsFunc(files, moves) {
			dirs = append(dirs, dir)
		}
	}
	if b.batch, unlock, err = b.disk.BeginAll(dirs); err != nil {
		return nil, fmt.Errorf("cannot start a journal in %s: %w", b.disk.Folder.Name(), err)
	}
	for _, r := range files {
		if isSmall(r) || r.Now.From == nil {
			continue
		}
		if err = b.batch.Hold(b.pathOf(r.Path)); errors.Is(err, journal.ErrBusy) {
			err = errPending
		}
		if err != nil {
			defer unlock()
			return nil, errors.Join(report.At(r.Path, err), b.batch.Abandon())
		}
	}
	return unlock, nil
}

// restore records the reversal as a change, and carries it out.
func (b *restorer) restore(reversal *history.Reversal, change *history.Change) error {
	for _, do := range []func(history.Restoration) error{b.vet, b.add} {
		for _, r := range reversal.Files {
			if err := do(r); err != nil {
				return errors.Join(fmt.Errorf("cannot undo %s: %w", r.Path, err), b.batch.Abandon())
			}
		}
	}
	receipt, err := change.Record(b.parts...)
	if err != nil {
		return errors.Join(err, b.batch.Abandon())
	}
	reversal.Close() // some sources rename over no file that is open
	accepted, err := b.batch.Write(b.small)
	if mxffile.Conclude(receipt, accepted, err); accepted && err != nil {
		return fmt.Errorf("the undo has begun, and waits in a journal for the next mount with --rw: %w", err)
	}
	return err
}

// vet refuses what is protected, or would fail halfway.
func (b *restorer) vet(r history.Restoration) error {
	folder, p := b.disk.Folder, b.pathOf(r.Path)
	if r.MoveTo != "" && !source.Exists(folder, path.Dir(b.pathOf(r.MoveTo))) {
		return fmt.Errorf("the folder of its old name, %s, is gone", r.MoveTo)
	}
	if onlyMoves(r) || r.Now.From == nil {
		return nil
	}
	if err := folder.MayWrite(p, nil); err != nil {
		return err
	}
	opened, _, err := folder.OpenFile(p, os.O_RDWR)
	if err != nil {
		return err
	}
	return opened.Close()
}

// add puts what a restoration takes into the batch, and into the history's parts.
func (b *restorer) add(r history.Restoration) error {
	if r.Now.From == nil && r.Then.From != nil {
		r.Path, r.MoveTo = cmp.Or(r.MoveTo, r.Path), ""
	}
	if !onlyMoves(r) {
		if err := b.addContent(r); err != nil {
			return err
		}
	}
	if r.MoveTo == "" {
		return nil
	}
	from, to := b.pathOf(r.Path), b.pathOf(r.MoveTo)
	for i, f := range b.small { // they are written last
		if source.Under(from, f.Name) {
			b.small[i].Name = to + f.Name[len(from):]
		}
	}
	b.batch.Move(from, to)
	b.parts = append(b.parts, history.Part{Path: r.MoveTo, MovedFrom: r.Path})
	return nil
}

func (b *restorer) addContent(r history.Restoration) (err error) {
	p, part := b.pathOf(r.Path), history.Part{Path: r.Path, Documents: r.Documents, Before: r.Now, After: r.Then}
	var info source.Info
	var previous int64
	if r.Now.From != nil {
		if info, err = b.disk.Folder.Stat(p); err != nil {
			return err
		}
		if part.Access, previous = mxffile.AccessOf(info), info.MTime.UnixNano(); r.Plan != nil {
			part.Shared = history.Shared(r.Plan, r.Now.From)
		}
	}
	b.parts = append(b.parts, part)
	// The old time would hide the change from rsync, and from whatever has cached the file.
	mtime := time.Unix(0, cache.After(time.Now().Truncate(time.Second).UnixNano(), previous))
	switch {
	case r.Then.From == nil:
		return b.batch.Remove(p)
	case r.Now.From != nil && isSmall(r):
		data, err := io.ReadAll(io.NewSectionReader(r.Then.From, 0, r.Then.Size))
		b.small = append(b.small, journal.File{Name: p, Data: data, MTime: mtime})
		return err
	case r.Plan.InPlace && info.Links <= 1: // another link may be a backup
		return b.batch.Edit(p, mxffile.WritesOf(r.Plan), mtime)
	}
	return b.batch.Install(p, func(built *journal.Rebuild) error { return build(built, r, mtime) })
}

// build writes a file as it was.
func build(built *journal.Rebuild, r history.Restoration, mtime time.Time) (err error) {
	if r.Now.From == nil {
		r.Access.Give(built.File) // before it has anything to read
	}
	if r.Plan.InPlace {
		err = built.Copy(r.Then.From, 0, r.Then.Size)
	} else {
		err = mxffile.Following(r.Plan)(built)
	}
	if err == nil {
		err = built.Finish(mtime)
	}
	if err != nil || r.Now.From != nil {
		return err
	}
	r.Access.Give(built.File) // Finish takes after a file that has yet to give up the name
	return built.Sync()
}
