package tree

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
	"github.com/mxffs/mxffs/regxml"
)

// editable returns why the file cannot be changed, or nil.
func (m *master) editable() error {
	if m.isNew() {
		return nil
	}
	v := m.open()
	if !v.survey().whole || len(v.faults) > 0 {
		return fmt.Errorf("the file is cut, damaged or still being written, so it is read-only: %w", v.faults[0])
	}
	if v.transient {
		return ErrStale
	}
	return nil
}

// judgeHeader returns the header metadata that a saved header.xml stands for, or nil if it changes nothing.
func (m *master) judgeHeader(text []byte, c Caller) (*mxf.Header, error) {
	current := m.header()
	if current == nil {
		return nil, m.editable()
	}
	edit, err := m.tree.dictionary().Apply(current, text)
	if err != nil {
		return nil, err
	}
	h := edit.Header
	m.catchUp(current, h, c)
	if h.Equal(current) {
		return nil, nil
	}
	if err := m.editable(); err != nil {
		return nil, err
	}
	streams := m.work.overlay(docID{kind: staticDoc}, nil)
	for _, p := range m.open().survey().partitions {
		if p.GenericStream {
			streams = append(streams, p.BodySID)
		}
	}
	if err := structural.Guard(current, h, structural.Essence{Units: m.units, Streams: streams}); err != nil {
		return nil, placed(edit, err)
	}
	return h, nil
}

// placed gives a breach its line and column in the saved document.
func placed(edit *regxml.Edit, err error) error {
	if breach, ok := errors.AsType[*structural.Breach](err); ok {
		line, column := edit.Position(breach.Set, breach.Field.ID)
		return fmt.Errorf("%d:%d: %w", line, column, err)
	}
	return err
}

// catchUp brings into saved what mxffs itself has put in the header since saved
// was read: stamps, and whatever has its home in the frames and static documents.
// An archive may be of any age; otherwise only what this run has changed is excused.
func (m *master) catchUp(current, saved *mxf.Header, c Caller) {
	if saved.Preface() == nil {
		return
	}
	older := m.tree.NoStamp || structural.KeepStamps(current, saved)
	now, then := structural.Describe(current), structural.Describe(saved)
	have, described := isxd.Statics(current), isxd.Statics(saved)
	if now.Kind != structural.ISXD || then.Duration == now.Duration && then.Namespace != "" && slices.Equal(have, described) {
		return
	}
	archived := c.Restores()
	if then.Duration != now.Duration && (archived || older && slices.Contains(m.former.durations, then.Duration)) {
		structural.SetDuration(saved, now.Duration)
	}
	if older && then.Namespace == "" && then.Descriptor != nil && slices.Contains(m.former.durations, 0) {
		structural.ISXDNamespaceURI.Put(then.Descriptor, structural.ISXDNamespaceURI.Bytes(now.Descriptor))
	}
	excused := func(id uint32) bool { return archived || older && slices.Contains(m.former.streams, id) }
	m.describeStatics(saved, append(slices.DeleteFunc(described, excused), slices.DeleteFunc(have, func(id uint32) bool { return !excused(id) })...))
}

// describeStatics makes h describe exactly these static documents.
func (m *master) describeStatics(h *mxf.Header, ids []uint32) {
	described := isxd.Statics(h)
	for _, id := range described {
		if !slices.Contains(ids, id) {
			isxd.RemoveStatic(h, id)
		}
	}
	for _, id := range ids {
		if !slices.Contains(described, id) {
			text, _ := m.text(docID{kind: staticDoc, n: id})
			root, _ := isxd.RootOf(text)
			isxd.AddStatic(h, id, root.Namespace)
		}
	}
}

// units returns how many edit units the essence has, or -1.
func (m *master) units() int64 {
	v := m.open()
	if v.track(0) != nil {
		return int64(v.frames(0))
	}
	if v.facts.Kind == structural.TimedText {
		return -1 // its one element is not its length
	}
	units, _ := v.mxf.IndexedUnits()
	return units
}

func (t *Tree) stamp(role structural.Role, generation uuid.UUID) structural.Stamp {
	return structural.Stamp{Role: role, Version: t.Version, Generation: generation}
}

// stamp marks edited as the work of this run, which has one Identification in each file.
func (m *master) stamp(old, edited *mxf.Header) {
	if m.tree.NoStamp {
		return
	}
	if m.generation == uuid.Nil {
		m.generation = uuid.New()
	}
	m.tree.stamp(structural.Editor, m.generation).Apply(old, edited, time.Now())
}

func (m *master) saveHeader(text []byte, c Caller) error {
	if m.isNew() {
		return m.saveNewHeader(text)
	}
	h, err := m.judgeHeader(text, c)
	if h == nil {
		return err
	}
	m.stamp(m.header(), h)
	if err := m.vet(h); err != nil {
		return err
	}
	return m.writeHeader(h)
}

// movesNamespace reports whether h gives an ISXD track another namespace than the stored one.
func (m *master) movesNamespace(h *mxf.Header) bool {
	v := m.open()
	return h != nil && v.facts.Kind == structural.ISXD && structural.Describe(h).Namespace != v.facts.Namespace
}

// writeHeader writes new header metadata in place if it can, and otherwise journals it for a rebuild.
func (m *master) writeHeader(h *mxf.Header, more ...*journal.Record) error {
	plan, err := m.open().mxf.Plan(mxf.Edit{Header: h, Rebuild: m.attr.Links > 1 || m.rebuilding || m.movesNamespace(h)})
	if err != nil {
		return err
	}
	if err := m.mayWrite(); err != nil {
		return err
	}
	w, err := m.begin()
	if err != nil {
		return err
	}
	if plan.InPlace {
		err = m.patch(w, plan, more)
	} else {
		var r *journal.Record
		if r, err = headerRecord(h, time.Unix(0, m.clock.tick(m.clock.pending))); err == nil {
			err = w.add(append(more, r)...)
		}
		if err == nil {
			m.clock.pending = r.Time.UnixNano()
			clear(m.open().rendered)
			m.schedule(m.tree.Quiet)
		}
	}
	if tidyErr := m.tidy(); tidyErr != nil {
		m.tree.Log.Warn("the finished journal could not be removed", "file", m.path, "cause", tidyErr)
	}
	return err
}

// patch carries out a plan in place. Once the journal has it, the save stands, even if the file cannot be written just now.
func (m *master) patch(w *work, plan *mxf.Plan, records []*journal.Record) error {
	var writes []journal.Write
	for step := range plan.Steps {
		writes = append(writes, journal.Write{Offset: step.Offset, Data: step.Data})
	}
	records = append(records, &journal.Record{Kind: recordHeaderDone})
	if len(writes) > 0 && len(m.tree.holders(m.path)) > 0 {
		records = append(records, &journal.Record{Kind: recordUnsealed})
	}
	if err := w.log.Patch(writes, m.clock.nextFileTime(), records...); err != nil {
		return err
	}
	if m.open().facts.IMF && len(writes) > 0 && plan.HeaderFill < mxf.HeaderFill {
		m.tree.problems.add(m.tree, Problem{Path: m.path, Kind: Warning,
			Message: fmt.Sprintf("the edit leaves %d bytes of header fill, less than the 8 KiB that IMF asks for (ST 2067-5)", plan.HeaderFill)})
	}
	if w.edits++; m.stopHash != nil {
		m.stopHash()
	}
	w.unwritten, m.clock.pending = w.unwritten || len(writes) > 0, 0
	clear(m.open().rendered)
	err := w.applyAll(records)
	w.stuck = m.redo(w)
	if !w.isIdle() {
		m.schedule(m.tree.Quiet / 10)
	}
	return err
}

// redo writes the journal's patches into the file.
func (m *master) redo(w *work) error {
	if !w.unwritten {
		return nil
	}
	err := w.log.Redo()
	w.unwritten = err != nil
	m.wrote(w.log.PatchTime())
	return err
}
