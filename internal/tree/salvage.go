package tree

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/mxffs/mxffs/internal/journal"
)

// keepWork stores the texts of the chosen documents outside the source. It returns where, or "" if there were none.
func (m *master) keepWork(header bool, chosen func(docID, entry) bool) (string, error) {
	t, w, kept := m.tree, m.work, 0
	_, saved := w.docs[docID{kind: headerDoc}]
	if header && w.header != nil && !m.isNew() && !saved {
		text, err := t.dictionary().Marshal(w.header)
		if err == nil {
			_, err = t.keep(join(m.path, headerName), text, false)
		}
		if kept++; err != nil {
			return "", err
		}
	}
	for id, e := range w.docs {
		if e.removed || !chosen(id, e) {
			continue
		}
		c := contentOf(w.log, e.offset, int64(e.length), 0)
		text, err := c.bytes()
		if err == nil {
			_, err = t.keep(join(m.path, id.String()), text, false)
		}
		if kept++; err != nil {
			return "", err
		}
	}
	if kept == 0 {
		return "", nil
	}
	dir, err := t.keepFolder()
	if err == nil {
		err = syncAll(dir) // before the journal lets go of them
	}
	return filepath.Join(dir, filepath.FromSlash(m.path)), err
}

func everything(docID, entry) bool { return true }

// revert drops the chosen documents from the work, so that the stored ones show again.
func (m *master) revert(chosen func(docID, entry) bool) error {
	var records []*journal.Record
	for id, e := range m.work.docs {
		if chosen(id, e) {
			t := m.clock.tick(e.time)
			m.clock.setStored(id, t)
			records = append(records, &journal.Record{Kind: recordReverted, Key: id.key(), Time: time.Unix(0, t)})
		}
	}
	m.epoch++
	m.timesChanged()
	return m.work.add(records...)
}

// giveUp keeps what cannot be applied, and drops it from the work. Unless all, the header stays pending.
func (m *master) giveUp(why string, all bool) error {
	w := m.work
	kept, err := m.keepWork(all, everything)
	if err != nil {
		return fmt.Errorf("%s; and the texts could not be kept: %w", why, err)
	}
	if m.isNew() {
		if kept != "" {
			m.tree.problems.add(m.tree, Problem{m.path, Dropped, why + "; the file was not made", kept})
		}
		m.keepScratch()
		m.checked = time.Time{}
		return m.removeJournal()
	}
	problem := Problem{m.path, Dropped, why + "; the original frames stay", kept}
	if kept == "" {
		problem.Kind = Refused // nothing but removals
	}
	m.tree.problems.add(m.tree, problem)
	w.held = ""
	if err := m.revert(everything); err != nil || !all {
		return err
	}
	clear(m.open().rendered)
	return w.add(&journal.Record{Kind: recordHeaderDone})
}

// refuseRemovals brings back the frames whose removal the delivery cannot follow.
func (m *master) refuseRemovals(cause error) error {
	dir := docID{kind: framesDir}.String()
	_ = m.tree.refuse(join(m.path, dir), dir, nil, cause, m.attr, Caller{}) // sync reports it
	return m.revert(func(id docID, e entry) bool { return id.kind == frameDoc && e.removed })
}

// abandon gives up all pending work because the file is no longer the one that it was meant for.
func (m *master) abandon(why string) {
	t, w := m.tree, m.work
	if !w.isOurs() {
		return
	}
	if w.header != nil || len(w.docs) > 0 {
		why += ", so the pending saves were not applied"
	} else {
		why += " before the delivery's lists could follow the last edit"
	}
	kept, err := m.keepWork(true, everything)
	if err != nil {
		why += fmt.Sprintf("; they stay in the journal, since they could not be kept elsewhere (%v)", err)
		m.close()
	} else if err = m.removeJournal(); err != nil && !errors.Is(err, journal.ErrBusy) {
		t.Log.Warn("the journal could not be removed", "file", m.path, "cause", err)
	}
	m.dropView()
	t.problems.add(t, Problem{m.path, Dropped, why, kept})
}
