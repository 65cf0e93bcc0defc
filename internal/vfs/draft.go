package vfs

import (
	"bytes"
	"errors"
	"os"

	"github.com/mxffs/mxffs/internal/document"
	"github.com/mxffs/mxffs/internal/report"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/tree"
)

// A nodeFile is an open node.
type nodeFile struct {
	v     *FS
	n     *node
	flags int
	by    Caller
}

// openNode returns the handle of a node that has been entered.
func (v *FS) openNode(n *node, flags int, c Caller) Handle {
	h := &nodeFile{v, n, flags, c}
	if flags&os.O_TRUNC != 0 {
		_ = h.Truncate(0) // what cannot be emptied cannot be written either, and says so then
	}
	return h
}

// openDraft opens a new node as the draft of a document.
func (v *FS) openDraft(n *node, at tree.Target, flags int, c Caller) Handle {
	v.enter(n, placeOf(at), true)
	return v.openNode(n, flags, c)
}

func (h *nodeFile) ReadAt(p []byte, offset int64) (int, error) {
	n := h.n
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.taken {
		return 0, report.ErrStale
	}
	return source.ReadUpTo(n.reader(), p, offset)
}

// prepare makes room for a node, which is locked, to grow to a size.
func (h *nodeFile) prepare(size int64) error {
	n := h.n
	if n.taken {
		return report.ErrStale
	}
	if size <= maxBuffered || n.file != nil {
		return nil
	}
	if at, _, _ := h.v.whereIs(n); at.file != nil && !at.target().ID.IsEditable() {
		_, err := h.v.spill(n, at.file)
		return err
	}
	return nil
}

func (h *nodeFile) WriteAt(p []byte, offset int64) error {
	n := h.n
	n.mu.Lock()
	defer n.mu.Unlock()
	if h.flags&os.O_APPEND != 0 {
		offset = n.size
	}
	if err := h.admit(p, offset); err != nil {
		return err
	}
	err := h.prepare(offset + int64(len(p)))
	if err == nil {
		err = n.write(p, offset)
	}
	if err == nil {
		n.by = h.by
		n.touch()
	}
	return err
}

// admit fails a write that no close could accept, since shells do not look at the result of close.
func (h *nodeFile) admit(p []byte, offset int64) error {
	n := h.n
	var why error
	switch {
	case n.attr.Class == tree.Media && offset > n.size && h.flags&os.O_TRUNC == 0:
		why = errPartly
	case offset == 0 && !bytes.HasPrefix(p, n.opening) && !bytes.HasPrefix(n.opening, p):
		why = report.ErrDerived
	default:
		return nil
	}
	at, _, _ := h.v.whereIs(n)
	return h.v.refuse(at.target(), nil, why)
}

func (h *nodeFile) Truncate(size int64) error {
	n := h.n
	n.mu.Lock()
	defer n.mu.Unlock()
	if size == n.size {
		return nil
	}
	if err := h.admit(nil, size); err != nil {
		return err
	}
	err := h.prepare(size)
	if err == nil {
		err = n.resize(size)
	}
	if err == nil {
		n.touch()
	}
	return err
}

// judge offers what has been written to the document whose name the node has, if it has one.
func (v *FS) judge(n *node, durable bool) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.synced = n.synced || durable
	p, shown, _ := v.whereIs(n)
	at := p.target()
	if durable && n.file != nil {
		if err := n.file.Sync(); err != nil {
			return err
		}
	}
	switch {
	case p == place{}, shown && !v.isJudged(at), durable && at.ID == document.Media:
		return nil
	case !n.dirty || n.size == 0: // the empty state between a truncation and the first write is never a save
		if n.verdict == nil && durable {
			return v.SyncAt(at)
		}
		return n.verdict
	}
	// A shell's commands each close the file that they write to in turn, so parts of it are judged too.
	earlier, _ := errors.AsType[*report.Refusal](n.verdict)
	n.verdict = v.put(at, n)
	_, refused := errors.AsType[*report.Refusal](n.verdict)
	if n.dirty = n.verdict != nil && !refused; earlier != nil && (n.verdict == nil || refused && n.verdict.Error() != earlier.Error()) {
		v.Book.Withdraw(earlier.Problem)
	}
	return n.verdict
}

func (h *nodeFile) finish(durable bool) error {
	if !writes(h.flags) && !durable {
		return nil
	}
	return h.v.changing(func() error { return h.v.judge(h.n, durable) })
}

func (h *nodeFile) Flush() error { return h.finish(false) }
func (h *nodeFile) Sync() error  { return h.finish(true) }

// Close judges what a memory mapping wrote after the last flush.
func (h *nodeFile) Close() error {
	v, n := h.v, h.n
	err := h.finish(false)
	v.names.RLock()
	defer v.names.RUnlock()
	n.mu.Lock()
	defer n.mu.Unlock()
	v.leave(n)
	at, shown, open := v.whereIs(n)
	switch {
	case open:
	case shown && n.verdict == nil:
		v.rest(n)
	default:
		v.keepUnsaved(at, n)
		if shown { // it stood in for a document that has not come about
			v.place(at, cover{}, n)
		}
		v.release(n)
	}
	return err
}

// keepUnsaved keeps a draft, which is locked, unless it is saved or its refusal has kept it.
func (v *FS) keepUnsaved(at place, n *node) {
	refusal, _ := errors.AsType[*report.Refusal](n.verdict)
	if at == (place{}) || n.size == 0 || n.taken || !n.dirty && (refusal == nil || refusal.Kept != "") {
		return
	}
	problem := report.Problem{Path: at.target().Path, Kind: report.Dropped, Message: "it was still being written"}
	if refusal != nil && !n.dirty {
		problem = refusal.Problem
		v.Book.Withdraw(problem)
	} else if n.verdict != nil {
		problem.Kind, problem.Message = report.Refused, n.verdict.Error()
	}
	var err error
	if problem.Kept, err = v.keep(problem.Path, n, true, true); err != nil {
		problem.Message += "; and it could not be kept: " + err.Error()
	}
	n.dirty, n.verdict = false, nil
	v.Book.Add(problem)
}

func (h *nodeFile) Stat() (tree.Attr, error) {
	n := h.n
	n.mu.Lock()
	defer n.mu.Unlock()
	a := n.stat()
	if at, shown, _ := h.v.whereIs(n); !shown && !n.dirty && at != (place{}) {
		if now, err := h.v.StatAt(at.target()); err == nil {
			a.MTime, a.CTime, a.Inode = now.MTime, now.CTime, now.Inode
		}
	}
	return a, nil
}

func (h *nodeFile) File() *os.File { return nil }
