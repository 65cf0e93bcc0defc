package mxffile

import (
	"encoding/json"
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/catalog"
	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/journal"
	"github.com/mxffs/mxffs/mxf"
)

// The records of a file's journal. docs/formats.md describes them; their numbers never change.
const (
	recordHeader     = journal.FirstKind + iota // the header metadata that waits for a rebuild
	recordHeaderDone                            // no header metadata waits
	recordDocument                              // a document's new text, under its key
	recordRemoved                               // the document is removed
	recordReverted                              // the document is as stored, with the patches so far
	recordUnsealed                              // the file has changed, and the lists have yet to follow
	recordBaseline                              // a hash and size that the lists may rightly have for the file
	recordRenumbered                            // the Id that the file had, which the lists still use
	recordNamed                                 // the path of the document with a key, which the key does not tell
)

// pending is what a file's journal holds.
type pending struct {
	document.Pending
	log    *journal.Log
	owned  bool  // otherwise it is only shown
	latest int64 // the time of the last save

	inHeader []string // the other documents whose saves are in the pending header, for the history to name

	unsealed bool
	// baselines are what the lists may rightly say of the file: its hash before the saves, and any that a reseal may have written since.
	baselines  []catalog.Seal
	renumbered uuid.UUID
	earlier    []delivery.Repeated // what the file has said since the lists last followed it

	unwritten bool   // the journal has patches that the file may lack
	patches   int    // counts them, so that a hash can tell if it is out of date
	vetted    bool   // the file and its lists can take changes of the essence from the file's editor
	held      string // why some saves cannot be applied
	heldAll   bool   // and the header neither
	stuck     error  // why the last flush failed

	change  *history.Change  // the last that the file was part of
	receipt *history.Receipt // of the last patch, until it is written
}

func newPending(log *journal.Log, owned bool) *pending {
	return &pending{Pending: document.Pending{New: log.IsNew(), Texts: log}, log: log, owned: owned}
}

// replay reads a journal, and tells the clock of the documents that its patches may have changed.
func replay(log *journal.Log, owned bool, times *clock) (*pending, error) {
	p := newPending(log, owned)
	if err := log.Replay(log.Len(), func(r journal.Record) error {
		if r.Kind == recordReverted && log.HasPatches() && !r.Time.IsZero() {
			times.advance(document.Key(r.Key), r.Time.UnixNano())
		}
		return p.apply(r)
	}); err != nil {
		return nil, err
	}
	p.unwritten = log.HasPatches()
	return p, nil
}

func (p *pending) isOurs() bool { return p != nil && p.owned }

// isIdle reports whether nothing is left to do.
func (p *pending) isIdle() bool { return p.IsEmpty() && !p.unsealed && !p.unwritten && !p.New }

// verify checks that what has been read from the journal's first bytes is what was saved.
func (p *pending) verify(length int64) error {
	return p.log.Replay(length, func(journal.Record) error { return nil })
}

// hold notes what a batch has left behind. What waits for a sync anyway is not stuck before one has tried it.
func (p *pending) hold(b *document.Batch, why Urgency) {
	if why != WhenQuiet || p.held != "" || !p.New && p.Removals() == 0 {
		p.held, p.heldAll = b.Held, b.HeldAll
	}
}

// apply takes in a record. Saves and recovery both go through here, so they cannot disagree.
func (p *pending) apply(r journal.Record) error {
	if !r.Time.IsZero() {
		p.latest = max(p.latest, r.Time.UnixNano())
	}
	switch key := document.Key(r.Key); r.Kind {
	case recordHeader:
		p.Header = &mxf.Header{}
		if err := p.Header.UnmarshalBinary(r.Data); err != nil || p.Header.Preface() == nil {
			return errors.Join(errors.New("the journal holds header metadata that cannot be read"), err)
		}
	case recordHeaderDone:
		p.Header, p.inHeader = nil, nil
	case recordDocument, recordRemoved, recordReverted:
		if !key.ID().IsEditable() {
			return journal.ErrNewer
		}
		if r.Kind == recordReverted {
			p.Drop(key)
		} else {
			p.Put(key, document.Entry{Offset: r.Offset, Time: r.Time.UnixNano(), Length: uint32(r.Length), Removed: r.Kind == recordRemoved})
		}
	case recordNamed:
		id := document.Parse("", string(r.Data))
		if !id.IsEditable() || id.Key() != key {
			return journal.ErrNewer
		}
		p.Name(id)
	case recordUnsealed:
		p.unsealed = true
		if was := (delivery.Repeated{}); json.Unmarshal(r.Data, &was) == nil && !slices.Contains(p.earlier, was) {
			p.earlier = append(p.earlier, was)
		}
	case recordBaseline:
		s := catalog.Seal{Size: int64(r.Key)}
		copy(s.Hash[:], r.Data)
		p.baselines = append(p.baselines, s)
	case recordRenumbered:
		copy(p.renumbered[:], r.Data)
	default:
		return journal.ErrNewer
	}
	return nil
}

func (p *pending) applyAll(records []*journal.Record) (err error) {
	for _, r := range records {
		err = errors.Join(err, p.apply(*r))
	}
	return err
}

// add journals records as one group, and takes them in.
func (p *pending) add(records ...*journal.Record) error {
	if err := p.log.Append(records...); err != nil {
		return err
	}
	return p.applyAll(records)
}

// addAll is add for a group that may be too large for memory.
func (p *pending) addAll(records iter.Seq[*journal.Record]) error {
	var written []*journal.Record
	err := p.log.AppendAll(func(yield func(*journal.Record) bool) {
		for r := range records {
			if !yield(r) {
				return
			}
			if written = append(written, r); r.Kind == recordDocument {
				r.Data = nil
			}
		}
	})
	if err != nil {
		return err
	}
	return p.applyAll(written)
}

// commit is add, durably.
func (p *pending) commit(records ...*journal.Record) error {
	if err := p.log.Commit(records...); err != nil {
		return err
	}
	return p.applyAll(records)
}

func headerRecord(h *mxf.Header, at time.Time) (*journal.Record, error) {
	data, err := h.MarshalBinary()
	return &journal.Record{Kind: recordHeader, Time: at, Data: data}, err
}

func documentRecords(kind journal.Kind, id document.ID, at time.Time, text []byte) (records []*journal.Record) {
	if id.IsNamed() {
		records = append(records, &journal.Record{Kind: recordNamed, Key: uint64(id.Key()), Data: []byte(id.String())})
	}
	return append(records, &journal.Record{Kind: kind, Key: uint64(id.Key()), Time: at, Data: text})
}

func baselineRecord(s catalog.Seal) *journal.Record {
	return &journal.Record{Kind: recordBaseline, Key: uint64(s.Size), Data: s.Hash[:]}
}

func unsealedRecord(was delivery.Repeated) *journal.Record {
	data, _ := json.Marshal(was) // text and integers cannot fail
	return &journal.Record{Kind: recordUnsealed, Data: data}
}

func renumberedRecord(old uuid.UUID) *journal.Record {
	return &journal.Record{Kind: recordRenumbered, Data: old[:]}
}

// unsealedRecords returns the records that say that the lists have yet to follow the file.
func (p *pending) unsealedRecords() []*journal.Record {
	records := []*journal.Record{{Kind: recordUnsealed}}
	for _, was := range p.earlier {
		records = append(records, unsealedRecord(was))
	}
	for _, s := range p.baselines {
		records = append(records, baselineRecord(s))
	}
	if p.renumbered != uuid.Nil {
		records = append(records, renumberedRecord(p.renumbered))
	}
	return records
}

// restart starts the next journal, with records and with whatever is not in done.
// If r is not nil, that file takes the old one's place in the same step. A result with an error may not be durable yet.
func (p *pending) restart(r *journal.Rebuild, done *document.Batch, records ...*journal.Record) (*pending, error) {
	var next *pending
	log, err := p.log.Restart(r, func(log *journal.Log) error {
		next = newPending(log, true)
		next.latest, next.vetted, next.held, next.heldAll = p.latest, p.vetted, p.held, p.heldAll
		next.change = p.change
		if p.Header != nil && p.Header != done.Header {
			header, err := headerRecord(p.Header, time.Unix(0, p.latest))
			if err != nil {
				return err
			}
			records, next.inHeader = append(records, header), p.inHeader
		}
		if len(records) > 0 {
			if err := next.add(records...); err != nil {
				return err
			}
		}
		return p.carry(next, done)
	})
	if log == nil {
		return nil, err
	}
	return next, err
}

func (p *pending) carry(next *pending, done *document.Batch) (err error) {
	for c := range p.All() {
		if done.Carries(c) {
			continue
		}
		kind, text := recordRemoved, []byte(nil)
		if !c.Removed {
			kind = recordDocument
			text, err = p.Text(c.Entry)
		}
		if err == nil {
			err = next.add(documentRecords(kind, c.ID, time.Unix(0, c.Time), text)...)
		}
		if err != nil {
			return err
		}
		next.Credit(c.ID, c.Through())
	}
	return nil
}
