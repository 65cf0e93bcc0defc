package tree

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/isxd"
	"github.com/mxffs/mxffs/mxf"
)

// The records of a master's journal. docs/formats.md describes them; their numbers never change.
const (
	recordHeader     = journal.FirstKind + iota // the header metadata that waits for a rebuild
	recordHeaderDone                            // no header metadata waits
	recordDocument                              // a document's new text; the key is its docID
	recordRemoved                               // the document is removed
	recordReverted                              // the document is as stored again
	recordUnsealed                              // the file has changed, and the lists have yet to follow
	recordBaseline                              // a hash and size that the lists may rightly have for the file
	recordRenumbered                            // the Id that the file had, which the lists still use
)

// work is what a master's journal holds.
type work struct {
	log   *journal.Log
	owned bool // otherwise it is only shown

	header   *mxf.Header // nil if it is as stored
	docs     map[docID]entry
	removals int
	latest   int64 // the time of the last save

	unsealed bool
	// baselines are what the lists may rightly say of the file: its hash before the work, and any that a reseal may have written since.
	baselines  []seal
	renumbered uuid.UUID

	unwritten bool        // the journal has patches that the file may lack
	edits     int         // counts the patches, so that a hash can tell if it is out of date
	vetted    bool        // the delivery has agreed to changes of the essence
	root      isxd.Root   // of a new track's frames
	described *mxf.Header // the header that namespace was taken from
	namespace string
	held      string // why some of the work cannot be applied
	stuck     error  // why the last try failed
}

// An entry is a pending document. Its text waits in the journal.
type entry struct {
	offset  int64
	time    int64
	length  uint32
	removed bool
}

// A seal is what a packing list says of a file.
type seal struct {
	hash delivery.Hash
	size int64
}

func (s seal) record() *journal.Record {
	return &journal.Record{Kind: recordBaseline, Key: uint64(s.size), Data: s.hash[:]}
}

func (w *work) isOurs() bool { return w != nil && w.owned }

func (w *work) entry(id docID) (entry, bool) {
	if w == nil {
		return entry{}, false
	}
	e, ok := w.docs[id]
	return e, ok
}

func (w *work) span(e entry) mxf.Span {
	return mxf.Span{From: w.log, Offset: e.offset, Length: int64(e.length)}
}

// overlay returns the sorted numbers of a directory's documents, given those that are stored.
func (w *work) overlay(like docID, stored []uint32) []uint32 {
	if w == nil || len(w.docs) == 0 {
		return stored
	}
	numbers := slices.DeleteFunc(stored, func(n uint32) bool {
		_, pending := w.docs[docID{like.kind, like.track, n}]
		return pending
	})
	for id, e := range w.docs {
		if id.kind == like.kind && id.track == like.track && !e.removed {
			numbers = append(numbers, id.n)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// apply takes in a record. Saves and recovery both go through here, so they cannot disagree.
func (w *work) apply(r journal.Record) error {
	id := docOfKey(r.Key)
	if !r.Time.IsZero() {
		w.latest = max(w.latest, r.Time.UnixNano())
	}
	switch r.Kind {
	case recordHeader:
		w.header = &mxf.Header{}
		if err := w.header.UnmarshalBinary(r.Data); err != nil || w.header.Preface() == nil {
			return errors.Join(errors.New("the journal holds header metadata that cannot be read"), err)
		}
	case recordHeaderDone:
		w.header = nil
	case recordDocument, recordRemoved, recordReverted:
		if !id.kind.writable() {
			return journal.ErrNewer
		}
		if w.docs[id].removed {
			w.removals--
		}
		w.docs[id] = entry{r.Offset, r.Time.UnixNano(), uint32(len(r.Data)), r.Kind == recordRemoved}
		switch r.Kind {
		case recordRemoved:
			w.removals++
		case recordReverted:
			delete(w.docs, id)
		}
	case recordUnsealed:
		w.unsealed = true
	case recordBaseline:
		s := seal{size: int64(r.Key)}
		copy(s.hash[:], r.Data)
		w.baselines = append(w.baselines, s)
	case recordRenumbered:
		copy(w.renumbered[:], r.Data)
	default:
		return journal.ErrNewer
	}
	return nil
}

func newWork(log *journal.Log, owned bool) *work {
	return &work{log: log, owned: owned, docs: map[docID]entry{}}
}

func replay(log *journal.Log, owned bool) (*work, error) {
	w := newWork(log, owned)
	if err := log.Replay(log.Len(), w.apply); err != nil {
		return nil, err
	}
	w.unwritten = log.HasPatches()
	return w, nil
}

// add journals records as one group, and takes them in.
func (w *work) add(records ...*journal.Record) error {
	if err := w.log.Append(records...); err != nil {
		return err
	}
	return w.applyAll(records)
}

// commit is add, durably.
func (w *work) commit(records ...*journal.Record) error {
	if err := w.log.Commit(records...); err != nil {
		return err
	}
	return w.applyAll(records)
}

func (w *work) applyAll(records []*journal.Record) (err error) {
	for _, r := range records {
		err = errors.Join(err, w.apply(*r))
	}
	return err
}

func headerRecord(h *mxf.Header, time time.Time) (*journal.Record, error) {
	data, err := h.MarshalBinary()
	return &journal.Record{Kind: recordHeader, Time: time, Data: data}, err
}

// isIdle reports whether nothing is left to do.
func (w *work) isIdle() bool {
	return w.header == nil && len(w.docs) == 0 && !w.unsealed && !w.unwritten && !w.log.IsNew()
}

// begin returns the master's work, starting a journal if there is none.
func (m *master) begin() (*work, error) {
	if m.work != nil {
		if !m.work.owned {
			return nil, ErrBusy
		}
		return m.work, nil
	}
	t := m.tree
	if m.foreign {
		aside, err := t.disk.SetAside(m.path)
		if err != nil {
			return nil, err
		}
		m.foreign = false
		t.Log.Warn("a journal that does not belong to the file was set aside", "file", m.path, "journal", aside)
	}
	log, err := t.disk.Create(m.path)
	if err != nil {
		return nil, fmt.Errorf("cannot start a journal beside the file: %w", err)
	}
	// Another writer may have finished between our last look and our lock.
	if info, err := t.root.Lstat(m.path); err == nil && !m.isCurrent(versionOf(info)) || err != nil && m.version.Size != 0 {
		return nil, errors.Join(ErrStale, log.Remove())
	}
	m.work, m.trace = newWork(log, true), [2]int64{}
	m.activate()
	return m.work, nil
}

func (m *master) activate() {
	m.tree.mu.Lock()
	m.tree.active[m] = struct{}{}
	m.tree.mu.Unlock()
}

func (m *master) endWork() {
	if m.stopHash != nil {
		m.stopHash()
	}
	m.work, m.trace, m.clock.pending = nil, [2]int64{}, 0
	m.tree.mu.Lock()
	delete(m.tree.active, m)
	m.tree.mu.Unlock()
}

// tidy removes the journal once nothing is pending.
func (m *master) tidy() error {
	if !m.work.isOurs() || !m.work.isIdle() || m.rebuilding {
		return nil
	}
	return m.removeJournal()
}

func (m *master) removeJournal() error {
	err := m.work.log.Remove()
	m.endWork()
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// carry writes to the next journal what is still pending. left tells which documents those are.
func (w *work) carry(log *journal.Log, header *mxf.Header, left func(docID, entry) bool, more ...*journal.Record) (*work, error) {
	next := newWork(log, true)
	next.latest, next.vetted = w.latest, w.vetted
	if header != nil {
		r, err := headerRecord(header, time.Unix(0, w.latest))
		if err != nil {
			return nil, err
		}
		more = append(more, r)
	}
	if len(more) > 0 {
		if err := next.add(more...); err != nil {
			return nil, err
		}
	}
	for id, e := range w.docs {
		if !left(id, e) {
			continue
		}
		r := &journal.Record{Kind: recordRemoved, Key: id.key(), Time: time.Unix(0, e.time)}
		if !e.removed {
			r.Kind, r.Data = recordDocument, make([]byte, e.length)
			if _, err := w.log.ReadAt(r.Data, e.offset); err != nil {
				return nil, err
			}
		}
		if err := next.add(r); err != nil {
			return nil, err
		}
	}
	return next, nil
}

// sealRecords returns the records that say that the lists have yet to follow the file.
func (w *work) sealRecords() []*journal.Record {
	records := []*journal.Record{{Kind: recordUnsealed}}
	for _, s := range w.baselines {
		records = append(records, s.record())
	}
	if w.renumbered != uuid.Nil {
		records = append(records, &journal.Record{Kind: recordRenumbered, Data: w.renumbered[:]})
	}
	return records
}

func uint64Bytes(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }
