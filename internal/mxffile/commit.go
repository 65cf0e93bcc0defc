package mxffile

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func (o *Options) stamp(role structural.Role, generation uuid.UUID) structural.Stamp {
	return structural.Stamp{Role: role, Version: o.Version, Generation: generation}
}

// stamp marks edited as the work of this run, which has one Identification in each file.
func (f *File) stamp(old, edited *mxf.Header) {
	if f.set.NoStamp {
		return
	}
	if f.generation == uuid.Nil {
		f.generation = uuid.New()
	}
	f.set.stamp(structural.Editor, f.generation).Apply(old, edited, time.Now())
}

func (f *File) isListed() bool {
	return f.set.Catalog.Naming(f.Path(), f.docs().Stored.Facts.ID).Any()
}

// unsealing returns the record that says that the stored file is about to change under its lists.
func (f *File) unsealing() *journal.Record {
	return unsealedRecord(f.docs().Repeated())
}

// vet asks whether the lists could follow the file, were that to have the header metadata h.
func (f *File) vet(h *mxf.Header, by *source.User) error {
	if f.isNew() || !f.isListed() {
		return nil
	}
	docs := f.docs()
	before, err := docs.Track(docs.Stored.Header, delivery.Hash{})
	if err != nil {
		return err
	}
	track, err := docs.Track(h, delivery.Hash{})
	if err != nil {
		return err
	}
	return f.vetTrack(track, before, nil, by)
}

// vetTrack asks whether the lists could follow, were the file to become track. It is before now, unless that is unreadable.
func (f *File) vetTrack(track, before delivery.Track, unreadable error, by *source.User) error {
	naming := f.set.Catalog.Naming(f.Path(), cmp.Or(before.Facts.ID, track.Facts.ID))
	if naming.Unreachable != nil {
		return naming.Unreachable
	}
	for _, pkg := range naming.Followers {
		track.Path = pkg.Path
		change := delivery.Change{Path: pkg.Path, Track: &track, Describe: func(string) (delivery.Track, error) { return before, unreadable }}
		if err := f.set.Catalog.Vet(pkg, change, f.set.Policy, by); err != nil {
			return err
		}
	}
	return nil
}

// WritesOf returns the steps of a plan in place.
func WritesOf(plan *mxf.Plan) (writes []journal.Write) {
	for step := range plan.Steps {
		writes = append(writes, journal.Write{Offset: step.Offset, Data: step.Data})
	}
	return writes
}

// patchAs carries out a plan in place, which changes the named documents.
// Once the journal has it, the save stands, even if the file cannot be written just now.
func (f *File) patchAs(documents []string, plan *mxf.Plan, records ...*journal.Record) error {
	p, writes := f.pending, WritesOf(plan)
	receipt, err := f.recordPatch(documents, plan, writes)
	if err != nil {
		return err
	}
	records = append(records, &journal.Record{Kind: recordHeaderDone})
	if len(writes) > 0 && f.isListed() {
		records = append(records, f.unsealing())
	}
	if err := p.log.Patch(writes, f.clock.nextFileTime(), records...); err != nil {
		Conclude(receipt, false, err)
		return err
	}
	p.receipt = cmp.Or(receipt, p.receipt)
	if f.docs().Stored.Facts.IMF && len(writes) > 0 && plan.HeaderFill < mxf.HeaderFill {
		f.set.Book.Add(report.Problem{Path: f.Path(), Kind: report.Warning,
			Message: fmt.Sprintf("the edit leaves %d bytes of header fill, less than the 8 KiB that IMF asks for (ST 2067-5)", plan.HeaderFill)})
	}
	if p.patches++; f.stopHash != nil {
		f.stopHash()
	}
	p.unwritten, f.clock.header = p.unwritten || len(writes) > 0, 0
	err = p.applyAll(records)
	if p.stuck = f.redo(); !p.isIdle() {
		f.schedule(f.set.Quiet / 10)
	}
	return err
}

// redo writes the journal's patches into the file.
func (f *File) redo() error {
	p := f.pending
	if !p.unwritten {
		return nil
	}
	err := p.log.Redo()
	if p.unwritten = err != nil; err == nil {
		p.receipt.Done()
		p.receipt = nil
	}
	f.wrote(p.log.PatchTime())
	return err
}

// noteStored takes in that a batch has gone into a file that had the header metadata was.
func (f *File) noteStored(b *document.Batch, was *mxf.Header) {
	for _, c := range b.Changes {
		f.clock.setStored(c.ID, c.Time)
	}
	if b.Reshapes {
		f.past.Add(was, b.Edit.Header)
	}
	f.timesChanged()
}

// A job is a new file to be written in the place of the present one.
type job struct {
	batch    *document.Batch // the pending saves that it holds
	from     source.File     // the present file; nil if there is none
	size     int64           // about as much as write writes
	write    func(*journal.Rebuild) error
	shared   comparison // nil if from is
	replaces bool       // the new file owes nothing to the present one

	receipt       *history.Receipt
	built         *journal.Rebuild
	before, after *catalog.Seal // nil where the lists need none
}

// Following returns what writes a plan into a new file.
func Following(plan *mxf.Plan) func(*journal.Rebuild) error {
	return func(r *journal.Rebuild) (err error) {
		for step := range plan.Steps {
			if step.Data != nil {
				err = r.Add(step.Data)
			} else {
				err = r.Copy(step.Copy.From, step.Copy.Offset, step.Copy.Length)
			}
			if err != nil {
				return err
			}
		}
		return r.Flush()
	}
}

// rebuild writes the new file while saves go on, and then puts it in place. The caller has claimed the file.
func (f *File) rebuild(j *job) (err error) {
	p := f.pending
	listed := p.unsealed || f.isListed()
	var original *io.SectionReader
	if listed && j.from != nil && p.baselines == nil {
		original = whole(p.log.Original(j.from), f.version.Size)
	}
	if f.rebuilding = true; j.batch.Reshapes {
		f.reshaping = sync.NewCond(&f.mu)
	}
	defer func() {
		if j.built != nil {
			Conclude(j.receipt, j.built.Installed(), err)
			j.built.Discard()
		}
		if f.rebuilding = false; f.reshaping != nil {
			f.reshaping.Broadcast()
			f.reshaping = nil
		}
	}()
	journaled, started, change := p.log.Len(), time.Now(), f.change()
	names := f.namesIn(j.batch)
	f.unlocked(func() {
		if err = f.build(j, listed, original); err == nil {
			err = p.verify(journaled)
		}
		if err == nil {
			j.receipt, err = f.recordSuccessor(change, names, j.from, j.built, j.shared)
		}
	})
	if f.look(); f.pending != p {
		return nil // the file changed meanwhile, and the saves were given up
	}
	if err == nil {
		err = f.install(j, listed, f.clock.nextFileTime())
	}
	if err == nil {
		f.set.Book.Log.Info("rebuilt", "file", f.Path(), "documents", len(j.batch.Changes), "took", time.Since(started).Round(time.Millisecond))
	}
	return err
}

// build writes the new file and makes it durable. With hash it hashes that, and the original if given, in one pass.
func (f *File) build(j *job, hash bool, original *io.SectionReader) (err error) {
	if j.built, err = f.set.Disk.Rebuild(f.Path()); err != nil {
		return err
	}
	j.built.Progress = f.progress.Begin("rebuilding", j.size)
	if err := j.write(j.built); err != nil {
		return err
	}
	if hash {
		info, err := source.Describe(j.built.File)
		if err != nil {
			return err
		}
		if j.after, j.before, err = f.hashBoth(context.Background(), whole(j.built.File, info.Size), original); err != nil {
			return err
		}
	}
	return j.built.Sync()
}

// hashBoth hashes the file and, if it is not nil, what it was.
func (f *File) hashBoth(ctx context.Context, now, original *io.SectionReader) (after, before *catalog.Seal, err error) {
	a, b, err := source.SHA1Both(ctx, now, original, f.progress.Begin("hashing", now.Size()))
	if original != nil {
		before = &catalog.Seal{Hash: b, Size: original.Size()}
	}
	return &catalog.Seal{Hash: a, Size: now.Size()}, before, err
}

// install renames the rebuilt file into place, and carries what is still pending into its journal.
func (f *File) install(j *job, listed bool, mtime time.Time) error {
	p := f.pending
	if j.before != nil {
		// The old journal needs it too, should a crash make recovery take that one.
		if err := p.commit(baselineRecord(*j.before)); err != nil {
			return err
		}
	}
	var records []*journal.Record
	if listed {
		if p.New || j.replaces {
			// A file that takes the place of another, missing or not, takes over its entry.
			p.baselines = []catalog.Seal{f.set.Catalog.Listed(f.Path())}
		}
		records = append(p.unsealedRecords(), f.unsealing())
	}
	if err := j.built.Finish(mtime); err != nil {
		return err
	}
	if p.New {
		f.access().Give(j.built.File)
	}
	was := f.docs().Stored.Header
	// Windows renames over no file that is open.
	if f.unparse(); j.from != nil {
		j.from.Close()
	}
	next, err := p.restart(j.built, j.batch, records...)
	if next == nil {
		return err
	}
	f.noteStored(j.batch, was)
	if f.pending = next; next.Header == nil {
		f.clock.header = 0
	}
	if f.wrote(mtime); j.after != nil {
		f.clock.Hash = j.after.Hash[:]
	}
	// No later flush meets this failure again, so it cannot be left to the state of the journal.
	f.reportFailure("the file has been written, but may not have reached the storage", err)
	return err
}
