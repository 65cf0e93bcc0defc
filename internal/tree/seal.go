package tree

import (
	"context"
	"crypto/sha1"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// track returns what lists say of the file if it has the header metadata h.
func (m *master) track(h *mxf.Header, hash delivery.Hash) (delivery.Track, error) {
	if h == nil {
		return delivery.Track{}, errors.Join(m.open().faults...)
	}
	track, err := m.tree.trackOf(h, m.version.Size)
	track.Path, track.Hash = m.name, hash
	return track, err
}

func (t *Tree) trackOf(h *mxf.Header, size int64) (delivery.Track, error) {
	facts := structural.Describe(h)
	descriptor, err := t.descriptor(h, facts)
	return delivery.Track{Size: size, Facts: facts, Descriptor: descriptor}, err
}

// audience returns the packages whose lists name a file: those that hold it, and supplemental ones that play it.
func (m *master) audience(id uuid.UUID) []holder {
	holders := m.tree.holders(m.path)
	if len(holders) == 0 {
		return nil
	}
	return append(holders, m.tree.borrowers(holders[0], id)...)
}

// vet asks whether the delivery could follow the file, were that to have the header metadata h.
func (m *master) vet(h *mxf.Header) error {
	if m.isNew() || len(m.tree.holders(m.path)) == 0 {
		return nil
	}
	before, err := m.track(m.open().header, delivery.Hash{})
	if err != nil {
		return err
	}
	track, err := m.track(h, delivery.Hash{})
	if err != nil {
		return err
	}
	for _, pkg := range m.audience(before.Facts.ID) {
		track.Path = pkg.rel(m.path)
		change := delivery.Change{Path: track.Path, Track: &track, Describe: func(string) (delivery.Track, error) { return before, nil }}
		if err := pkg.Vet(change, m.tree.Policy); err != nil {
			return err
		}
	}
	return nil
}

// listedSeal returns what the lists say of a file that did not exist, for the one rebuilt in its place to take over.
func (m *master) listedSeal() seal {
	for _, h := range m.tree.holders(m.path) {
		if hash, size, ok := h.Listed(h.rel(m.path)); ok {
			return seal{hash, size}
		}
	}
	return seal{}
}

// hashForSeal makes sure that the file's hash and its baseline are known. It
// reports false if a further edit came first; that one schedules its own seal.
func (m *master) hashForSeal() (bool, error) {
	w := m.work
	if w.baselines != nil && len(m.clock.Hash) == sha1.Size {
		return true, nil
	}
	f, info, err := m.tree.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return false, err
	}
	defer f.Close()
	var original *io.SectionReader
	if w.baselines == nil {
		original = io.NewSectionReader(w.log.Original(f), 0, info.Size())
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	edits := w.edits
	m.stopHash = stop
	var now, before *seal
	m.unlocked(func() {
		now, before, err = hashBoth(ctx, io.NewSectionReader(f, 0, info.Size()), original, m.progress.begin("hashing", info.Size()))
	})
	if m.refresh(); m.work != w || w.edits != edits {
		return false, nil
	}
	if err == nil && before != nil {
		err = w.add(before.record())
	}
	if err != nil {
		return false, err
	}
	m.clock.Hash = now.hash[:]
	m.timesChanged()
	return true, nil
}

// seal has the delivery's lists follow the file.
func (m *master) seal() error {
	for m.work.isOurs() && m.work.unsealed {
		if err := m.redo(m.work); err != nil {
			return err
		}
		ready, err := m.hashForSeal()
		if err != nil {
			return err
		}
		if ready {
			if err := m.relist(); err != nil {
				return err
			}
			return m.sealed()
		}
	}
	return nil
}

// sealed notes that the lists have followed.
func (m *master) sealed() error {
	w := m.work
	if w.header == nil && len(w.docs) == 0 {
		return m.removeJournal()
	}
	var next *work
	log, err := w.log.Restart(nil, func(log *journal.Log) (err error) {
		next, err = w.carry(log, w.header, everything)
		return err
	})
	if log != nil {
		m.work, next.held = next, w.held
	}
	return err
}

// relist writes the lists of every package that names the file, which has been hashed.
func (m *master) relist() error {
	t, w := m.tree, m.work
	if w.renumbered != uuid.Nil {
		_, err := t.relistRenumbered([]*master{m})
		return err
	}
	track, err := m.track(m.open().header, delivery.Hash(m.clock.Hash))
	if err != nil {
		return err
	}
	// After a crash the lists may say this while the journal is still there, and the file may change again.
	now := seal{track.Hash, track.Size}
	if !slices.Contains(w.baselines, now) {
		if err := w.commit(now.record()); err != nil {
			return err
		}
	}
	for _, h := range m.audience(track.Facts.ID) {
		var skipped []string
		track.Path = h.rel(m.path)
		err := t.rewrite(h.dir, func(pkg *delivery.Package) (files []delivery.File, err error) {
			for i, before := range w.baselines {
				if pkg == nil || i > 0 && before == now {
					continue
				}
				change := delivery.Change{Path: track.Path, Track: &track, OldHash: before.hash, OldSize: before.size, Hash: now.hash, Size: now.size}
				more, left, err := pkg.Reseal([]delivery.Change{change}, t.Policy, time.Now())
				if err != nil {
					return nil, err
				}
				if files == nil && (i == 0 || more != nil) {
					files, skipped = more, left
				}
			}
			return files, nil
		})
		if err != nil {
			return err
		}
		t.reportSkipped(m.path, now, skipped)
	}
	return nil
}

// reportSkipped tells what a reseal left alone after an edit of p. Older faults of other files are no failure of that edit.
func (t *Tree) reportSkipped(p string, now seal, skipped []string) {
	kind, lead := Warning, ""
	for _, h := range t.holders(p) {
		if hash, size, listed := h.Listed(h.rel(p)); len(skipped) > 0 && listed && (seal{hash, size}) != now {
			kind, lead = Stuck, "the edit is saved, but the packing list did not follow: "
		}
	}
	for _, why := range skipped {
		t.problems.add(t, Problem{Path: p, Kind: kind, Message: lead + why})
	}
}
