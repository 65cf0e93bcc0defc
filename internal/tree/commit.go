package tree

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/mxf"
)

// commit carries into the file as much of the work as can go. It is called, and returns, with the master locked.
func (m *master) commit(forced bool) error {
	w := m.work
	if err := m.redo(w); err != nil {
		return err
	}
	if m.isNew() {
		return m.create(forced)
	}
	if w.held = ""; w.header == nil && len(w.docs) == 0 {
		return nil
	}
	if err := m.editable(); err != nil {
		return err
	}
	b, err := m.gather()
	if err != nil || b.isEmpty() {
		return m.unlessImpossible(err)
	}
	if err := m.vet(b.edit.Header); err != nil {
		if b.edit.Truncate == 0 || m.vet(m.header()) != nil {
			return err
		}
		if err := m.refuseRemovals(err); err != nil {
			return err
		}
		return m.commit(forced)
	}
	if !b.changesEssence() && len(b.docs) > 0 {
		if err := m.revert(func(id docID, _ entry) bool { _, ok := b.docs[id]; return ok }); err != nil {
			return err
		}
		return m.commit(forced)
	}
	// The rebuild has a file of its own, since the view may be dropped while it runs.
	source, info, err := m.tree.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer source.Close()
	f, err := mxf.Open(source, info.Size())
	if err != nil {
		return err
	}
	plan, err := f.Plan(b.edit)
	if err != nil {
		return m.unlessImpossible(err)
	}
	if plan.InPlace {
		return errors.Join(m.patch(w, plan, nil), w.stuck)
	}
	return m.rebuild(b, source, plan.Size, func(r *journal.Rebuild) error {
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
	})
}

// unlessImpossible gives up work that the file's own structure rules out, since trying again cannot help.
func (m *master) unlessImpossible(err error) error {
	if isDamage(err) {
		return m.giveUp(err.Error(), true)
	}
	return err
}

// A rebuilt is a finished new file, not yet in place.
type rebuilt struct {
	*journal.Rebuild
	before, after *seal // nil where not needed
}

// rebuild has write make the new file while saves go on, and then puts it in place. source is nil for a new file.
func (m *master) rebuild(b *batch, source *os.File, size int64, write func(*journal.Rebuild) error) error {
	t, w := m.tree, m.work
	listed := w.unsealed || len(t.holders(m.path)) > 0
	var original *io.SectionReader
	if listed && source != nil && w.baselines == nil {
		original = io.NewSectionReader(w.log.Original(source), 0, m.version.Size)
	}
	if m.rebuilding = true; b.reshapes {
		m.reshaping = sync.NewCond(&m.mu)
	}
	defer func() {
		if m.rebuilding = false; m.reshaping != nil {
			m.reshaping.Broadcast()
			m.reshaping = nil
		}
	}()
	journaled, started := w.log.Len(), time.Now()
	var r *rebuilt
	var err error
	m.unlocked(func() {
		if r, err = m.build(size, write, listed, original); err == nil {
			// What was copied from the journal has to be what was saved.
			err = w.log.Replay(journaled, func(journal.Record) error { return nil })
		}
	})
	if r != nil {
		defer r.Discard()
	}
	if m.refresh(); m.work != w {
		return nil // the file changed meanwhile, and the work was given up
	}
	if err != nil {
		return err
	}
	if source != nil {
		source.Close()
	}
	if err := m.install(b, r, listed); err != nil {
		return err
	}
	t.Log.Info("rebuilt", "file", m.path, "documents", len(b.docs), "took", time.Since(started).Round(time.Millisecond))
	return nil
}

// unlocked runs do with the master unlocked.
func (m *master) unlocked(do func()) {
	m.mu.Unlock()
	defer m.mu.Lock()
	m.tree.slots <- struct{}{}
	defer func() { <-m.tree.slots }()
	defer m.progress.end()
	do()
}

// build writes the new file and makes it durable. With hash it hashes that, and the original if given, in one pass.
func (m *master) build(size int64, write func(*journal.Rebuild) error, hash bool, original *io.SectionReader) (*rebuilt, error) {
	rebuild, err := m.tree.disk.Rebuild(m.path)
	if err != nil {
		return nil, err
	}
	r := &rebuilt{Rebuild: rebuild}
	r.Progress = m.progress.begin("rebuilding", size)
	if err := write(rebuild); err != nil {
		return r, err
	}
	if hash {
		info, err := r.Stat()
		if err != nil {
			return r, err
		}
		r.after, r.before, err = hashBoth(context.Background(), io.NewSectionReader(r.File, 0, info.Size()), original, m.progress.begin("hashing", info.Size()))
		if err != nil {
			return r, err
		}
	}
	return r, r.Sync()
}

// install renames the rebuilt file into place, and carries what is still pending into its journal.
func (m *master) install(b *batch, r *rebuilt, listed bool) error {
	w := m.work
	if r.before != nil {
		// The old journal needs it too, should a crash make recovery take that one.
		if err := w.commit(r.before.record()); err != nil {
			return err
		}
	}
	var records []*journal.Record
	if listed {
		if w.log.IsNew() {
			w.baselines = []seal{m.listedSeal()}
		}
		records = w.sealRecords()
	}
	header := w.header
	if header == b.header {
		header = nil
	}
	mtime := m.clock.nextFileTime()
	if err := r.Finish(mtime); err != nil {
		return err
	}
	if w.log.IsNew() {
		m.tree.own(r.File, m.attr)
	}
	duration := m.open().facts.Duration
	m.dropView()
	var next *work
	log, err := w.log.Restart(r.Rebuild, func(log *journal.Log) (err error) {
		next, err = w.carry(log, header, func(id docID, e entry) bool { return b.docs[id] != e }, records...)
		return err
	})
	if log == nil {
		return err
	}
	for id, e := range b.docs {
		if m.clock.setStored(id, e.time); id.kind == staticDoc && b.reshapes {
			m.former.streams = append(m.former.streams, id.n)
		}
	}
	if b.reshapes {
		m.former.durations = append(m.former.durations, max(0, duration))
	}
	if m.work = next; header == nil {
		m.clock.pending = 0
	}
	if m.wrote(mtime); r.after != nil {
		m.clock.Hash = r.after.hash[:]
	}
	return err
}
