package tree

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
)

// A saving is a text on its way into the document at some path.
type saving struct {
	text    []byte
	caller  Caller
	durable bool // it has to survive a loss of power
	// changes is how often other programs had changed the file when the text was begun, or -1.
	changes int
}

// Save judges text and, if it is good, makes it the document at p.
func (t *Tree) Save(p string, text []byte, c Caller) error {
	return t.save(p, saving{text: text, caller: c, changes: -1})
}

func (t *Tree) save(p string, s saving) error {
	if !t.Writable {
		return ErrReadOnly
	}
	at, err := t.enter(p, true)
	if err != nil {
		return err
	}
	if at.master == nil {
		return t.saveReal(p, s)
	}
	defer at.leave()
	return at.master.save(at, s)
}

func (m *master) save(at target, s saving) error {
	t, id := m.tree, parseDoc(m.name, at.rest)
	for id.kind == headerDoc && m.reshaping != nil {
		m.reshaping.Wait()
	}
	var old []byte
	c, err := m.find(id, at.rest)
	if err == nil && id.kind != mediaDoc {
		old, err = c.bytes()
	}
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
	case old != nil && bytes.Equal(old, s.text):
		err = nil
	case !id.kind.writable():
		// Unchanged lists differ from old in their hashes alone, and those may take minutes to compute.
		if err = ErrDerived; s.caller.Restores() || id.kind.isList() && delivery.SameButForSeals(old, s.text) {
			err = nil
		}
	case s.changes >= 0 && s.changes != m.reads.changes || m.reads.isStale(id, s.text, old) && !s.caller.Restores():
		err = ErrStale
	case id.kind == headerDoc:
		err = m.saveHeader(s.text, s.caller)
	default:
		err = m.saveDocument(id, s.text, old, c.time, s.caller)
	}
	if err != nil {
		return t.refuse(at.path, at.rest, s.text, err, m.attr, s.caller)
	}
	delete(m.scratch, at.rest)
	t.absences.end(at.path)
	t.problems.saved(at.path, s.caller)
	if s.durable {
		return m.syncJournal()
	}
	return nil
}

func (m *master) syncJournal() error {
	if !m.work.isOurs() {
		return nil
	}
	return m.work.log.Sync()
}

// mayWrite refuses a file that is protected from this process, although its folder would let a rebuild replace it.
func (m *master) mayWrite() error {
	if m.isNew() {
		return nil
	}
	f, _, err := m.tree.openFile(m.path, os.O_RDWR)
	if err != nil {
		return fmt.Errorf("the file cannot be written: %w", err)
	}
	return f.Close()
}

func (m *master) saveDocument(id docID, text, old []byte, oldTime int64, c Caller) error {
	if id.kind == frameDoc {
		m.open().frames(id.track) // a save goes by the elements themselves, not by the index
	}
	if err := m.editable(); err != nil {
		return err
	}
	text, err := m.judgeDocument(id, text, old, c)
	if err != nil || old != nil && bytes.Equal(text, old) {
		return err
	}
	r := &journal.Record{Kind: recordDocument, Key: id.key(), Data: text}
	if e, pending := m.work.entry(id); pending {
		oldTime = e.time
		// Back to the stored text, there is nothing to rebuild, unless a rebuild is about to replace that.
		if c, err := m.stored(id); err == nil && c.size() == int64(len(text)) && !m.rebuilding {
			if stored, err := c.bytes(); err == nil && bytes.Equal(stored, text) {
				r.Kind, r.Data = recordReverted, nil
			}
		}
	}
	return m.journal(id, r, max(oldTime, m.clock.storedTime(id)))
}

// journal accepts a change to a document that a rebuild will carry into the file.
func (m *master) journal(id docID, r *journal.Record, oldTime int64) error {
	if !m.work.isOurs() || !m.work.vetted {
		if err := errors.Join(m.mayWrite(), m.vet(m.header())); err != nil {
			return err
		}
	}
	w, err := m.begin()
	if err != nil {
		return err
	}
	w.vetted, r.Time = true, time.Unix(0, m.clock.tick(oldTime))
	if err = w.add(r); err == nil && r.Kind == recordReverted {
		m.clock.setStored(id, r.Time.UnixNano())
		m.timesChanged()
	}
	m.schedule(m.tree.Quiet)
	return err
}

// removeDocument takes away a frame or static document. Whether the file follows is decided when the work settles.
func (m *master) removeDocument(id docID, oldTime int64) error {
	if err := m.editable(); err != nil {
		return err
	}
	return m.journal(id, &journal.Record{Kind: recordRemoved, Key: id.key()}, oldTime)
}

// isRemovable reports whether the file can do without the document.
func (m *master) isRemovable(id docID) bool {
	v := m.open()
	switch id.kind {
	case frameDoc:
		return m.isNew() || v.frames(id.track) > 0 && v.track(id.track).Alone // which is final once they are counted
	case staticDoc:
		return m.isNew() || v.facts.Kind == structural.ISXD
	}
	return false
}
