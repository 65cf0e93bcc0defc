package tree

import (
	"context"
	"errors"
	"fmt"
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

// edited returns the MXF files under dir that mxffs has edited since it last gave them an Id.
func (t *Tree) edited(dir string) (found []string, err error) {
	entries, err := t.readDir(dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		p := join(dir, e.Name())
		if e.IsDir() {
			more, err := t.edited(p)
			if err != nil {
				return nil, err
			}
			found = append(found, more...)
		} else if isMXFName(e.Name()) {
			_ = t.withMaster(p, func(m *master) error { // an empty file is none of ours
				if h := m.header(); h != nil && structural.LastRole(h) == structural.Editor {
					found = append(found, p)
				}
				return nil
			})
		}
	}
	return found, nil
}

// A renumbering is one track file's part in a reissue.
type renumbering struct {
	*master
	header   *mxf.Header
	old      uuid.UUID
	baseline seal
}

// Reissue gives track files new Ids, and the CPLs that play them too. With no
// names it takes the files that mxffs has edited. Nothing changes unless all
// can. It returns what the user should know. Nothing else may use the tree meanwhile.
func (t *Tree) Reissue(names []string) (notes []string, err error) {
	if t.Sync(); len(t.activeMasters()) > 0 {
		return nil, errors.New("earlier work in the journals cannot be finished")
	}
	if len(names) == 0 {
		if names, err = t.edited("."); err != nil {
			return nil, err
		}
	}
	slices.Sort(names)
	var all []*renumbering
	for _, p := range slices.Compact(names) {
		m := t.lockMaster(p, true)
		if m == nil {
			return nil, fmt.Errorf("%s is not an MXF file in %s", p, t.dir)
		}
		m.mu.Unlock()
		// Held to the end, so that the lists follow all the files at once.
		m.settling.Lock()
		defer m.settling.Unlock()
		m.mu.Lock()
		defer m.mu.Unlock()
		r, err := m.prepareRenumbering()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p, err)
		}
		all = append(all, r)
	}
	var listed []*master
	for _, r := range all {
		if err := r.carryOut(); err != nil {
			return notes, fmt.Errorf("%s: %w", r.path, err)
		}
		if r.work != nil && r.work.unsealed {
			listed = append(listed, r.master)
		} else {
			notes = append(notes, fmt.Sprintf("%s: %s is now %s", r.path, r.old.URN(), structural.Describe(r.header).ID.URN()))
		}
	}
	more, err := t.relistRenumbered(listed)
	for _, m := range listed {
		if err == nil {
			err = m.sealed()
		}
	}
	return append(notes, more...), err
}

func (m *master) prepareRenumbering() (*renumbering, error) {
	if err := errors.Join(m.editable(), m.mayWrite()); err != nil {
		return nil, err
	}
	t, v := m.tree, m.open()
	switch {
	case v.facts.Encrypted:
		return nil, errors.New("an encrypted track file cannot be renumbered: the integrity pack of every frame holds its Id")
	case v.facts.ID == uuid.Nil:
		return nil, errors.New("the file has no file package, and so no Id")
	}
	r := &renumbering{master: m, header: v.header.Clone(), old: v.facts.ID}
	structural.Renumber(r.header, uuid.New())
	t.stamp(structural.Reissuer, uuid.New()).Apply(v.header, r.header, time.Now())
	track, err := m.track(r.header, delivery.Hash{})
	audience := m.audience(r.old)
	for _, pkg := range audience {
		if track.Path = pkg.rel(m.path); err == nil {
			_, _, err = pkg.Reissue([]delivery.Renumbered{{OldID: r.old, Track: track}}, t.Policy, time.Now())
		}
	}
	if err != nil || audience == nil {
		return r, err
	}
	f, info, err := t.openFile(m.path, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	now, err := hashOf(context.Background(), io.NewSectionReader(f, 0, info.Size()), nil)
	if err != nil {
		return nil, err
	}
	if r.baseline = *now; r.baseline != m.listedSeal() {
		return nil, errors.New("the file does not match its packing list, and a new Id would hide that")
	}
	return r, nil
}

// relistRenumbered has the lists follow the new Ids of these masters, which are locked and hashed.
func (t *Tree) relistRenumbered(masters []*master) (notes []string, err error) {
	tracks, order := map[string][]delivery.Renumbered{}, []string{}
	for _, m := range masters {
		track, err := m.track(m.open().header, delivery.Hash(m.clock.Hash))
		if err != nil {
			return nil, err
		}
		for _, pkg := range m.audience(m.work.renumbered) {
			// After a crash, a package may have followed already.
			if track.Path = pkg.rel(m.path); !pkg.Has(track.Facts.ID) {
				if tracks[pkg.dir] == nil {
					order = append(order, pkg.dir)
				}
				tracks[pkg.dir] = append(tracks[pkg.dir], delivery.Renumbered{OldID: m.work.renumbered, Track: track})
			}
		}
	}
	for _, dir := range order {
		err := t.rewrite(dir, func(pkg *delivery.Package) (files []delivery.File, err error) {
			if pkg == nil {
				return nil, nil
			}
			files, more, err := pkg.Reissue(tracks[dir], t.Policy, time.Now())
			notes = append(notes, more...)
			return files, err
		})
		if err != nil {
			return notes, err
		}
	}
	return notes, nil
}

// carryOut writes the new Id into the file, and hashes it.
func (r *renumbering) carryOut() error {
	err := r.writeHeader(r.header, &journal.Record{Kind: recordRenumbered, Data: r.old[:]}, r.baseline.record())
	if err == nil && r.work != nil {
		err = r.commit(true)
	}
	if err != nil || r.work == nil {
		return err
	}
	if !r.work.unsealed {
		return r.tidy()
	}
	ready, err := r.hashForSeal()
	if err == nil && !ready {
		err = ErrStale
	}
	return err
}
