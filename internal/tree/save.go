package tree

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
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
	f, _, err := m.tree.disk.Open(m.path, os.O_RDWR)
	if err != nil {
		return fmt.Errorf("the file cannot be written: %w", err)
	}
	return f.Close()
}

// trackRoot returns the root that a track's first well-formed frames have.
func (m *master) trackRoot(track uint8) isxd.Root {
	roots := m.open().xml().roots
	if root, ok := roots[track]; ok {
		return root
	}
	for n := range uint32(sampledFrames) {
		c, err := m.stored(docID{frameDoc, track, n})
		if err != nil {
			break
		}
		if text, err := c.bytes(); err == nil {
			if root, err := isxd.RootOf(text); err == nil {
				roots[track] = root
				return root
			}
		}
	}
	return isxd.Root{}
}

// judgeFrame returns a frame as it is to be stored.
func (m *master) judgeFrame(id docID, text, old []byte, c Caller) ([]byte, error) {
	v := m.open()
	track, root := v.track(id.track), m.trackRoot(id.track)
	if m.isNew() {
		return m.judgeNewFrame(text, old, c)
	}
	if track == nil || old == nil && !track.Alone && id.n >= v.frames(id.track) {
		return nil, errors.New("frames can be added only to an ISXD track file with no other essence")
	}
	roots := make([]isxd.Root, 0, 3)
	switch {
	case m.work != nil && m.work.header != nil && m.pendingNamespace() != v.facts.Namespace:
		return isxd.Admit(text, old, isxd.Root{Namespace: m.pendingNamespace(), Name: root.Name})
	case root.Name == "": // no frame to go by
		return isxd.Admit(text, old)
	case !track.PHDR && root.Namespace != v.facts.Namespace && v.facts.Kind == structural.ISXD:
		roots = append(roots, isxd.Root{Namespace: v.facts.Namespace, Name: root.Name})
	}
	roots = append(roots, root)
	stored, err := isxd.Admit(text, old, roots...)
	if err != nil && old != nil {
		if was, fault := isxd.RootOf(old); fault == nil && !slices.Contains(roots, was) {
			return isxd.Admit(text, old, append(roots, was)...)
		}
	}
	return stored, err
}

// pendingNamespace returns the namespace that the header with pending work gives the frames.
func (m *master) pendingNamespace() string {
	if w := m.work; w.described != w.header {
		w.described, w.namespace = w.header, structural.Describe(w.header).Namespace
	}
	return m.work.namespace
}

// judgeDocument returns a frame, static document or subtitle document as it is to be stored.
func (m *master) judgeDocument(id docID, text, old []byte, c Caller) ([]byte, error) {
	if id.kind == frameDoc {
		return m.judgeFrame(id, text, old, c)
	}
	if _, err := m.stored(id); err != nil && !m.isNew() {
		if err := m.mayAdd(id); err != nil {
			return nil, err
		}
	}
	if was, err := isxd.RootOf(old); id.kind == subtitleDoc && err == nil {
		stored, err := isxd.Admit(text, old)
		if is, _ := isxd.RootOf(stored); err == nil && is != was {
			err = fmt.Errorf("1:1: the root element is %v, but the track file's descriptor is for %v", is, was)
		}
		return stored, err
	}
	if id.kind == staticDoc && m.isNew() && slices.Contains(m.reservedStreams(), id.n) {
		return nil, fmt.Errorf("stream ID %d is taken by the essence or its index; use another number", id.n)
	}
	return isxd.Admit(text, old)
}

func (m *master) mayAdd(id docID) error {
	v := m.open()
	if id.kind != staticDoc || v.facts.Kind != structural.ISXD {
		return errors.New("documents can be added only to an ISXD track file, as frames or in static/")
	}
	if slices.Contains(m.reservedStreams(), id.n) {
		return fmt.Errorf("stream ID %d is taken; use another number", id.n)
	}
	return nil
}

// reservedStreams returns the stream IDs that a new static document cannot have.
func (m *master) reservedStreams() []uint32 {
	ids := []uint32{0}
	for _, p := range m.open().survey().partitions {
		ids = append(ids, p.BodySID, p.IndexSID)
	}
	for _, e := range structural.NewGraph(m.header()).OfClass(structural.EssenceData) {
		ids = append(ids, uint32(structural.EssenceStreamID.Int(e)), uint32(structural.IndexStreamID.Int(e)))
	}
	return ids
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
		return m.isNew() || v.track(id.track).Alone
	case staticDoc:
		return m.isNew() || v.facts.Kind == structural.ISXD
	}
	return false
}
