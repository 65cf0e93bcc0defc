package mxffile

import (
	"context"
	"crypto/sha1"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/parsed"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/mxf"
)

// Urgency is why a file is flushed.
type Urgency int

const (
	// WhenQuiet is after a pause in the saves. It removes no document and makes no file, so that no pause decides an outcome.
	WhenQuiet Urgency = iota
	// ForSync is on request.
	ForSync
	// ForGood is for the last time: what cannot be applied is given up, and kept.
	ForGood
)

// Edited is a file that has changed, as the lists have to know it.
type Edited struct {
	File  *File
	Track delivery.Track // as it is now
	// Baselines are what the lists may rightly say of it, the oldest first.
	Baselines []catalog.Seal
	// Earlier are the values that the lists may have taken from it.
	Earlier []delivery.Repeated
	// OldID is the Id that the lists know it by, if it has been given another.
	OldID uuid.UUID
	// Change is where the lists are recorded as they follow.
	Change *history.Change

	pending *pending
	patches int
}

// Flush carries what is pending into the file. If lists have to follow, it returns the
// file as it is now, and the caller ends with Followed. Failures are for Status to tell. The caller has claimed the file.
func (f *File) Flush(why Urgency) (edited *Edited) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.gone || !f.pending.isOurs() {
		return nil
	}
	f.look()
	f.attempt(
		func() error { return f.commit(why) },
		func() error {
			if why != ForGood || f.pending.held == "" {
				return nil
			}
			return f.giveUp(f.pending.held, f.pending.heldAll)
		},
		func() (err error) {
			edited, err = f.edited()
			return err
		},
		f.tidy,
	)
	return edited
}

// attempt runs steps for as long as there is a journal, and notes in it why they stopped.
func (f *File) attempt(steps ...func() error) {
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
			f.set.Book.Log.Error("panic", "file", f.Path(), "cause", cause, "stack", string(debug.Stack()))
		}
		if f.pending.isOurs() {
			if f.pending.stuck = err; err != nil {
				f.set.Book.Log.Error("the saves stay in the journal", "file", f.Path(), "cause", err)
			}
		}
	}()
	for _, step := range steps {
		if err == nil && f.pending.isOurs() {
			err = step()
		}
	}
}

// commit carries into the file as much as can go.
func (f *File) commit(why Urgency) error {
	p := f.pending
	if err := f.redo(); err != nil {
		return err
	}
	if p.New {
		return f.create(why)
	}
	if p.IsEmpty() {
		p.held = ""
		return nil
	}
	if err := f.docs().Editable(); err != nil {
		return err
	}
	if f.racing {
		return report.ErrStale
	}
	b, err := f.docs().Gather(why != WhenQuiet)
	if err != nil {
		return f.unlessImpossible(err)
	}
	if p.hold(b, why); b.IsEmpty() {
		return nil
	}
	if b.ChangesEssence() {
		f.stamp(f.docs().Header(), b.Edit.Header)
	}
	switch err = f.vet(b.Edit.Header, f.editor); {
	case err != nil && (b.Edit.Truncate == 0 || f.vet(f.docs().Header(), f.editor) != nil):
		return err
	case err != nil: // the lists cannot follow the removal of frames, which come back
		_ = f.set.Book.Refuse(f.pathOf(document.Frames), document.Frames.String(), nil, err, f.info) // sync reports it
		err = f.revert(func(c document.Change) bool { return c.IsNumerous() && c.Removed })
	case !b.ChangesEssence() && len(b.Changes) > 0: // removals of what was never stored
		err = f.revert(b.Carries)
	default:
		return f.write(b)
	}
	if err != nil {
		return err
	}
	return f.commit(why)
}

// write makes a batch's edit.
func (f *File) write(b *document.Batch) error {
	// The rebuild has a descriptor of its own, since what is parsed may be dropped while it runs.
	from, info, err := f.openStored()
	if err != nil {
		return err
	}
	defer from.Close()
	stored, err := mxf.Open(from, info.Size)
	if err != nil {
		return err
	}
	b.Edit.Rebuild, b.Edit.Overwrite = info.Links > 1, len(b.Edit.Replace) > 0 && f.mayOverwrite()
	plan, err := stored.Plan(b.Edit)
	if err != nil {
		return f.unlessImpossible(err)
	}
	if plan.InPlace {
		return f.patch(b, plan)
	}
	return f.rebuild(&job{batch: b, from: from, size: plan.Size, write: Following(plan), shared: sharedBy(plan, from)})
}

// mayOverwrite reports whether pending documents that keep their lengths are better written in place than by a rebuild.
// In place a byte costs some twenty times what it does to copy it, and is held in memory while the file's readers wait.
func (f *File) mayOverwrite() bool {
	const always, most = 1 << 20, 32 << 20
	// Without a stamp or a time to go by, a reader of the media could not tell that it has changed.
	unseen := f.set.NoStamp && f.weak && f.version.Size > source.WhollySampled
	return !unseen && f.pending.log.Len() <= min(max(f.version.Size/32, always), most) && f.mayWrite(nil) == nil
}

// patch makes a batch's edit in place. The records that make its documents stored ones count together with the writes.
func (f *File) patch(b *document.Batch, plan *mxf.Plan) error {
	if err := f.pending.verify(f.pending.log.Len()); err != nil {
		return err
	}
	var stored []*journal.Record
	for _, c := range b.Changes {
		stored = append(stored, documentRecords(recordReverted, c.ID, time.Unix(0, c.Time), nil)...)
	}
	was := f.docs().Stored.Header
	if err := f.patchAs(f.namesIn(b), plan, stored...); err != nil {
		return err
	}
	f.noteStored(b, was)
	return f.pending.stuck
}

// unlessImpossible gives up saves that the file's own structure rules out, since trying again cannot help.
func (f *File) unlessImpossible(err error) error {
	if parsed.IsDamage(err) {
		return f.giveUp(err.Error(), true)
	}
	return err
}

// edited hashes a file that the lists have yet to follow. It returns nil if they need not.
func (f *File) edited() (*Edited, error) {
	for f.pending.isOurs() && f.pending.unsealed {
		p := f.pending
		if err := f.redo(); err != nil {
			return nil, err
		}
		if p.baselines == nil || len(f.clock.Hash) != sha1.Size {
			if err := f.hashForLists(); err != nil {
				return nil, err
			}
			continue
		}
		track, err := f.docs().Track(f.docs().Stored.Header, delivery.Hash(f.clock.Hash))
		if err != nil {
			return nil, err
		}
		// After a crash the lists may say this while the journal is still there, and the file may change again.
		if now := (catalog.Seal{Hash: track.Hash, Size: track.Size}); !slices.Contains(p.baselines, now) {
			if err := p.commit(baselineRecord(now)); err != nil {
				return nil, err
			}
		}
		return &Edited{f, track, slices.Clone(p.baselines), slices.Clone(p.earlier), p.renumbered, f.change(), p, p.patches}, nil
	}
	return nil, nil
}

// hashForLists finds the file's hash and its baseline, unless a further edit comes first.
func (f *File) hashForLists() error {
	p := f.pending
	opened, info, err := f.openStored()
	if err != nil {
		return err
	}
	defer opened.Close()
	var original *io.SectionReader
	if p.baselines == nil {
		original = whole(p.log.Original(opened), info.Size)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	patches := p.patches
	f.stopHash = stop
	var now, before *catalog.Seal
	f.unlocked(func() { now, before, err = f.hashBoth(ctx, whole(opened, info.Size), original) })
	if f.look(); f.pending != p || p.patches != patches {
		return nil
	}
	if err == nil && before != nil {
		err = p.add(baselineRecord(*before))
	}
	if err == nil {
		f.clock.Hash = now.Hash[:]
		f.timesChanged()
	}
	return err
}

// Followed notes that the lists have followed what Flush returned, or why they have not.
func (f *File) Followed(e *Edited, failure error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.attempt(func() error {
		p := f.pending
		switch {
		case failure != nil || p != e.pending || p.patches != e.patches: // a later edit is due already
			return failure
		case p.IsEmpty():
			return f.removeJournal()
		}
		next, err := p.restart(nil, &document.Batch{})
		if next != nil {
			f.pending = next
		}
		return err
	})
}

// Status returns what waits for the file, if anything does, and why that is stuck, if it is.
func (f *File) Status() (waiting []report.Pending, problems []report.Problem) {
	f.mu.Lock()
	defer f.mu.Unlock()
	p := f.pending
	if p == nil {
		return nil, nil
	}
	documents, why := p.Len(), p.held
	if p.Header != nil && !p.New {
		documents++
	}
	if p.stuck != nil {
		why = "the saves wait in the journal: " + p.stuck.Error()
	}
	if why != "" {
		problems = []report.Problem{{Path: f.Path(), Kind: report.Stuck, Message: why}}
	}
	return []report.Pending{f.progress.Of(f.Path(), documents)}, problems
}
